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
    signature: pd.DataFrame  # genes × cell types; its genes are in `genes`. No types: no reference
    reference: Cells | None = None  # its genes are spelt as the slide's
    slides: np.ndarray | None = None  # each spot's slide, when several are fitted together
    profiles: pd.DataFrame | None = None  # as `signature`, but of all shared genes, with every cell alike
    unsure_sizes: tuple[str, ...] = ()  # the types whose size cannot be told from their batch's depth
    unit: str = "spots"  # or cells, if each spot is one
    labels: np.ndarray | None = None  # the user's own type of each cell, in place of a reference, or NaN

    def signature_counts(self) -> sparse.csr_array:
        """The counts of the signature's genes, in its order."""
        return self.counts_of(self.signature.index)

    def counts_of(self, genes: pd.Index) -> sparse.csr_array:
        if self.genes.equals(genes):
            return self.counts
        return self.counts[:, [self.genes.get_loc(gene) for gene in genes]]


@dataclass(frozen=True)
class Diagnosis:
    """How the reference suits the slide."""

    agreement: float  # with the slide's main patterns, up to 1; NaN if it has none
    missing_genes: list[str]  # that lead a pattern which the reference lacks, if there is one
    missing_spots: pd.Index  # where that is strongest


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
    signature: pd.DataFrame | None = None  # genes × types, if the method chose its genes or learnt types
    diagnosis: Diagnosis | None = None
    template: dict[str, Any] | None = None  # DUET+'s arrays and names, for labelling other slides
