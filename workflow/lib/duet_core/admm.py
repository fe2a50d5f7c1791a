"""ADMM on the quadratic model: minimise Σ ½ zᵀHz − qᵀz + Σ w‖zᵢ − zⱼ‖ with each z on the simplex.

A consensus variable is tied to a copy at each spot and to a difference at each edge. Every tie has a
stiffness of its own, high on fused edges and low on open ones, so a whole domain moves in one step.
"""

from typing import NamedTuple

import numpy as np

from duet_core.cholesky import Factor, factorise, substitute
from duet_core.compute import kernel
from duet_core.simplex import invert_on_face, minimise

RELAXATION = 1.7


class State(NamedTuple):
    proportions: np.ndarray
    spot_duals: np.ndarray
    differences: np.ndarray  # the paper's Ω
    edge_duals: np.ndarray


def stiffness(
    state: State, edges: np.ndarray, weights: np.ndarray, point: np.ndarray, hessian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For spots and for edges, close to the curvature of each one's term. It sets the speed alone."""
    presence = point + 0.05
    curvature = np.einsum("ik,ikk->i", presence, hessian) / presence.sum(axis=1)
    curvature += 0.01 * curvature.mean() + 1e-3
    at_ends = curvature[edges].mean(axis=1)
    gaps = np.linalg.norm(state.differences, axis=1)
    return 3 * curvature, np.clip(0.5 * weights / (gaps + 3e-3), 0.01 * at_ends, 1e4 * at_ends)


@kernel
def iterate(
    state: State,
    factor: Factor,
    edges: np.ndarray,
    weights: np.ndarray,
    hessian: np.ndarray,
    linear: np.ndarray,
    spot_stiffness: np.ndarray,
    edge_stiffness: np.ndarray,
    n_steps: int,
) -> float:
    """Advance the state in place, and return the largest violation of a tie."""
    z, spot_duals, differences, edge_duals = state
    n_spots, size = z.shape
    position = factor.position
    factorise(factor, spot_stiffness, edge_stiffness)
    matrices, inverses, offsets = hessian.copy(), np.empty_like(hessian), np.empty_like(z)
    free = np.empty(z.shape, dtype=np.bool_)
    consensus, pull = np.empty_like(z), np.empty_like(z)
    relaxed, pushed, scratch = np.empty(size), np.empty(size), np.empty(size)
    for i in range(n_spots):
        for k in range(size):
            matrices[i, k, k] += spot_stiffness[i]
            free[i, k] = z[i, k] > 0
            pull[position[i], k] = spot_stiffness[i] * z[i, k] - spot_duals[i, k]
        invert_on_face(matrices[i], free[i], inverses[i], offsets[i])
    for e in range(len(edges)):
        for k in range(size):
            force = edge_stiffness[e] * differences[e, k] - edge_duals[e, k]
            pull[position[edges[e, 0]], k] += force
            pull[position[edges[e, 1]], k] -= force

    violation = 0.0
    for _ in range(n_steps):
        consensus, pull = pull, consensus
        substitute(factor, consensus)
        violation = 0.0
        for i in range(n_spots):
            row, stiffness = position[i], spot_stiffness[i]
            for k in range(size):
                relaxed[k] = RELAXATION * consensus[row, k] + (1 - RELAXATION) * z[i, k]
                pushed[k] = linear[i, k] + spot_duals[i, k] + stiffness * relaxed[k]
            minimise(matrices[i], pushed, z[i], free[i], inverses[i], offsets[i], scratch)
            for k in range(size):
                spot_duals[i, k] += stiffness * (relaxed[k] - z[i, k])
                pull[row, k] = stiffness * z[i, k] - spot_duals[i, k]
                violation = max(violation, abs(consensus[row, k] - z[i, k]))
        for e in range(len(edges)):
            first, second, stiffness = position[edges[e, 0]], position[edges[e, 1]], edge_stiffness[e]
            norm = 0.0
            for k in range(size):
                gap = consensus[first, k] - consensus[second, k]
                pushed[k] = edge_duals[e, k] + stiffness * (
                    RELAXATION * gap + (1 - RELAXATION) * differences[e, k]
                )
                norm += pushed[k] ** 2
            held = 1.0 if norm <= weights[e] ** 2 else weights[e] / np.sqrt(norm)
            opened = (1 - held) / stiffness
            for k in range(size):
                edge_duals[e, k], differences[e, k] = held * pushed[k], opened * pushed[k]
                force = (1 - 2 * held) * pushed[k]
                pull[first, k] += force
                pull[second, k] -= force
                violation = max(
                    violation, abs(consensus[first, k] - consensus[second, k] - differences[e, k])
                )
    return violation
