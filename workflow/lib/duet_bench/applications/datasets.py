"""An application's published files, prepared by the code that prepares a user's slide."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
from scipy import sparse

from duet_bench.study.trials import Trial, Truth
from duet_spatial.prepare.genes import overlap_with
from duet_spatial.prepare.problem import prepare
from duet_spatial.prepare.settings import Preparation, Thresholds
from duet_spatial.readers.coordinates import positions_from_names
from duet_spatial.readers.counts import Counts
from duet_spatial.readers.references import read_cells, read_signature
from duet_spatial.readers.slides import Slide, make_slide, read_slide

SEED = 0


def prepare_application(name: str, dataset: dict[str, Any], files: Mapping[str, str]) -> tuple[Trial, Truth]:
    """`dataset` is an entry of config/datasets.yaml, and `files` has a path for each of its files."""
    slide = _read_slide(Path(files["counts"]))
    overlap = overlap_with(slide.counts)
    if "signature" in files:
        reference = read_signature(Path(files["signature"]), overlap)
    else:
        reference = read_cells(Path(files["reference"]), None, overlap)
    settings = dict(dataset["preparation"])
    if "markers" in settings:
        settings["markers"] = Thresholds(**settings["markers"])
    problem = prepare({name: slide}, reference, Preparation(**settings)).problem
    regions = _read_regions(Path(files["annotation"]), slide.counts.names).reindex(problem.spots)
    key = {"application": name}
    return Trial(key, problem, SEED, dataset["weights"]), Truth(
        key, problem.spots, regions.to_numpy(), None, None
    )


def _read_r_object(path: Path) -> Any:
    with warnings.catch_warnings(action="ignore"):  # rdata returns a sparse matrix as its slots, and says so
        (value,) = rdata.read_rda(path).values()
    return value


def _read_slide(path: Path) -> Slide:
    if path.suffix != ".RData":
        return read_slide(path)
    matrix = _read_r_object(path)  # a dgCMatrix of genes × spots
    genes, spots = (pd.Index(np.asarray(names).tolist(), dtype=object) for names in matrix.Dimnames)
    values = sparse.csr_array((matrix.x, matrix.i, matrix.p), shape=(len(spots), len(genes)))
    return make_slide(Counts(str(path), values, spots, genes), positions_from_names(spots))


def _read_regions(path: Path, spots: pd.Index) -> pd.Series:
    """PDAC's regions come with their spots' names; MOB's are in the order of the slide's columns."""
    value = _read_r_object(path)
    regions = value["Region"] if isinstance(value, pd.DataFrame) else pd.Series(value, spots)
    regions = regions.astype(str).rename(index=str)
    return regions.where(regions != "Unknown")
