"""A slide as the methods get it, its truth, and the files that carry them between jobs."""

import gzip
import pickle
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from duet_spatial.data import Problem
from duet_spatial.errors import InputError
from duet_spatial.files import sealed


@dataclass(frozen=True)
class Trial:
    key: dict[str, Any]  # its columns in metrics.csv
    problem: Problem
    seed: int
    options: dict[str, Any] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()  # methods that are not to fit it


@dataclass(frozen=True)
class Truth:
    """What is known of each spot, in the problem's order."""

    key: dict[str, Any]
    spots: pd.Index
    domains: np.ndarray | None  # missing where a spot has no annotation
    proportions: pd.DataFrame | None  # spots × types: the expected composition θ
    spot_proportions: pd.DataFrame | None  # the cells really in the spot


def store_slides(slides: list[tuple[Trial, Truth]], problems: str, truth: str) -> None:
    store([slide[0] for slide in slides], problems)
    store([slide[1] for slide in slides], truth)


def load_example(problems: str, *others: str) -> list[Any]:
    """From each of a batch's files, the item for the first replicate of the middle setting."""
    trials = load(problems)
    first = [index for index, trial in enumerate(trials) if trial.key["replicate"] == 1]
    middle = first[len(first) // 2]
    return [trials[middle], *(load(path)[middle] for path in others)]


def store(items: list[Any], path: str | Path) -> None:
    with sealed(path) as temporary:
        temporary.write_bytes(gzip.compress(pickle.dumps(items), compresslevel=1, mtime=0))


def load(path: str | Path) -> list[Any]:
    """Reads what `store` wrote. These are pickles, so never load one from someone else."""
    try:
        return pickle.loads(gzip.decompress(Path(path).read_bytes()))
    except (EOFError, gzip.BadGzipFile, zlib.error, pickle.UnpicklingError):
        raise InputError(f"{path} is damaged: delete it and run the workflow again.") from None
