"""How far the tissue around each spot is from its domain. Every spot has a nearest domain, however unlike."""

import numpy as np

from duet_core.plus.constants import Constants
from duet_core.plus.domains.patches import links_between
from duet_core.plus.domains.rounds import Assignment
from duet_core.plus.profiles.calibration import Calibrated
from duet_core.plus.profiles.residuals import leading_components
from duet_core.shared.graph import neighbour_matrix, smoothed
from duet_core.shared.noise import evenly_spaced
from duet_core.shared.pooled import membership

SAMPLE_SPOTS, N_COMPONENTS = 1000, 10
FEWEST_STEPS, MOST_STEPS = 4, 60


def distances(
    calibrated: Calibrated,
    domains: Assignment,
    edges: np.ndarray,
    domain_counts: np.ndarray,
    constants: Constants,
) -> np.ndarray:
    """A χ² distance between shares of genes. `domain_counts` is genes × domains.

    It is the product of the mean residuals of two halves of the spots around, so that noise adds nothing.
    """
    residuals, weights = _residuals(calibrated, domains.labels, domain_counts)
    patches = np.arange(len(weights)) if domains.patches is None else domains.patches
    summing = membership(patches)
    touching = links_between(summing, neighbour_matrix(edges, len(weights)))[0].sign()
    first = np.random.default_rng(0).random((len(weights), 1)) < 0.5
    rows = np.column_stack([weights, weights[:, None] * residuals])
    sums = summing @ np.hstack([first * rows, ~first * rows])
    n_steps = constants.window_cells * len(sums) / domains.cells.sum()
    sums = smoothed(sums, touching, int(np.clip(n_steps, FEWEST_STEPS, MOST_STEPS)))
    one, other = (half[:, 1:] / (half[:, :1] + 1e-100) for half in np.hsplit(sums, 2))
    return (one * other).sum(axis=1)[patches]


def _residuals(
    calibrated: Calibrated, labels: np.ndarray, domain_counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of each spot's shares of the genes from its domain's, on their leading components; and its weight."""
    counts = calibrated.counts
    depths, totals = np.maximum(counts.sum(axis=1), 0), np.maximum(counts.sum(axis=0), 0)
    expected = ((domain_counts + 0.5) / (domain_counts + 0.5).sum(axis=0)).T
    usual = (expected.mean(axis=0) + totals / totals.sum()) / 2
    scales = np.sqrt(calibrated.weights / usual / (calibrated.weights @ usual))
    spots = np.flatnonzero(depths)[evenly_spaced(int(np.count_nonzero(depths)), SAMPLE_SPOTS)]
    sample = counts[spots].toarray() - depths[spots, None] * expected[labels[spots]]
    sample = (sample * scales / np.sqrt(depths[spots, None])).astype(np.float32)
    axes = scales[:, None] * leading_components(sample, N_COMPONENTS)[2].T
    return counts @ axes / (depths[:, None] + 1e-100) - (expected @ axes)[labels], np.sqrt(depths)
