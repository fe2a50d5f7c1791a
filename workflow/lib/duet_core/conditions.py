"""Differences in shares between two groups of subjects, some or all of whom may be in both."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma, stdtr, stdtrit

FEWEST_SUBJECTS = 3  # in each group
MOST_PRIOR_DEGREES = 10.0
SMALLEST_SPREAD = 0.005  # no share is known more closely than this for one subject


class Differences(NamedTuple):
    difference: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray  # NaN, like the limits, with too few subjects


def compare_shares(baseline: np.ndarray, other: np.ndarray) -> Differences:
    """Both are subjects × shares, with NaN where a subject has no value in that group.

    It is the t-test for partially overlapping samples (Derrick et al. 2017), which is Student's if nobody is
    in both groups and the paired one if all are. The shares lend each other their variances (Smyth 2004).
    """
    difference, variance, degrees, level = np.array(list(map(_contrast, baseline.T, other.T))).T
    usual = level * (1 - level) + 0.01  # a share near 0 or 1 varies less
    tested = np.isfinite(variance)
    counts = np.isfinite(baseline).sum(axis=0), np.isfinite(other).sum(axis=0)
    unit = usual * (1 / np.maximum(counts[0], 1) + 1 / np.maximum(counts[1], 1))
    variance = np.maximum(variance, SMALLEST_SPREAD**2 * unit / usual)
    prior, weight = _variance_prior((variance / unit)[tested], degrees[tested])
    error = np.sqrt((degrees * variance + weight * prior * unit) / (degrees + weight))
    reach = stdtrit(degrees + weight, 0.975) * error
    p_value = 2 * stdtr(degrees + weight, -np.abs(difference) / error)
    return Differences(difference, difference - reach, difference + reach, p_value)


def _contrast(baseline: np.ndarray, other: np.ndarray) -> tuple[float, float, float, float]:
    """The difference of means, its variance and degrees of freedom, and the mean of all."""
    first, second, paired = (
        baseline[np.isfinite(baseline)],
        other[np.isfinite(other)],
        np.isfinite(baseline + other),
    )
    n, m, both = len(first), len(second), paired.sum()
    if not n or not m:
        return np.nan, np.nan, np.nan, np.nan
    difference, level = second.mean() - first.mean(), np.append(first, second).mean()
    if min(n, m) < FEWEST_SUBJECTS:
        return difference, np.nan, np.nan, level
    pooled = ((n - 1) * first.var(ddof=1) + (m - 1) * second.var(ddof=1)) / (n + m - 2)
    correlation = 0.0
    if both >= FEWEST_SUBJECTS:  # with fewer pairs, ignoring the pairing errs on the safe side
        covariance = np.cov(baseline[paired], other[paired])
        correlation = 2 * covariance[0, 1] / (np.trace(covariance) + 1e-300)
    alone = n + m - 2 * both
    degrees = both - 1 + (alone + both - 1) * alone / (n + m)
    return difference, pooled * (1 / n + 1 / m - 2 * correlation * both / (n * m)), degrees, level


def _variance_prior(variances: np.ndarray, degrees: np.ndarray) -> tuple[float, float]:
    """A scaled inverse χ² for the variances, by the moments of their logarithms: its scale and degrees."""
    if len(variances) < 6:
        return 0.0, 0.0
    logs = np.log(variances) - digamma(degrees / 2) + np.log(degrees / 2)
    excess = logs.var(ddof=1) - polygamma(1, degrees / 2).mean()
    candidates = np.geomspace(0.1, min(MOST_PRIOR_DEGREES, len(variances) / 2), 100)
    weight = candidates[np.abs(polygamma(1, candidates / 2) - excess).argmin()]
    return float(np.exp(logs.mean() + digamma(weight / 2) - np.log(weight / 2))), float(weight)


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """SciPy's refuses NaN, and its statistics take longer to import than a small fit runs."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()][::-1]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted
