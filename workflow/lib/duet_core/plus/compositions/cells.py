"""Where a spot holds one cell: each cell's type, and each domain's shares of those types."""

import numpy as np
from scipy.special import softmax

from duet_core.plus.compositions.estimates import Estimates, doubt_of_amounts
from duet_core.plus.compositions.pooled import Compositions, intervals
from duet_core.plus.constants import Constants
from duet_core.plus.domains.cells import domain_means, within_slides
from duet_core.plus.domains.rounds import Assignment
from duet_core.plus.profiles.spots import Spots
from duet_core.shared.compute import in_parallel, row_blocks
from duet_core.shared.noise import evenly_spaced
from duet_core.shared.pooled import membership

SAMPLE_CELLS, N_STEPS = 20_000, 3
PRIOR_CELLS = 10  # of the slide's own composition, in each domain's prior


def estimate_cells(
    spots: Spots,
    domains: Assignment,
    slides: np.ndarray,
    constants: Constants,
    known: np.ndarray | None = None,
) -> Estimates:
    """`known` has the user's type of each cell, or -1. A cell's own shares are its types' probabilities."""
    labels, groups = domains.labels, within_slides(domains.labels, slides)
    chances = _probabilities(spots, groups, constants)
    if known is not None:
        chances[known >= 0] = np.eye(chances.shape[1])[known[known >= 0]]
    typed = np.eye(chances.shape[1])[chances.argmax(axis=1)]
    typed[(spots.size_factors == 0) & (True if known is None else known < 0)] *= 1e-9  # with nothing to go by
    counted = membership(labels) @ typed
    n_cells = counted.sum(axis=1)
    shares = counted / n_cells[:, None]
    variance = shares * (1 - shares) / n_cells[:, None]
    counts = Compositions(shares, np.empty(0), variance, n_cells - 1, n_cells, converged=True)
    doubt = doubt_of_amounts(spots, constants) * (known is None)
    limits = intervals(counts, domains.inflation, doubt)
    return Estimates(shares, limits, domain_means(typed, groups), chances, spots.converged)


def _probabilities(spots: Spots, groups: np.ndarray, constants: Constants) -> np.ndarray:
    """A multinomial mixture of whole cells, with each domain's composition as the prior."""
    counts, signature = spots.calibrated.counts, spots.calibrated.signature
    # Genes weigh as the root of their weights in the spots' fits, and all of the evidence as those say.
    weights = np.sqrt(spots.likelihood.signature[:, 0] / signature[:, 0])[:, None]
    sample = counts[evenly_spaced(counts.shape[0], SAMPLE_CELLS)].maximum(0)
    totals = weights * (sample.sum(axis=0)[:, None] + 1e-6)
    # Only half of the calibration, which takes some of what marks a type for an effect of the platform.
    profiles = weights * np.sqrt(signature * spots.calibrated.given)
    stray = constants.stray_counts
    profiles = given = (1 - stray) * profiles / profiles.sum(axis=0) + stray * totals / totals.sum()
    usual_cell = totals.sum() / sample.shape[0]
    for _ in range(N_STEPS):  # half way to the cells that each type gets on this slide
        seen = weights * (sample.T @ softmax(sample @ (weights * np.log(profiles)), axis=1))
        profiles = seen + (seen.sum(axis=0) + constants.reference_cells * usual_cell) * given
        profiles /= profiles.sum(axis=0)

    logs = weights * np.log(profiles)
    evidence = np.vstack(in_parallel(lambda rows: counts[rows] @ logs, row_blocks(len(groups), 16_384)))
    scores, summing = evidence, membership(groups)
    for _ in range(2):
        found = summing @ softmax(scores, axis=1)
        prior = found + PRIOR_CELLS * (found.sum(axis=0) + 1) / len(groups)
        scores = evidence + np.log(prior)[groups]
    return softmax(scores * (constants.type_certainty * (weights * totals).sum() / totals.sum()), axis=1)
