"""The compositions that are reported: of domains, of domains on each slide, and of spots."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from duet_core.plus.compositions.pooled import fit_compositions, intervals, shrink_spots
from duet_core.plus.constants import Constants
from duet_core.plus.domains.cells import domain_means, within_slides
from duet_core.plus.domains.rounds import Assignment
from duet_core.plus.profiles.spots import Spots
from duet_core.shared.pooled import membership


@dataclass(frozen=True)
class Estimates:
    domain_proportions: np.ndarray
    intervals: np.ndarray
    proportions: np.ndarray  # for each spot, its domain's on its slide
    spot_proportions: np.ndarray
    converged: bool

    def among(self, numbers: np.ndarray, n_domains: int) -> Self:
        """With its domains in these rows, and NaN in those of the others."""
        shares, limits = (
            np.full((n_domains, *own.shape[1:]), np.nan) for own in (self.domain_proportions, self.intervals)
        )
        shares[numbers], limits[numbers] = self.domain_proportions, self.intervals
        return replace(self, domain_proportions=shares, intervals=limits)


def estimate_compositions(
    spots: Spots, domains: Assignment, slides: np.ndarray, constants: Constants
) -> Estimates:
    labels, cells, groups = domains.labels, domains.cells, within_slides(domains.labels, slides)
    pooled = by_slide = fit_compositions(spots.likelihood, labels, cells, spots.size_factors)
    expected = pooled.proportions[labels]
    if slides.any():
        by_slide = fit_compositions(spots.likelihood, groups, cells, spots.size_factors)
        trust = by_slide.cells / (by_slide.cells + 1)
        expected += trust[groups, None] * (by_slide.proportions[groups] - expected)
    own = spots.proportions
    if constants.parts.shrinkage:
        own = shrink_spots(spots.likelihood, own, expected, cells, constants)

    # Pooled counts are unbiased if the profiles are right. If not, one type can take a similar one's whole
    # share, which the mean of the spots' fits does far less.
    misfit = spots.calibrated.overdispersion
    trust = misfit / (misfit + constants.slight_misfit)
    expected += trust * (domain_means(cells[:, None] * own, groups) - expected)
    sums = membership(labels, cells + 1e-100) @ expected
    reported = replace(pooled, proportions=sums / sums.sum(axis=1, keepdims=True))

    covariance = doubt_of_amounts(spots, constants)
    both = np.array([intervals(fit, domains.inflation, covariance) for fit in (pooled, reported)])
    return Estimates(
        reported.proportions,
        np.stack([both[..., 0].min(axis=0), both[..., 1].max(axis=0)], axis=-1),
        expected if slides.any() else reported.proportions[labels],
        own,
        spots.converged and pooled.converged and by_slide.converged,
    )


def doubt_of_amounts(spots: Spots, constants: Constants) -> np.ndarray:
    """The covariance of the logarithms of the types' amounts, from their scales and their misfit."""
    covariance = spots.calibrated.scale_covariance
    misfit = min(spots.calibrated.overdispersion, constants.most_misfit)
    return covariance + constants.misfit_variance * misfit * np.eye(len(covariance))
