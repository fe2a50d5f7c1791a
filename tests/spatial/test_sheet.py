"""The sample sheet and the paper's applications."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from duet_spatial.analysis.sheet import read_sheet
from duet_bench.applications import figures, findings
from duet_bench.applications.datasets import prepare_application
from duet_bench.applications.plan import application_methods, load_datasets
from duet_spatial.errors import InputError
from duet_bench.figures.style import save
from duet_spatial.methods.registry import load_registry
from duet_spatial.methods.runner import Attempt, attempt
from duet_spatial.paths import WORKFLOW_ROOT
from duet_bench.study.fitting import solution_path
from duet_bench.study.trials import Trial, Truth

AWKWARD = "a $(b) {c}/d"


@pytest.fixture
def sheet(tables):
    rows = pd.DataFrame(
        {"group": ["pair", "pair", None], "x_offset": [0, 1372.5, 0], "min_counts": [2, None, 3]},
        pd.Index(["left", "right", AWKWARD], name="sample"),
    ).assign(counts="counts.csv", coordinates="coordinates.csv", signature="signature.csv", method="nnls")
    rows.to_csv("samples.csv")
    return rows


def test_every_form_of_the_sheet(sheet):
    expected = read_sheet(Path("samples.csv"))
    assert list(expected) == ["a___b___c__d", "pair"] and "--min-counts=2" in expected["pair"].arguments
    for content in [
        sheet.to_csv(sep=";", decimal=",").encode("utf-8-sig"),
        sheet.to_csv(sep="\t").encode("utf-16"),
        sheet.to_csv(index_label=False, na_rep="NA").encode(),
        sheet.rename_axis(None).to_csv().encode(),
        sheet.reset_index().to_csv().encode(),
        sheet.T.to_csv(index_label="sample").encode(),
        sheet.T.to_csv(index_label=False).encode(),
        sheet.iloc[::-1, ::-1].rename(columns=str.title).assign(remark="fresh").to_csv().encode(),
        b"Our slides, 2024\n\n" + sheet.to_csv(lineterminator="\r\n\r\n").encode(),
    ]:
        Path("samples.csv").write_bytes(content)
        assert read_sheet(Path("samples.csv")) == expected, content


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"domain": 3}, "rename it to domains"),
        ({"domains": "many"}, "'many' is not a valid"),
        ({"seed": [1, 2, 3]}, "'pair' differ in seed"),
        ({"counts": "absent.csv"}, "absent.csv.*does not exist"),
        ({"signature": None}, "either a signature or a reference"),
    ],
)
def test_a_wrong_sheet(change, message, sheet):
    sheet.assign(**change).to_csv("samples.csv")
    with pytest.raises(InputError, match=f"samples.csv.*{message}"):
        read_sheet(Path("samples.csv"))


def test_the_workflow_gives_what_the_command_gives_and_keeps_it_after_a_failure(sheet, tables, run):
    def snakemake():
        command = [
            sys.executable,
            "-m",
            "snakemake",
            "-s",
            WORKFLOW_ROOT / "Snakefile",
            "samples",
            "--cores",
            "1",
        ]
        return subprocess.run([*command, "--config", "samples=samples.csv"], capture_output=True, text=True)

    sheet[2:].to_csv("samples.csv")
    finished = snakemake()
    assert finished.returncode == 0, finished.stderr
    run(min_counts=3)
    folder = Path("results/samples/a___b___c__d")
    assert (folder / "proportions.csv").read_text() == Path("out/proportions.csv").read_text()

    (tables.counts / 7).to_csv("counts.csv")
    failed = snakemake()
    assert failed.returncode and "looks normalised" in failed.stderr
    assert all((folder / name).exists() for name in json.loads((folder / "fit.json").read_text())["files"])


def test_an_application_is_scored_and_drawn_even_if_a_method_crashed(tables, prepared):
    problem = prepared().problem
    regions = np.where(problem.coordinates[:, 1] > 1600, "inner", "outer")
    trial = Trial({}, problem, 0, {"n_neighbors": 4, "n_bandwidth": 4, "n_penalties": 4})
    truth = Truth({}, problem.spots, regions, None, None)
    methods = list(application_methods(load_registry()).values())[:4]
    fits = [(method, attempt(method, problem, seed=0, **trial.options)) for method in methods[:3]]
    fits.append((methods[3], Attempt("crashed", None, 0.0)))
    dataset = load_datasets()["mob"]
    dataset["paper"]["finding"] = {"region": "inner", "types": ["Fibroblast"]}

    scores = findings.score_fits(dataset, truth, fits)
    assert scores["share_inside"][0] == pytest.approx(
        fits[0][1].estimate.proportions["Fibroblast"][regions == "inner"].mean()
    )
    *_, table = findings.summary_page(dataset, trial, truth, scores)
    assert table["method"][3] == "DUET+ (crashed)" and table["in the paper"][:2].tolist() == ["8", "6"]
    model = solution_path(trial, methods)
    for figure in (
        figures.weights_figure("A slide", trial, model),
        figures.path_figure("A slide", problem, model, fits),
        figures.domains_figure("A slide", problem, truth, fits, scores),
        figures.thinning_figure("A slide", trial, "Sept7"),
    ):
        save(figure, "figure.pdf")
        assert Path("figure.pdf").stat().st_size > 5000


@pytest.mark.parametrize(("name", "spots", "types", "regions"), [("mob", 278, 5, 4), ("pdac", 427, 15, 4)])
def test_the_published_files(name, spots, types, regions, real_data):
    dataset = load_datasets()[name]
    files = {role: real_data / "mirror" / file["name"] for role, file in dataset["files"].items()}
    trial, truth = prepare_application(name, dataset, files)
    found = len(trial.problem.spots), trial.problem.signature.shape[1], pd.Series(truth.domains).nunique()
    assert found == (spots, types, regions)
