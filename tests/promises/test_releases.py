"""What each release documented still works, and what it stored still opens. make-fixtures made the files."""

import gzip
import json
import os
import pickle
import re
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import anndata
import pandas as pd
import pytest
import yaml

from duet_bench.jobs.configuration import check_config
from duet_bench.jobs.plan import chosen_methods
from duet_spatial import pl
from duet_spatial.cli import duet
from duet_spatial.methods.registry import load_registry
from duet_spatial.methods.runner import accepts
from duet_spatial.paths import WORKFLOW_ROOT, package_version

HERE = Path(__file__).parent
METRICS = "results/begun/metrics.csv"
RELEASES = [folder.name for folder in sorted(HERE.glob("release-*"))]
SLIDE = "--counts demo/counts.csv --coordinates demo/coordinates.csv"
# The flags that fit each stored folder again, from what it holds itself where it can.
REFITS = {
    "fit": "--counts earlier/fit.h5ad --signature earlier/signature_used.csv --tests --h5ad",
    "free": f"{SLIDE} --programs 4",
    "cells": f"{SLIDE} --labels demo/annotation.csv",
    "cohort": f"{SLIDE} --name left {SLIDE} --name right --signature earlier/signature_used.csv "
    "--slide-info slides.csv --compare arm",
}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "inputs", tmp_path / "old"))


@pytest.fixture(params=RELEASES)
def release(request, inputs):
    """What that release stored, beside the inputs."""
    shutil.copytree(HERE / request.param, ".", dirs_exist_ok=True)
    now = time.time()
    for path in Path().rglob("*"):
        os.utime(path, (now, now))  # a checkout dates them in any order
    return HERE / request.param


def carry_on(snakemake, release, replicates):
    """Returns what the workflow said, once it has given the first replicate its old scores."""
    before = pd.read_csv(release / METRICS).drop(columns="seconds")
    targets = METRICS, "results/begun/summary.md"
    output = snakemake(".", "--configfile=study.yaml", "--config", f"replicates={replicates}", "--", *targets)
    after = pd.read_csv(METRICS)
    assert "Traceback" not in output
    assert len(after) == replicates * len(before)
    pd.testing.assert_frame_equal(after.query("replicate == 1")[before.columns], before, rtol=1e-3)
    return output


@pytest.mark.parametrize("program", sorted(HERE.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_program_with_every_documented_name_and_flag(program, monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    runpy.run_path(str(program), run_name="__main__")


@pytest.mark.parametrize(
    "stored", sorted(HERE.glob("release-*/*/fit.json")), ids=lambda path: str(path.parent.relative_to(HERE))
)
def test_a_fit_folder_is_replaced_by_one_with_all_of_its_files_and_columns(stored):
    def layout():
        record = json.loads(Path("fit/fit.json").read_text())
        parts = {path.name: pd.read_csv(path).columns for path in Path("fit").glob("*.csv")}
        parts |= {"record": record, "settings": record["settings"], "files": record["files"]}
        if "fit.h5ad" in record["files"]:
            fitted = anndata.read_h5ad("fit/fit.h5ad")
            parts |= {"obs": fitted.obs, "obsm": fitted.obsm, "uns": fitted.uns["duet"]}
        return {(part, name) for part, names in parts.items() for name in names}

    for copy in ("earlier", "fit"):
        shutil.copytree(stored.parent, copy)
    before = layout()
    Path("fit/notes.txt").write_text("mine")
    Path("fit/fit.json").write_text(json.dumps(json.loads(stored.read_text()) | {"package_version": "old"}))
    flags = f"{REFITS[stored.parent.name]} --domains 4 --threads 1 --out fit"
    duet.main(["fit", *flags.split()], standalone_mode=False)
    assert before <= layout() and Path("fit/notes.txt").read_text() == "mine"
    assert json.loads(Path("fit/fit.json").read_text())["package_version"] == package_version()


@pytest.mark.parametrize("like", ["fit", "fit/fit.h5ad", "free", "cells"])
@pytest.mark.parametrize("release", RELEASES[2:], indirect=True)  # the first two kept no template
def test_a_stored_fit_gives_its_own_slide_its_domains(release, like):
    flags = f"{SLIDE} --like {like} --unit {'cells' if like == 'cells' else 'spots'} --threads 1 --out later"
    duet.main(["fit", *flags.split()], standalone_mode=False)
    before, after = (pd.read_csv(f"{name}/domains.csv")["domain"] for name in (Path(like).parts[0], "later"))
    assert (before == after).mean() > 0.9


def test_a_stored_anndata_is_drawn(release):
    fitted = anndata.read_h5ad("fit/fit.h5ad")
    assert len(pl.domains(fitted).get_legend().get_texts()) == 4
    assert pl.proportions(fitted, "Tumour").collections and pl.compositions(fitted).collections


@pytest.mark.slow
def test_a_sample_sheet_by_the_first_releases_command():
    command = [sys.executable, "-m", "duet_bench.cli", "benchmark", "--cores", "2"]
    subprocess.run([*command, "samples", "--config", "samples=samples.csv"], check=True)
    assert "Immune" in anndata.read_h5ad("results/samples/alone/fit.h5ad").uns["duet"]["cell_types"]
    pair = pd.read_csv("results/samples/pair/domains.csv").groupby("slide")["x"].min()
    assert pair["right"] - pair["left"] == 20


def test_a_copy_of_the_config_and_of_the_registry(release):
    config = yaml.safe_load(Path("config-defaults/config.yaml").read_bytes())
    check_config(config, WORKFLOW_ROOT / "workflow/schemas/config.schema.yaml")
    entries = yaml.safe_load(Path("config-defaults/methods.yaml").read_bytes())
    registry = load_registry(entries)
    assert all(accepts(registry[name], "seed") for name in entries if "function" in entries[name])
    # No package that came later starts to install itself because the copy does not exclude it.
    assert all(method.function for method in chosen_methods(config, registry))


def test_a_study_carries_on_with_its_batches(release, snakemake):
    stored = {path: path.stat().st_mtime for path in Path("results/work").rglob("*.pickle.gz")}
    assert re.search(r"^fit +2$", carry_on(snakemake, release, replicates=2), re.MULTILINE)
    assert len(stored) == 4 and all(path.stat().st_mtime == date for path, date in stored.items())


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_a_batch_that_cannot_be_opened_is_named_and_then_computed_again(release, snakemake):
    (fit,) = Path("results/work").glob("*/fits/halves/*/*.pickle.gz")
    # Whole, but of a class that is gone.
    fit.write_bytes(gzip.compress(pickle.dumps(pd.Index, protocol=0).replace(b"Index", b"Int64Index")))
    Path(METRICS).unlink()  # the study was stopped before its scores
    assert f"{fit} cannot be opened (AttributeError" in snakemake(
        ".", "--configfile", "study.yaml", "--", METRICS, fails=True
    )
    assert re.search(r"^fit +1$", carry_on(snakemake, release, replicates=1), re.MULTILINE)
