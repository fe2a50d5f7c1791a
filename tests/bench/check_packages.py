"""The real RCTD and BANKSY against recorded runs. Outside the default tests, since it installs them."""

import pandas as pd
import pytest

from duet_bench.study.fitting import fit_trial
from duet_bench.study.scoring import score_attempt
from duet_bench.study.tissue import case_trials

MICE = ["mpfc", "mpfc_BZ9", "mpfc_BZ14"]


@pytest.mark.parametrize("case", [*MICE, "chen2022_ob_external", "chen2022_osmfish_external"])
def test_rctd_agrees_with_the_r_package(case, real_data, registry):
    trial, _ = next(case_trials(real_data / "cases" / case))
    result = fit_trial(registry["rctd"], trial, None)
    assert result.status == "ok", result.message
    recorded = pd.read_csv(real_data / "cases" / case / "peers/rctd.csv", index_col=0)
    assert (result.estimate.proportions - recorded).abs().to_numpy().mean() < 0.005


@pytest.mark.parametrize("case", MICE)
def test_banksy_finds_the_layers(case, real_data, registry):
    _, (trial, truth) = case_trials(real_data / "cases" / case)
    scores = score_attempt(fit_trial(registry["banksy"], trial, truth), truth)
    assert scores["status"] == "ok" and scores["domains_found"] == 4 and scores["ari"] > 0.5
