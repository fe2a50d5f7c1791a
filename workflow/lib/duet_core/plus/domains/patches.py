"""Patches of adjacent spots that take one label together, so that small bins are searched faster."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from duet_core.plus.domains.mixture import Mixture
from duet_core.shared.compute import runs
from duet_core.shared.pooled import membership

FEWEST_PATCHES = 5000
PATCH_CELLS = 40  # effective: a spot that is worth many is not pooled, since it can be a layer by itself
SMALLEST, LARGEST = 4, 25  # spots in a patch


def find_patches(mixture: Mixture) -> np.ndarray | None:
    """Each spot's patch, numbered slide by slide; None if the spots are few or deep enough to go alone."""
    n_spots = len(mixture.sums)
    size = min(n_spots / FEWEST_PATCHES, PATCH_CELLS * n_spots / mixture.cells.sum(), LARGEST)
    if size < SMALLEST:
        return None
    seeds = np.flatnonzero(np.arange(n_spots) * 0.6180339887 % 1 < 1 / size)  # scattered, with no draw
    nearest = dijkstra(mixture.neighbours, indices=seeds, min_only=True, return_predecessors=True)[2]
    slides = np.repeat(np.arange(len(mixture.slides)), [rows.stop - rows.start for rows in mixture.slides])
    nearest = np.where(nearest < 0, np.arange(n_spots), nearest)
    return np.unique(slides * n_spots + nearest, return_inverse=True)[1]


def on_patches(mixture: Mixture, patches: np.ndarray) -> tuple[Mixture, float]:
    """The same score for labels that keep patches whole, but for the reward of the edges inside them."""
    summing = membership(patches)
    links, inside = links_between(summing, mixture.neighbours)
    firsts = [patches[rows].min() for rows in mixture.slides]
    slides = runs(np.searchsorted(firsts, np.arange(summing.shape[0]), side="right"))
    return replace(
        mixture, sums=summing @ mixture.sums, slides=slides, neighbours=links
    ), mixture.coupling * inside


def links_between(summing: sparse.csr_array, neighbours: sparse.csr_array) -> tuple[sparse.csr_array, float]:
    """How many edges join each pair of patches, and how many lie inside any."""
    links = sparse.csr_array(summing @ neighbours @ summing.T)
    inside = links.diagonal().sum() / 2
    links.setdiag(0)
    links.eliminate_zeros()
    return links, inside
