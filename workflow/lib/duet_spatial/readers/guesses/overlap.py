"""The geometry of slides that lie on each other. The spots or cells of one slide keep their distance."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import bdtr

STACKED_SHARE = 0.1  # of the spots: if more lie on another, they are of several slides
SAMPLE = 20_000
NEIGHBOURS = 8
MIRROR_SAMPLE, MIRROR_NEIGHBOURS = 200, 60  # enough to see a grid through about eight others


@dataclass(frozen=True)
class Surroundings:
    """A sample of the spots, each with its nearest neighbours on the same slide."""

    spots: np.ndarray
    neighbours: np.ndarray
    distances: np.ndarray
    pitch: float | None  # of the grid, if the spots lie on one or on several
    is_stacked: bool  # many spots coincide, or lie between the points of the grid

    def mixing(self, labels: np.ndarray) -> float:
        """The share of the spots whose nearest neighbour has another label."""
        return float((labels[self.spots] != labels[self.neighbours[:, 0]]).mean())

    def is_parted_by(self, labels: np.ndarray) -> bool:
        """Whether the closest pairs have different labels far more often than neighbours do.

        Two cells come too close only if they are of two slides. Cell types and regions show no such rule.
        """
        nearest = self.neighbours[:, 0]
        if self.is_stacked:  # many slides leave no neighbours alike, so the measure is chance
            crowded = self.distances[:, 0] <= 1.05 * np.quantile(self.distances[:, 0], 2 * STACKED_SHARE)
            found = (labels[self.spots] == labels[nearest])[crowded].sum()
            # A pair is met from both ends.
            return is_rare(found // 2, crowded.sum() // 2, chance_alike(labels))
        once = np.flatnonzero((self.spots < nearest) | ~np.isin(nearest, self.spots))
        size = max(len(self.spots) // 40, min(40, len(self.spots) // 4))
        closest = once[np.argsort(self.distances[once, 0], kind="stable")[:size]]
        alike = labels[self.neighbours[closest]] == labels[self.spots[closest], None]
        return is_rare(alike[:, 0].sum(), len(closest), alike[:, 1:].mean(), 1e-5)


def chance_alike(labels: np.ndarray) -> float:
    return float(((np.bincount(labels) / len(labels)) ** 2).sum())


def is_rare(found: int, pairs: int, chance: float, level: float = 1e-3) -> bool:
    """Whether far fewer of the pairs have one label than chance would give."""
    return bool(found <= 0.25 * chance * pairs and bdtr(found, pairs, chance) < level)


def surroundings(points: np.ndarray) -> Surroundings | None:
    """None for too few spots to tell."""
    if len(points) <= 2 * NEIGHBOURS:
        return None
    # Trees are slow on equal points, and a jitter far below any distance that matters parts them.
    jitter = 1e-9 * (np.ptp(points, axis=0).max() or 1)
    rng = np.random.default_rng(0)
    shaken = points + rng.uniform(0, jitter, points.shape)
    tree = KDTree(shaken, balanced_tree=False, compact_nodes=False)
    spots = np.sort(rng.choice(len(points), min(SAMPLE, len(points)), replace=False))
    neighbours = tree.query(shaken[spots], k=NEIGHBOURS + 1)[1][:, 1:]
    distances = np.linalg.norm(points[neighbours] - points[spots, None], axis=2)
    centres = shaken[spots[:: len(spots) // MIRROR_SAMPLE + 1]]
    around = tree.query(centres, k=min(MIRROR_NEIGHBOURS, len(points)))[1][:, 1:]
    steps = (shaken[around] - centres[:, None]) @ [1, 1j]
    # How far each step to a neighbour is from having another in the opposite direction.
    misses = np.array(
        [(np.abs(row[:, None] + row) + np.diag(np.full(len(row), np.inf))).min(axis=1) for row in steps]
    )
    pitch, between = _grid(np.abs(steps), misses, 10 * jitter)
    coincide = (distances[:, 0] == 0).mean() > 2 * STACKED_SHARE
    return Surroundings(spots, neighbours, distances, pitch, bool(between or coincide))


def _grid(lengths: np.ndarray, misses: np.ndarray, tiny: float) -> tuple[float | None, bool]:
    """A step that most spots can take both ways, and whether spots lie between the grid's points.

    On a grid with holes or jitter that length may be of several steps, but the shorter go both ways too.
    """
    mirrored = (misses < 0.05 * lengths) & (lengths > tiny)
    shortest = np.where(mirrored, lengths, np.inf).min(axis=1)
    trials = np.sort(shortest[np.isfinite(shortest)])
    for pitch in trials[:: len(trials) // 20 + 1]:
        of_grid = mirrored & (np.abs(lengths - pitch) < 0.04 * pitch)
        # Among scattered cells, a long step has a mirror by chance, at these two tolerances.
        chance = -np.expm1(-2 * 0.04 * (0.05 * (lengths < pitch).sum(axis=1).mean()) ** 2)
        if of_grid.any(axis=1).mean() > (1 + chance) / 2:
            crowded = lengths[:, 0] < 0.75 * pitch
            tolerance = 2 * np.median(misses[of_grid]) + 0.01 * pitch
            between = crowded.mean() > 2 * STACKED_SHARE and (misses[crowded, 0] < tolerance).mean() < 0.2
            return float(pitch), bool(between)
    return None, False
