"""Large synthetic slides: 2,000 genes, 15 types and 12 domains."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

N_GENES, N_TYPES, N_DOMAINS = 2000, 15, 12


@dataclass(frozen=True)
class Platform:
    label: str
    hexagonal: bool
    max_cells: int
    counts_per_cell: float


PLATFORMS = {
    "visium": Platform("Visium", hexagonal=True, max_cells=20, counts_per_cell=300),
    "visium_hd": Platform("Visium HD", hexagonal=False, max_cells=3, counts_per_cell=100),
}


@dataclass(frozen=True)
class LargeSlide:
    counts: sparse.csr_array
    signature: np.ndarray
    coordinates: np.ndarray
    domains: np.ndarray
    spot_proportions: np.ndarray


def large_slide(platform: Platform, n_spots: int, seed: int = 0) -> LargeSlide:
    """It has platform effects and expression that the types do not explain, so that all of DUET+ runs."""
    rng = np.random.default_rng(seed)
    signature = rng.lognormal(0, 1, (N_GENES, 1)) * rng.lognormal(0, 0.3, (N_GENES, N_TYPES))
    signature[np.arange(N_GENES), np.arange(N_GENES) % N_TYPES] *= 10
    signature *= platform.counts_per_cell / signature.sum(axis=0).mean()
    effects = rng.lognormal(0, 0.3, N_GENES) * rng.lognormal(0, 0.2, (N_DOMAINS, N_GENES))
    compositions = rng.dirichlet(np.full(N_TYPES, 0.4), N_DOMAINS)
    centres = rng.random((3 * N_DOMAINS, 2))

    rows, columns = np.divmod(np.arange(n_spots), int(np.sqrt(n_spots)))
    coordinates = np.column_stack([columns, rows]).astype(float)
    if platform.hexagonal:
        coordinates = np.column_stack([columns + rows % 2 / 2, rows * np.sqrt(0.75)])
    domains = KDTree(centres).query(coordinates / coordinates.max(axis=0))[1] % N_DOMAINS
    cells = rng.multinomial(rng.integers(1, platform.max_cells + 1, n_spots), compositions[domains])
    blocks = [
        sparse.csr_array(rng.poisson(cells[block] @ signature.T * effects[domains[block]]).astype(float))
        for block in np.array_split(np.arange(n_spots), n_spots // 2000 + 1)
    ]
    shares = cells / cells.sum(axis=1, keepdims=True)
    return LargeSlide(sparse.vstack(blocks, format="csr"), signature, coordinates, domains, shares)
