"""Which spots touch, for square, hexagonal and irregular coordinates in any unit."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree, QhullError

from duet_core.shared import checks
from duet_core.shared.compute import side_by_side

# In spacings: past a square's diagonal (1.41), short of a hexagonal grid's second ring (1.73).
LATTICE_REACH = 1.57
# A triangle's side that is this many times the usual one there crosses a hole.
LONGEST_SIDE = 2.5
VISIUM_ROWS = 78


class Layout(NamedTuple):
    """One slide's spots."""

    points: np.ndarray
    touching: np.ndarray  # pairs of spots
    spacing: float | None  # of the lattice, if they lie on one


def adjacency(
    coordinates: Any,
    slides: Any = None,
    stitch: bool = False,
    pairs_of: Callable[[Layout], np.ndarray] = lambda layout: layout.touching,
) -> np.ndarray:
    """Pairs i < j of adjacent spots. Slides are joined only if stitched, as they lie in the coordinates."""
    points = checks.as_coordinates(coordinates, len(coordinates))
    numbers = checks.as_slide_numbers(None if stitch else slides, len(points))
    parts = []
    for slide in np.unique(numbers):
        spots = np.flatnonzero(numbers == slide)
        spots = spots[np.lexsort(points[spots].T)]  # so that ties do not depend on the order of spots
        if (np.diff(points[spots], axis=0) == 0).all(axis=1).any():
            raise ValueError(
                "Some spots have the same coordinates; say which slide each is on, "
                "and to stitch slides, place them side by side."
            )
        parts.append(spots[pairs_of(_layout(points[spots]))])
    edges = np.sort(np.vstack(parts), axis=1)
    return edges[np.lexsort(edges.T[::-1])]


def edges_within(edges: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Those with both of their spots among the kept."""
    return edges[kept[edges].all(axis=1)]


def edge_lengths(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def components(edges: np.ndarray, n_spots: int) -> np.ndarray:
    return connected_components(neighbour_matrix(edges, n_spots), directed=False)[1].astype(np.int64)


def neighbour_matrix(edges: np.ndarray, n_spots: int, weights: np.ndarray | None = None) -> sparse.csr_array:
    values = np.ones(2 * len(edges)) if weights is None else np.tile(weights, 2)
    return sparse.csr_array((values, (edges.T.ravel(), edges.T[::-1].ravel())), shape=(n_spots, n_spots))


def smoothed(values: np.ndarray, neighbours: sparse.csr_array, n_steps: int) -> np.ndarray:
    """Each step replaces a row by the mean of itself and its neighbours."""
    degrees = 1 + neighbours.sum(axis=1)[:, None]
    for _ in range(n_steps):
        values = values + neighbours @ values
        values /= degrees
    return values


def _layout(points: np.ndarray) -> Layout:
    if len(points) < 2:
        return Layout(points, np.empty((0, 2), dtype=np.int64), None)
    points = _undo_array_indices(points)
    tree = KDTree(points)
    distances = np.median(tree.query(points, k=min(4, len(points)))[0][:, 1:], axis=0)

    def within_reach(spacing: float) -> np.ndarray:
        return tree.query_pairs(LATTICE_REACH * spacing, output_type="ndarray")

    if len(points) >= 5 and distances[-1] <= 1.3 * distances[0]:
        return Layout(points, within_reach(distances[1:].mean()), distances[1:].mean())
    if len(points) < 10 and _is_square_lattice(points, distances[0]):
        return Layout(points, within_reach(distances[0]), distances[0])
    try:
        return Layout(points, _triangulate(points), None)
    except QhullError:  # the spots lie on one line
        return Layout(points, within_reach(distances[0]), None)


def _is_square_lattice(points: np.ndarray, spacing: float) -> bool:
    steps = (points - points[0]) / spacing
    return np.allclose(steps, np.round(steps))


def _undo_array_indices(points: np.ndarray) -> np.ndarray:
    """Visium's array indices fill a chequerboard; stretch its rows apart to regain the hexagons."""
    chequered = (points == np.round(points)).all() and len(np.unique(points.sum(axis=1) % 2)) == 1
    if not chequered or not np.isclose(np.median(KDTree(points).query(points, k=2)[0][:, 1]), np.sqrt(2)):
        return points
    reach = points.max(axis=0) if points.max() >= VISIUM_ROWS else np.ptp(points, axis=0)
    return points * ([1, np.sqrt(3)] if reach[0] >= reach[1] else [np.sqrt(3), 1])


def _triangulate(points: np.ndarray) -> np.ndarray:
    triangles, local = side_by_side(
        lambda: Delaunay(points - points.mean(axis=0)).simplices.astype(np.int64),
        lambda: KDTree(points).query(points, k=min(5, len(points)))[0][:, -1],
    )
    sides = np.sort(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=1)
    sides = np.column_stack(np.divmod(np.unique(sides[:, 0] * len(points) + sides[:, 1]), len(points)))
    lengths = edge_lengths(points, sides)
    usual = np.maximum(local[sides].min(axis=1), np.median(lengths))
    return sides[lengths <= LONGEST_SIDE * usual]
