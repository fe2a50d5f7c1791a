"""Reference cells for the methods that cannot work from a signature."""

import numpy as np
from scipy import sparse

from duet_spatial.data import Cells, Problem

CELLS_PER_TYPE = 100
# A signature may be in any unit. Outside this range of mean counts a gene, it is not in counts per cell.
PLAUSIBLE_DEPTH = (0.1, 100.0)


def reference_cells(problem: Problem, seed: int) -> tuple[Cells, str]:
    """The problem's cells, or else Poisson cells drawn from its signature; and words that say which."""
    if problem.reference is not None:
        return problem.reference, "labelled cells"
    means = problem.signature.to_numpy(dtype=float).T
    means = means * np.clip(means.mean(), *PLAUSIBLE_DEPTH) / means.mean()
    rng = np.random.default_rng(seed)
    counts = [sparse.csr_array(rng.poisson(mean, (CELLS_PER_TYPE, len(mean)))) for mean in means]
    cell_types = np.repeat(problem.signature.columns.to_numpy(), CELLS_PER_TYPE)
    cells = Cells(sparse.vstack(counts, format="csr"), problem.signature.index, cell_types)
    return cells, f"{CELLS_PER_TYPE} Poisson cells a type, drawn from the signature"
