"""DUET's Θ update by a general convex solver, as an independent check. It needs cvxpy."""

import warnings
from collections.abc import Callable

import cvxpy as cp
import numpy as np

Loss = Callable[[cp.Variable], cp.Expression]


def solve_with_clarabel(
    loss: Loss, shape: tuple[int, int], edges: np.ndarray, weights: np.ndarray, penalty: float
) -> tuple[np.ndarray, float]:
    """Θ, and the seconds that Clarabel itself took, without cvxpy's preparation."""
    theta = cp.Variable(shape, nonneg=True)
    fusion = weights @ cp.norm(theta[edges[:, 0]] - theta[edges[:, 1]], axis=1)
    problem = cp.Problem(cp.Minimize(loss(theta) + shape[0] * penalty * fusion), [cp.sum(theta, axis=1) == 1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # cvxpy's advice on its own back ends
        problem.solve(solver=cp.CLARABEL)
    assert theta.value is not None and problem.solver_stats.solve_time is not None
    return theta.value, problem.solver_stats.solve_time


def poisson_loss(counts: np.ndarray, signature: np.ndarray, sizes: np.ndarray) -> Loss:
    spots, genes = np.nonzero(counts)

    def loss(theta: cp.Variable) -> cp.Expression:
        profiles = (theta @ signature.T)[spots, genes]
        return sizes @ theta @ signature.sum(axis=0) - counts[spots, genes] @ cp.log(profiles)

    return loss
