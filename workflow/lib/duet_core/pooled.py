"""Maximum likelihood without a penalty: one composition for each spot, or for each group of spots."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from duet_core.amounts import fit_amounts
from duet_core.compute import in_parallel, row_blocks
from duet_core.likelihood import Likelihood, PoissonLikelihood
from duet_core.simplex import newton_targets


class GroupFit(NamedTuple):
    proportions: np.ndarray  # groups × types
    loss: np.ndarray  # of each group
    converged: bool


def membership(groups: np.ndarray, weights: np.ndarray | None = None) -> sparse.csr_array:
    """The groups × spots matrix that sums rows by group."""
    values = np.ones(len(groups)) if weights is None else weights
    return sparse.csr_array((values, (groups, np.arange(len(groups)))), shape=(groups.max() + 1, len(groups)))


def fit_spots(likelihood: Likelihood, size_factors: np.ndarray | None = None) -> GroupFit:
    def fit_block(rows: slice) -> GroupFit:
        sizes = None if size_factors is None else size_factors[rows]
        return fit_groups(likelihood.of_spots(rows), np.arange(rows.stop - rows.start), sizes)

    proportions, loss, converged = zip(*in_parallel(fit_block, row_blocks(likelihood.n_spots)), strict=True)
    return GroupFit(np.vstack(proportions), np.concatenate(loss), all(converged))


def spot_proportions(likelihood: Likelihood) -> tuple[np.ndarray, bool]:
    """As `fit_spots`, without the loss, which lets Poisson counts take a faster road."""
    if not isinstance(likelihood, PoissonLikelihood):
        fit = fit_spots(likelihood)
        return fit.proportions, fit.converged
    amounts, converged = fit_amounts(likelihood.counts, likelihood.signature)
    amounts[~amounts.any(axis=1)] = 1
    return amounts / amounts.sum(axis=1, keepdims=True), converged


def fit_groups(
    likelihood: Likelihood,
    groups: np.ndarray,
    size_factors: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> GroupFit:
    """Damped Newton steps on the simplex. A group without counts keeps equal proportions."""
    summing = membership(groups, weights)
    n_groups, n_types = summing.shape[0], likelihood.n_types

    def sizes_at(rows: np.ndarray) -> np.ndarray:
        return likelihood.best_size_factors(rows) if size_factors is None else size_factors

    def loss_at(points: np.ndarray) -> np.ndarray:
        return summing @ likelihood.loss(points[groups], sizes_at(points[groups]))

    points = np.full((n_groups, n_types), 1 / n_types)
    loss = loss_at(points)
    for iteration in range(200):
        rows = points[groups]
        gradient, hessian = likelihood.quadratic(rows, sizes_at(rows), profiled=size_factors is None)
        gradient = summing @ gradient
        hessian = (summing @ hessian.reshape(len(groups), -1)).reshape(n_groups, n_types, n_types)
        direction = newton_targets(points, gradient, hessian) - points
        gain = -(gradient * direction).sum(axis=1)
        rounding = 1e-9 + 1e-12 * np.abs(loss)
        # Newton steps are slow to leave the boundary, so the first ones stop short of it.
        step = np.where(gain > rounding, 0.9 if iteration < 2 else 1.0, 0.0)
        if not step.any():
            return GroupFit(points, loss, True)
        for _ in range(30):
            trial = np.maximum(points + step[:, None] * direction, 0.0)
            trial_loss = loss_at(trial)
            poor = trial_loss > loss - 0.1 * step * gain + rounding
            if not poor.any():
                break
            step[poor] /= 2
        points, loss = trial, trial_loss
    return GroupFit(points, loss, False)
