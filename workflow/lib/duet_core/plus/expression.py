"""Expression components, for slides whose spatial pattern the reference's types do not explain."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from duet_core.compute import row_blocks
from duet_core.likelihood import Likelihood
from duet_core.noise import SAMPLE, evenly_spaced

N_COMPONENTS = 15
MOST_PAIRS = 1000


def unexplained_pattern(likelihood: Likelihood, proportions: np.ndarray, pairs: np.ndarray) -> float:
    """A z-score for adjacent spots sharing their residuals from the spotwise fit."""
    pairs = pairs[evenly_spaced(len(pairs), MOST_PAIRS)]
    spots, ends = np.unique(pairs, return_inverse=True)
    sample = likelihood.of_spots(spots)
    mean = sample.means(proportions[spots])
    residuals = (sample.counts.toarray() - mean) / np.sqrt(likelihood.family.variance_at(mean) + 0.1)
    residuals -= residuals.mean(axis=0)
    ends = ends.reshape(pairs.shape)
    products = np.einsum("pg,pg->p", residuals[ends[:, 0]], residuals[ends[:, 1]])
    return float(products.sum() / np.sqrt((products**2).sum() + 1e-300))


def expression_components(counts: sparse.csr_array, observed: np.ndarray) -> np.ndarray:
    """Principal components of log-normalised counts, with the axes from a sample of the spots."""
    depth = counts.sum() / observed.sum()

    def normalised(rows: sparse.csr_array) -> sparse.csr_array:
        rows = rows.maximum(0)
        rows.data = np.log1p(rows.data * depth / np.repeat(rows.sum(axis=1), np.diff(rows.indptr)))
        return rows

    sample = normalised(counts[np.flatnonzero(observed)[evenly_spaced(observed.sum(), SAMPLE)]]).toarray()
    centre = sample.mean(axis=0)
    sample -= centre
    n_components = min(N_COMPONENTS, len(sample) // 10, sample.shape[1] // 2)
    if n_components < 1:
        return np.empty((len(observed), 0))
    wide = sample.shape[1] > len(sample)
    gram = sample @ sample.T if wide else sample.T @ sample
    axes = eigh(gram, subset_by_index=(len(gram) - n_components, len(gram) - 1))[1]
    if wide:
        axes = np.linalg.qr(sample.T @ axes[:, ::-1])[0]
    scores = np.vstack([normalised(counts[rows]) @ axes for rows in row_blocks(len(observed))])
    return np.where(observed[:, None], scores - centre @ axes, 0.0)


def beyond_composition(expression: np.ndarray, proportions: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Take out what a spot's own cells explain. Slopes between neighbours are slopes within domains."""
    steps = proportions[pairs[:, 0]] - proportions[pairs[:, 1]]
    slopes = np.linalg.lstsq(steps, expression[pairs[:, 0]] - expression[pairs[:, 1]], rcond=1e-6)[0]
    return expression - (proportions - proportions.mean(axis=0)) @ slopes
