"""Bringing the reference onto the slide's platform, and weighting genes by how well they follow it."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from duet_core.families import Poisson
from duet_core.likelihood import Likelihood, likelihood_of
from duet_core.noise import SAMPLE, evenly_spaced
from duet_core.pooled import fit_spots, membership


def gene_factors(totals: np.ndarray, signature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior modes of d in log y = log (Bw) + log d + Poisson noise, with log d ~ N(0, σ²).

    w and σ² are fitted to the genes' totals y, so the factors are 1 when the platforms agree. Also
    returned is the covariance that unknown factors leave in the logarithm of each type's amount.
    """
    totals = np.maximum(totals, 0) + 0.5
    signature = signature * totals.sum() / signature.sum()

    def loss_and_gradient(logs: np.ndarray) -> tuple[float, np.ndarray]:
        amounts, spread = np.exp(logs[:-1]), np.exp(logs[-1])
        mean, variance = signature @ amounts, spread + 1 / totals
        residual = np.log(totals / mean)
        misfit = residual**2 / variance
        gradient = np.append(
            -amounts * ((residual / variance / mean) @ signature),
            0.5 * spread * ((1 - misfit) / variance).sum(),
        )
        return 0.5 * (misfit + np.log(variance)).sum(), gradient

    start = np.zeros(signature.shape[1] + 1)
    options = {"ftol": 1e-13, "gtol": 1e-7}
    logs = minimize(loss_and_gradient, start, jac=True, bounds=[(-14, 8)] * len(start), options=options).x
    spread, parts = np.exp(logs[-1]), signature * np.exp(logs[:-1])
    mean, trust = parts.sum(axis=1), spread / (spread + 1 / totals)
    shares = parts / mean[:, None]
    return (totals / mean) ** trust, spread * np.linalg.inv(shares.T @ shares + np.eye(shares.shape[1]))


def match_platform(likelihood: Likelihood, slides: np.ndarray) -> tuple[Likelihood, np.ndarray]:
    """Scale the signature's genes to the slide. Several slides are first scaled to their average."""
    counts = likelihood.counts
    totals = (membership(slides) @ counts).toarray()
    fits = [gene_factors(slide, likelihood.signature) for slide in totals]
    factors, covariances = map(np.array, zip(*fits, strict=True))
    common = np.exp(np.log(factors).mean(axis=0))
    if len(factors) > 1:
        scale = (common / factors)[np.repeat(slides, np.diff(counts.indptr)), counts.indices]
        counts = _scaled(counts, scale)
    return likelihood_of(counts, likelihood.signature * common[:, None], likelihood.family), covariances.mean(
        axis=0
    )


def weight_genes(likelihood: Likelihood) -> Likelihood:
    """The quasi-Poisson likelihood: each gene is divided by its dispersion about a spotwise fit."""
    if not isinstance(likelihood.family, Poisson):  # the other families have a dispersion of their own
        return likelihood
    sample = likelihood.of_spots(evenly_spaced(likelihood.n_spots, SAMPLE))
    mean = sample.means(fit_spots(sample).proportions)
    squares = ((sample.counts.toarray() - mean) ** 2).sum(axis=0)
    weights = np.minimum((mean.sum(axis=0) + 5) / (squares + 5), 1.0)  # five counts' worth of prior at 1
    counts = _scaled(likelihood.counts, weights[likelihood.counts.indices])
    return likelihood_of(counts, likelihood.signature * weights[:, None], likelihood.family)


def _scaled(counts: sparse.csr_array, scale: np.ndarray) -> sparse.csr_array:
    scale *= counts.data
    return sparse.csr_array((scale, counts.indices, counts.indptr), shape=counts.shape)
