"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

# Called with the name of a stage, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Cells:
    """A labelled single-cell reference."""

    counts: sparse.csr_array  # cells × genes
    genes: pd.Index
    cell_types: np.ndarray  # one name per cell


@dataclass(frozen=True)
class Problem:
    """All that a method may see. It never holds the truth."""

    counts: sparse.csr_array  # spots × genes, whether the signature has them or not
    spots: pd.Index
    genes: pd.Index
    coordinates: np.ndarray  # spots × 2
    signature: pd.DataFrame  # genes × cell types; each of its genes is in `genes`
    reference: Cells | None = None  # its genes are spelt as the slide's
    slides: np.ndarray | None = None  # each spot's slide, when several are fitted together

    def signature_counts(self) -> sparse.csr_array:
        """The counts of the signature's genes, in its order."""
        if self.genes.equals(self.signature.index):
            return self.counts
        return self.counts[:, [self.genes.get_loc(gene) for gene in self.signature.index]]


@dataclass(frozen=True)
class Estimate:
    """A method's answer: domains, proportions or both, indexed by spot name."""

    domains: pd.Series | None = None
    proportions: pd.DataFrame | None = None  # spots × cell types: the expected composition
    spot_proportions: pd.DataFrame | None = None  # the cells really in the spot, if that differs
    domain_proportions: pd.DataFrame | None = None  # domain, cell_type, proportion, lower, upper
    confidence: pd.Series | None = None
    levels: pd.DataFrame | None = None  # spots × number of domains: coarser and finer labels
    selection: pd.DataFrame | None = None  # n_domains, criterion, chosen, and penalty along a path
    tests: dict[str, pd.DataFrame] = field(default_factory=dict)  # post-clustering tests, by name
    details: dict[str, Any] = field(default_factory=dict)  # JSON values: penalty, dispersion, converged
