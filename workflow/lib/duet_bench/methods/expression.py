"""Preprocessing that the competitors share: normalisation, variable genes and principal components."""

import numpy as np
from scipy import linalg, optimize, sparse, stats

from duet_bench.methods.smoothers import loess, weighted_lowess, weighted_median


def log_normalise(counts: sparse.csr_array, total: float | None = None) -> sparse.csr_array:
    """ln(1 + counts), after scaling each row to `total` (by default the rows' mean total)."""
    totals = counts.sum(axis=1).astype(float)
    factors = np.divide(total or totals.mean(), totals, out=np.zeros_like(totals), where=totals > 0)
    return (sparse.diags_array(factors) @ counts).tocsr().log1p()


def moments(values: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and variance (divisor n − 1)."""
    n = values.shape[0]
    values = values.astype(float)
    means = values.sum(axis=0) / n
    return means, (values.power(2).sum(axis=0) - n * means**2).clip(min=0) / max(n - 1, 1)


def principal_components(centred: np.ndarray, n_components: int) -> np.ndarray:
    """The scores UΣ of the leading components, of which there are fewer if the matrix's rank is lower."""
    wide = centred.shape[0] < centred.shape[1]
    gram = centred @ centred.T if wide else centred.T @ centred
    values, vectors = linalg.eigh(gram, subset_by_index=(max(len(gram) - n_components, 0), len(gram) - 1))
    kept = np.flatnonzero(values > 1e-10 * values[-1])[::-1]
    return vectors[:, kept] * np.sqrt(values[kept]) if wide else centred @ vectors[:, kept]


def vst_genes(counts: sparse.csr_array, n_genes: int) -> np.ndarray:
    """Seurat's "vst": the genes whose counts vary most once standardised by a mean-variance trend."""
    means, variances = moments(counts)
    genes = np.flatnonzero(variances > 0)
    if len(genes) <= n_genes:
        return genes
    n, means = counts.shape[0], means[genes]
    spreads = np.sqrt(10 ** loess(np.log10(means), np.log10(variances[genes])))
    entries = counts[:, genes].tocoo()
    scores = np.minimum((entries.data - means[entries.col]) / spreads[entries.col], np.sqrt(n))
    n_zeros = n - np.bincount(entries.col, minlength=len(genes))
    squares = np.bincount(entries.col, scores**2, len(genes)) + n_zeros * (means / spreads) ** 2
    return genes[np.argsort(-squares, kind="stable")[:n_genes]]


def scran_genes(log2_values: sparse.csr_array, n_genes: int) -> np.ndarray:
    """scran's choice: the genes whose variance is furthest above the mean-variance trend, if above at all."""
    means, variances = moments(log2_values)
    fitted = (means >= 0.1) & (variances > 1e-8)
    if len(np.unique(means[fitted])) < 4:  # too few for a trend, where scran stops
        excess = variances
    else:
        excess = variances - _variance_trend(means[fitted], variances[fitted], at=means)
    genes = np.argsort(-excess, kind="stable")[:n_genes]
    return genes[excess[genes] > 0]


def _variance_trend(means: np.ndarray, variances: np.ndarray, at: np.ndarray) -> np.ndarray:
    grid = np.linspace(means.min(), means.max(), 512)
    spread = min(means.std(ddof=1), stats.iqr(means) / 1.34) or means.std(ddof=1)
    bandwidth = 0.9 * spread * len(means) ** -0.2
    weights = 1 / np.interp(means, grid, np.exp(-0.5 * ((grid[:, None] - means) / bandwidth) ** 2).sum(1))
    weights /= weights.mean()

    def curve(logs: np.ndarray, mean: np.ndarray) -> np.ndarray:
        a, b, power = np.exp(logs)
        return a * mean / (mean ** (1 + power) + b)

    fit = optimize.least_squares(
        lambda logs: np.sqrt(weights) * (curve(logs, means) - variances),
        np.zeros(3),
        bounds=([-30, -30, -10], [30, 30, 2.5]),
    )
    left = weighted_lowess(means, np.log(variances / curve(fit.x, means)), weights)
    scale = weighted_median(variances / (np.exp(left) * curve(fit.x, means)), weights)
    order = np.argsort(means)
    return scale * np.exp(np.interp(at, means[order], left[order])) * curve(fit.x, at)
