"""A user's program with every name and flag that release 0.3 added. It runs in a copy of inputs/."""

import json
import warnings
from pathlib import Path

import anndata
import pandas as pd
from program_0_1 import ANNOTATION, ARRAYS, COUNTS, SIGNATURE, SLIDE, SPOTS, finds_the_regions, fit

import duet_core
from duet_spatial import pl, read, tl
from duet_spatial.data import Problem
from duet_spatial.errors import ReferenceWarning

CODES, KINDS = pd.factorize(ANNOTATION["annotation"], sort=True)


def use_the_estimator():
    counts, signature, coordinates = ARRAYS
    model = duet_core.DUET(4, n_threads=1).fit(counts, signature, coordinates)
    other = model.predict(counts, coordinates, slides=None)
    assert (
        model.template_ is not None and other.unlike_.shape == (SPOTS,) and finds_the_regions(other.labels_)
    )
    typed = duet_core.DUET(4, unit="cells", n_threads=1).fit(counts, None, coordinates, cell_types=CODES)
    assert (
        typed.predict(counts, coordinates, cell_types=CODES).spot_proportions_.argmax(axis=1) == CODES
    ).all()
    choices = {"n_adjacent": 8, "n_penalties": 4, "penalty_ratio": 0.1, "merge_within": 0.01}
    assert duet_core.DUET(method="app_duet_bic", n_threads=1, **choices).fit(*ARRAYS).penalty_ > 0
    assert {"unit", "labels"} <= set(Problem.__dataclass_fields__)


def use_anndata():
    slide = read("demo/counts.csv", coordinates="demo/coordinates.csv")
    slide.obs["kind"], options = ANNOTATION["annotation"], {"n_threads": 1, "copy": True}
    with warnings.catch_warnings(action="ignore", category=ReferenceWarning):
        typed = tl.duet(slide, SIGNATURE, unit="cells", exclude_genes=[COUNTS.index[0]], **options)
        later = tl.duet(slide, like=typed, **options)
    assert later.obs["duet_cell_type_probability"].between(0, 1).all() and "template" in typed.uns["duet"]
    assert COUNTS.index[0] not in typed.uns["duet"]["signature_genes"]
    own = tl.duet(slide, labels="kind", **options)
    assert set(own.obs["duet_cell_type"]) == set(KINDS)
    maps = {"key": "duet", "spatial_key": "spatial", "library_key": None, "library_id": None, "img": True}
    assert len(pl.cell_types(own, **maps, alpha=1, ax=None).get_legend().get_texts()) == len(KINDS)


def use_the_command():
    record = fit(
        f"{SLIDE} --unit cells --labels demo/annotation.csv --exclude-genes {COUNTS.index[0]} --h5ad"
    )
    assert record["unit"] == "cells" and "cell_sizes" in record
    assert list(pd.read_csv("out/cell_types.csv")) == ["spot", "cell_type", "probability"]
    assert anndata.read_h5ad("out/fit.h5ad").n_vars == len(COUNTS) - 1
    Path("out").rename("first")
    assert fit(f"{SLIDE} --like first")["cell_types"] == record["cell_types"]

    options = "--option smoothing=1 --option n_sweeps=1100"
    assert fit(f"{SLIDE} --method bayesspace --domains 4 {options}")["details"]["smoothing"] == 1
    Path("needy.yaml").write_text(json.dumps({"multinomial": {"needs_reference": True}}))
    flags = "--signature demo/signature.csv --registry needy.yaml --method multinomial"
    assert fit(f"{SLIDE} {flags}")["n_spots"] == SPOTS


if __name__ == "__main__":
    use_the_estimator()
    use_anndata()
    use_the_command()
