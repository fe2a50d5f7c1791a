import os
from pathlib import Path

import pandas as pd
import pytest

from duet_bench.methods import fidelity


def test_a_target_is_missed_by_one_bad_case_or_by_a_low_mean():
    rows = [
        ("CARD", "simulated", "a", 0.001, None, None),
        ("CARD", "simulated", "b", 0.011, None, None),
        ("CARD", "real", "c", 0.009, None, None),
        ("SPOTlight", "simulated", "a", 0.94, None, None),
        ("SPOTlight", "real", "c", 0.5, None, None),
        ("Seurat", "simulated", "a", 0.66, 0.7, 1),
        ("Seurat", "real", "c", 0.66, 0.7, 1),
    ]
    results = fidelity.verdicts(pd.DataFrame(rows, columns=fidelity.COLUMNS))["result"].fillna("none")
    assert results.tolist() == ["missed", "met", "missed", "none", "missed", "met"]


def test_our_outputs_match_the_real_packages_on_a_simulated_slide(monkeypatch):
    case = Path(os.getenv("DUET_DATA", ""), "cases/sim_C7_theta1_rep1")
    if not case.is_dir():
        pytest.skip("DUET_DATA does not name a folder with the real packages' outputs")
    monkeypatch.setattr(fidelity, "N_SEEDS", 1)
    rows = fidelity.compare_case(case)
    assert fidelity.verdicts(rows)["result"].tolist() == ["met"] * 4
    assert rows["agreement"].min() > 0.9
