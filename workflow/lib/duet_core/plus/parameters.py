"""The domains' parameters, from the sums of their spots, with room for each slide to differ.

A row of sums holds effective cells of each type, a weight, and whitened expression times that weight. Its
product with a row of parameters is its log-likelihood.
"""

import numpy as np

PRIOR_CELLS = 0.3  # of each type in each domain, so that no type is impossible anywhere
# How far a slide may lie from its domain and still be the same region.
COMPOSITION_LEEWAY = 0.06  # Kullback–Leibler divergence: about 0.15 in a common type's share
EXPRESSION_LEEWAY = 1.0  # squared distance, in standard deviations of a spot
MOST_FREEDOM = 0.95  # below 1, so that of two matches within the leeway the nearer wins


def parameters(pooled: np.ndarray, n_types: int) -> np.ndarray:
    """`pooled` is slides × … × sums, and so is the result."""
    shares, means = _shares_and_means(pooled.sum(axis=0, keepdims=True), n_types, PRIOR_CELLS)
    if len(pooled) > 1:
        own_shares, own_means = _shares_and_means(pooled, n_types, PRIOR_CELLS * n_types * shares)
        divergence = (own_shares * np.log(own_shares / shares)).sum(axis=-1, keepdims=True)
        distance = ((own_means - means) ** 2).sum(axis=-1, keepdims=True)
        cells, weights = pooled[..., :n_types].sum(axis=-1, keepdims=True), pooled[..., [n_types]]
        freedom = _freedom(divergence, COMPOSITION_LEEWAY, (n_types - 1) / (2 * cells + 1e-9))
        shares = shares + freedom * (own_shares - shares)
        means = means + _freedom(distance, EXPRESSION_LEEWAY, means.shape[-1] / (weights + 1e-9)) * (
            own_means - means
        )
    return np.concatenate([np.log(shares), -(means**2).sum(axis=-1, keepdims=True) / 2, means], axis=-1)


def log_likelihood(pooled: np.ndarray, n_types: int) -> np.ndarray:
    return (pooled * parameters(pooled, n_types)).sum(axis=(0, -1))


def _shares_and_means(
    pooled: np.ndarray, n_types: int, prior: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    cells = pooled[..., :n_types] + prior
    means = pooled[..., n_types + 1 :] / (pooled[..., n_types : n_types + 1] + 1e-9)
    return cells / cells.sum(axis=-1, keepdims=True), means


def _freedom(distance: np.ndarray, leeway: float, chance: np.ndarray) -> np.ndarray:
    """How much of its distance a slide keeps: no more than the leeway, and none that chance would give."""
    distance = np.maximum(distance, 1e-12)
    return np.minimum(np.sqrt(leeway / distance), 1 - chance / distance).clip(0, MOST_FREEDOM)
