"""DUET+ from spotwise fits to results."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duet_core.plus.compositions.estimates import Estimates, estimate_compositions
from duet_core.plus.constants import Constants
from duet_core.plus.domains.rounds import Assignment, Domains, find_domains
from duet_core.plus.profiles.spots import Spots
from duet_core.shared.compute import Progress

Estimator = Callable[[Spots, Assignment, np.ndarray, Constants], Estimates]


class PlusFit(NamedTuple):
    domains: Domains
    estimates: Estimates


def fit_plus(
    spots: Spots,
    edges: np.ndarray,
    slides: np.ndarray,
    n_domains: int | None,
    constants: Constants,
    rng: np.random.Generator,
    progress: Progress,
    estimate: Estimator = estimate_compositions,
) -> PlusFit:
    n_observed = np.count_nonzero(spots.size_factors)
    if n_domains is not None and n_domains > n_observed:
        raise ValueError(f"n_domains is {n_domains}, but only {n_observed} spots have counts; ask for fewer.")
    domains = find_domains(spots, edges, slides, n_domains, constants, rng, progress)
    progress("Fitting compositions", 0, 1)
    estimates = estimate(spots, domains, slides, constants)
    progress("Fitting compositions", 1, 1)
    return PlusFit(domains, estimates)
