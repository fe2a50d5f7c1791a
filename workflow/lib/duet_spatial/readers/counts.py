"""An expression matrix as any reader returns it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from duet_spatial.errors import InputError

LARGEST_COUNT = 1e12


@dataclass(frozen=True)
class Counts:
    source: str  # for messages
    values: sparse.csr_array  # spots, cells or cell types × genes
    names: pd.Index
    genes: pd.Index  # may repeat
    gene_ids: pd.Index | None = None  # a second name for each gene, where the file has two

    def rows(self, positions: np.ndarray) -> "Counts":
        if np.array_equal(positions, np.arange(len(self.names))):
            return self
        return replace(self, values=self.values[positions], names=self.names[positions])


def first_fraction(values: np.ndarray) -> float | None:
    """The first value that is no count, if there is one."""
    for block in np.array_split(values, len(values) // 1_000_000 + 1):
        with np.errstate(invalid="ignore"):
            wrong = block[~((block >= 0) & (block <= LARGEST_COUNT) & (block == np.rint(block)))]
        if len(wrong):
            return float(wrong[0])
    return None


def check_values(counts: Counts, *, whole: bool) -> None:
    values = counts.values.data
    wrong = np.flatnonzero(~((values >= 0) & (values <= LARGEST_COUNT)))
    if len(wrong):
        name = counts.names[np.searchsorted(counts.values.indptr, wrong[0], side="right") - 1]
        gene = counts.genes[counts.values.indices[wrong[0]]]
        raise InputError(
            f"{counts.source} has {values[wrong[0]]:g} for {gene!r} in {name!r}, but expression cannot be "
            "negative, missing or that large; give raw values, not scaled or centred ones."
        )
    if not values.any():
        raise InputError(f"{counts.source} holds only zeros; check that it is the right file.")
    if whole and (fraction := first_fraction(values)) is not None:
        raise InputError(
            f"{counts.source} has values such as {fraction:g} that are not whole numbers, so it looks "
            "normalised; give the raw counts."
        )
