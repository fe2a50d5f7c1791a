"""Bringing the reference onto the slide's platform, and weighting genes by how well they follow it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from duet_core.plus.constants import Constants
from duet_core.plus.profiles.platform import estimate_platform, gene_factors
from duet_core.plus.profiles.scales import estimate_scales
from duet_core.shared.amounts import fit_amounts
from duet_core.shared.compute import runs
from duet_core.shared.families import Family, Poisson
from duet_core.shared.graph import edges_within
from duet_core.shared.likelihood import Likelihood, likelihood_of
from duet_core.shared.noise import evenly_spaced

SAMPLE_PAIRS = 800  # of adjacent spots, from which genes and scales are learnt
FLOOR_SAMPLE = 400  # spots
ROUNDS = 2
PILOT_TOLERANCE = 0.01


class Calibrated(NamedTuple):
    likelihood: Likelihood  # with the genes weighted
    counts: sparse.csr_array  # unweighted, and with the slides' batch effects taken out
    signature: np.ndarray  # unweighted
    scale_covariance: np.ndarray  # of the logarithm of each type's amount
    overdispersion: float
    given: np.ndarray  # the signature before any of this
    weights: np.ndarray  # of the genes


def calibrate(
    likelihood: Likelihood, edges: np.ndarray, slides: np.ndarray, constants: Constants, n_learnt: int = 0
) -> Calibrated:
    counts, signature, n_types = likelihood.counts, likelihood.signature, likelihood.n_types
    totals = np.maximum(counts.sum(axis=0), 0) + 0.5
    foreign = constants.parts.platform and n_learnt < n_types
    if foreign:
        signature, spread, distance = _on_platform(counts, totals, signature, constants)
    if constants.parts.platform and slides.any():
        counts = without_batches(counts, signature, slides)[0]
    sample, pairs = sample_of(counts, edges)
    weights, overdispersion = gene_weights(sample, signature)
    if not (constants.parts.gene_weights and isinstance(likelihood.family, Poisson)):  # others have their own
        weights = np.ones(len(weights))

    covariance = np.zeros((n_types, n_types))
    if foreign and constants.parts.scales:
        doubts = np.repeat(
            [constants.platform_doubt * np.sqrt(distance), constants.learnt_doubt],
            [n_types - n_learnt, n_learnt],
        )
        sample, moved = scale_genes(sample, weights), np.zeros(n_types)
        for done in range(1, ROUNDS + 1):
            amounts = fit_amounts(sample, signature * weights[:, None], PILOT_TOLERANCE)[0]
            logs, covariance = estimate_scales(
                amounts, pairs, signature.sum(axis=0), doubts, moved, constants
            )
            moved += logs
            if done < ROUNDS:  # the known types' scales came out of the genes' factors, which must follow
                signature = signature / np.exp(logs * (np.arange(n_types) >= n_types - n_learnt))
                expected = signature @ (amounts.sum(axis=0) * np.exp(logs))
                expected *= totals.sum() / expected.sum()
                signature = signature * gene_factors(totals, expected, spread)[:, None]
        signature = signature / np.exp(logs)
    weighted = weighted_likelihood(counts, signature, weights, likelihood.family)
    return Calibrated(weighted, counts, signature, covariance, overdispersion, likelihood.signature, weights)


def _on_platform(
    counts: sparse.csr_array, totals: np.ndarray, signature: np.ndarray, constants: Constants
) -> tuple[np.ndarray, float, float]:
    """The signature as the slide's platform sees it; and the factors' σ², as fitted and without a floor."""
    plain = estimate_platform(totals, signature)
    floored = estimate_platform(totals, signature, floor=True) if constants.parts.floor else plain
    if floored.loss > plain.loss - constants.floor_evidence:
        return signature * plain.factors[:, None], plain.spread, plain.spread
    fitted = floored.factors * ((signature + floored.floor) @ floored.amounts)
    sharp, flat = (
        profiles * (fitted / (profiles @ floored.amounts))[:, None]
        for profiles in (signature, signature + constants.floor_share * floored.floor)
    )
    # The reference's own gene factors flatten the totals too. Only a real floor also flattens the spots.
    sample = counts[evenly_spaced(counts.shape[0], FLOOR_SAMPLE)].maximum(0)
    weights = gene_weights(sample, (sharp + flat) / 2)[0]
    sample = scale_genes(sample, weights)
    losses = [_spotwise_loss(sample, profiles * weights[:, None]) for profiles in (sharp, flat)]
    if losses[1] < losses[0]:
        return flat, floored.spread, plain.spread
    amounts = np.sqrt(plain.amounts * floored.amounts)  # neither fit to the totals was quite right
    return signature * (fitted / (signature @ amounts))[:, None], floored.spread, plain.spread


def _spotwise_loss(counts: sparse.csr_array, signature: np.ndarray) -> float:
    amounts = fit_amounts(counts, signature, PILOT_TOLERANCE)[0]
    return likelihood_of(counts, signature, Poisson()).loss(amounts, np.ones(len(amounts))).sum()


def without_batches(
    counts: sparse.csr_array, signature: np.ndarray, slides: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """Divide out each slide's own factor on each gene, as far as no mix of the types explains it.

    Also returns the variance of each slide's log factors.
    """
    data, spreads = counts.data.copy(), []
    for rows in runs(slides):
        own = slice(counts.indptr[rows.start], counts.indptr[rows.stop])
        platform = estimate_platform(np.bincount(counts.indices[own], data[own], len(signature)), signature)
        data[own] /= platform.factors[counts.indices[own]]
        spreads.append(platform.spread)
    return sparse.csr_array((data, counts.indices, counts.indptr), shape=counts.shape), np.array(spreads)


def sample_of(counts: sparse.csr_array, edges: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """The counts of some spots from all over the slide, and the adjacent pairs among them."""
    observed = counts.maximum(0).sum(axis=1) > 0 if counts.data.min() < 0 else np.diff(counts.indptr) > 0
    pairs, spots = edges_within(edges, observed), np.flatnonzero(observed)
    if len(spots) > 2 * SAMPLE_PAIRS and len(pairs) > SAMPLE_PAIRS:
        spots = np.unique(pairs[evenly_spaced(len(pairs), SAMPLE_PAIRS)])
    places = np.full(len(observed), -1)
    places[spots] = np.arange(len(spots))
    return counts[spots].maximum(0), places[edges_within(pairs, places >= 0)]


def gene_weights(counts: sparse.csr_array, signature: np.ndarray) -> tuple[np.ndarray, float]:
    """One over each gene's quasi-Poisson dispersion; and α, the usual gene's excess in Var = μ + αμ²."""
    amounts = fit_amounts(counts, signature, PILOT_TOLERANCE)[0]
    means = signature @ amounts.sum(axis=0)
    mean_squares = ((signature @ (amounts.T @ amounts)) * signature).sum(axis=1)
    crossed = ((counts.T @ amounts) * signature).sum(axis=1)
    squares = np.bincount(counts.indices, counts.data**2, len(signature)) - 2 * crossed + mean_squares
    dispersions = (squares + 5) / (means + 5)  # five counts' worth of prior at 1
    levels = mean_squares / means
    excess = np.quantile((dispersions - 1) / levels, 0.5, weights=means, method="inverted_cdf")
    return 1 / np.maximum(dispersions, 1), max(float(excess), 0.0)


def weighted_likelihood(
    counts: sparse.csr_array, signature: np.ndarray, weights: np.ndarray, family: Family
) -> Likelihood:
    return likelihood_of(scale_genes(counts, weights), signature * weights[:, None], family)


def scale_genes(counts: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    data = factors[counts.indices]
    data *= counts.data
    return sparse.csr_array((data, counts.indices, counts.indptr), shape=counts.shape)
