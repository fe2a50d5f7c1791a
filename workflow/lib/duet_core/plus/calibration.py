"""Bringing the reference onto the slide's platform, and weighting genes by how well they follow it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from duet_core.families import Poisson
from duet_core.likelihood import Likelihood, likelihood_of
from duet_core.noise import SAMPLE, evenly_spaced
from duet_core.plus.parts import Parts
from duet_core.pooled import fit_spots, membership

# A gene's platform effect in one type is taken to vary this many times less than its overall effect.
TYPE_PRECISION = 10.0
ADAPTATION_ROUNDS = 5


class Platform(NamedTuple):
    factors: np.ndarray  # one a gene
    spread: float  # σ², the variance of their logarithms
    scale_covariance: np.ndarray  # what unknown factors leave in the logarithm of each type's amount


def estimate_platform(totals: np.ndarray, signature: np.ndarray) -> Platform:
    """Posterior modes of d in log y = log (Bw) + log d + Poisson noise, with log d ~ N(0, σ²).

    w and σ² are fitted to the genes' totals y, so the factors are 1 when the platforms agree.
    """
    totals = np.maximum(totals, 0) + 0.5
    signature = signature * totals.sum() / signature.sum()

    def loss_and_gradient(logs: np.ndarray) -> tuple[float, np.ndarray]:
        amounts, spread = np.exp(logs[:-1]), np.exp(logs[-1])
        mean, variance = signature @ amounts, spread + 1 / totals
        residual = np.log(totals / mean)
        misfit = residual**2 / variance
        by_amount = -amounts * ((residual / variance / mean) @ signature)
        by_spread = 0.5 * spread * ((1 - misfit) / variance).sum()
        return 0.5 * (misfit + np.log(variance)).sum(), np.append(by_amount, by_spread)

    start = np.zeros(signature.shape[1] + 1)
    options = {"ftol": 1e-13, "gtol": 1e-7}
    logs = minimize(loss_and_gradient, start, jac=True, bounds=[(-14, 8)] * len(start), options=options).x
    spread, parts = np.exp(logs[-1]), signature * np.exp(logs[:-1])
    mean, trust = parts.sum(axis=1), spread / (spread + 1 / totals)
    shares = parts / mean[:, None]
    covariance = spread * np.linalg.inv(shares.T @ shares + np.eye(shares.shape[1]))
    return Platform((totals / mean) ** trust, spread, covariance)


def match_platform(likelihood: Likelihood, slides: np.ndarray) -> tuple[Likelihood, Platform]:
    """Scale the signature's genes to the slide. Several slides are first scaled to their average."""
    counts, signature = likelihood.counts, likelihood.signature
    totals = (membership(slides) @ counts).toarray()
    if len(totals) > 1:
        logs = np.log([estimate_platform(slide, signature).factors for slide in totals])
        to_average = np.exp(logs.mean(axis=0) - logs)
        counts = _scaled(counts, to_average[np.repeat(slides, np.diff(counts.indptr)), counts.indices])
        totals = totals * to_average
    platform = estimate_platform(totals.sum(axis=0), signature)
    return likelihood_of(counts, signature * platform.factors[:, None], likelihood.family), platform


class Sample:
    """Spots enough to learn about genes from, held densely, with their amounts ρ = sθ of each type."""

    def __init__(self, likelihood: Likelihood) -> None:
        counts = likelihood.counts[evenly_spaced(likelihood.n_spots, SAMPLE)].maximum(0)
        pilot = likelihood_of(counts, likelihood.signature, Poisson())
        proportions = fit_spots(pilot).proportions
        self.counts, self.signature = counts.toarray(), likelihood.signature
        self.amounts = pilot.best_size_factors(proportions)[:, None] * proportions

    def adapt_signature(self, spread: float) -> None:
        """EM steps on B under a gamma prior about the reference, as tight as the platforms are alike."""
        reference = self.signature
        # The gene's mean is added so that a zero of a shallow reference can move too.
        prior = TYPE_PRECISION / spread / (reference + 0.3 * reference.mean(axis=1, keepdims=True))
        self.amounts += 0.002 * self.amounts.sum(axis=1, keepdims=True)  # EM never leaves an exact zero
        for _ in range(ADAPTATION_ROUNDS):
            assigned = self.signature * (self._ratios().T @ self.amounts)
            self.signature = (assigned + prior * reference) / (self.amounts.sum(axis=0) + prior)
            for _ in range(15):
                self.amounts *= self._ratios() @ self.signature / self.signature.sum(axis=0)

    def gene_weights(self) -> np.ndarray:
        """One over each gene's quasi-Poisson dispersion, with five counts' worth of prior at 1."""
        mean = self.amounts @ self.signature.T
        return np.minimum((mean.sum(axis=0) + 5) / (((self.counts - mean) ** 2).sum(axis=0) + 5), 1.0)

    def _ratios(self) -> np.ndarray:
        mean = (self.amounts + 1e-100) @ self.signature.T
        return np.divide(self.counts, mean, out=mean)


class Calibrated(NamedTuple):
    likelihood: Likelihood
    counts: sparse.csr_array  # before the genes were weighted
    scale_covariance: np.ndarray


def calibrate(likelihood: Likelihood, slides: np.ndarray, parts: Parts) -> Calibrated:
    platform = Platform(np.ones(len(likelihood.signature)), 0.0, np.zeros((likelihood.n_types,) * 2))
    if parts.platform:
        likelihood, platform = match_platform(likelihood, slides)
    sample = Sample(likelihood)
    if parts.platform and parts.adaptation:
        sample.adapt_signature(platform.spread)
    counts, signature = likelihood.counts, sample.signature
    if parts.gene_weights and isinstance(likelihood.family, Poisson):  # the others have their own dispersion
        weights = sample.gene_weights()
        counts, signature = _scaled(counts, weights[counts.indices]), signature * weights[:, None]
    return Calibrated(
        likelihood_of(counts, signature, likelihood.family), likelihood.counts, platform.scale_covariance
    )


def _scaled(counts: sparse.csr_array, scale: np.ndarray) -> sparse.csr_array:
    scale *= counts.data
    return sparse.csr_array((scale, counts.indices, counts.indptr), shape=counts.shape)
