"""DUET+ from counts to results."""

from dataclasses import dataclass

import numpy as np

from duet_core.compute import Progress
from duet_core.likelihood import Likelihood
from duet_core.plus.calibration import calibrate
from duet_core.plus.compositions import fit_compositions, intervals, shrink_spots
from duet_core.plus.domains import Domains, find_domains
from duet_core.plus.expression import beyond_composition, expression_components, unexplained_pattern
from duet_core.plus.parts import Parts
from duet_core.pooled import fit_spots

PATTERN_THRESHOLD = 5.0  # a z-score that chance does not reach


@dataclass(frozen=True)
class Spots:
    """What is known of each spot before any domain is drawn."""

    likelihood: Likelihood  # calibrated
    proportions: np.ndarray
    size_factors: np.ndarray
    expression: np.ndarray
    scale_covariance: np.ndarray
    converged: bool


@dataclass(frozen=True)
class PlusFit:
    spots: Spots
    domains: Domains
    domain_proportions: np.ndarray
    intervals: np.ndarray
    spot_proportions: np.ndarray
    converged: bool


def describe_spots(likelihood: Likelihood, edges: np.ndarray, slides: np.ndarray, parts: Parts) -> Spots:
    likelihood, counts, scale_covariance = calibrate(likelihood, slides, parts)
    proportions, _, converged = fit_spots(likelihood)
    size_factors = likelihood.best_size_factors(proportions)
    observed = size_factors > 0
    if not observed.any():
        raise ValueError("No spot has positive values that the signature can explain.")
    pairs = edges[observed[edges].all(axis=1)]
    expression = np.empty((likelihood.n_spots, 0))
    if (
        parts.expression
        and len(pairs)
        and unexplained_pattern(likelihood, proportions, pairs) > PATTERN_THRESHOLD
    ):
        expression = beyond_composition(expression_components(counts, observed), proportions, pairs)
    return Spots(likelihood, proportions, size_factors, expression, scale_covariance, converged)


def fit_plus(
    likelihood: Likelihood,
    edges: np.ndarray,
    slides: np.ndarray,
    n_domains: int | None,
    *,
    parts: Parts,
    rng: np.random.Generator,
    progress: Progress,
) -> PlusFit:
    progress("Fitting spots", 0, 1)
    spots = describe_spots(likelihood, edges, slides, parts)
    progress("Fitting spots", 1, 1)
    n_observed = np.count_nonzero(spots.size_factors)
    if n_domains is not None and n_domains > n_observed:
        raise ValueError(f"n_domains is {n_domains}, but only {n_observed} spots have counts; ask for fewer.")
    domains = find_domains(
        spots.proportions,
        spots.size_factors,
        spots.expression,
        edges,
        n_domains,
        parts=parts,
        rng=rng,
        progress=progress,
    )
    progress("Fitting compositions", 0, 1)
    compositions = fit_compositions(spots.likelihood, domains.labels, domains.cells, spots.size_factors)
    own = spots.proportions
    if parts.shrinkage:
        own = shrink_spots(spots.likelihood, own, compositions.proportions[domains.labels], domains.cells)
    limits = intervals(compositions, domains.inflation, spots.scale_covariance)
    progress("Fitting compositions", 1, 1)
    return PlusFit(
        spots, domains, compositions.proportions, limits, own, spots.converged and compositions.converged
    )
