"""The best partition found for each number of domains: cut too finely, merge down, and cut again."""

import numpy as np
from scipy import sparse

from duet_core.plus.domains.consensus import consensus
from duet_core.plus.domains.levels import Level, keep_best
from duet_core.plus.domains.mixture import Mixture, Partition
from duet_core.plus.domains.patches import on_patches
from duet_core.shared.compute import in_parallel
from duet_core.shared.graph import components, smoothed
from duet_core.shared.kmeans import kmeans

START_CLUSTERS = 14
SMALLEST_PIECE = 3
POLISHING_SWEEPS, HASTY_SWEEPS = 6, 1  # for the levels that may be chosen, and for the others
LEEWAY = 0.01  # of the score per spot, that a consensus may lose


class Search:
    """With patches, its labels are of those, until they are polished."""

    def __init__(self, mixture: Mixture, patches: np.ndarray | None = None) -> None:
        self._of_spots, self._patches, self._inside = mixture, patches, 0.0
        if patches is not None:
            mixture, self._inside = on_patches(mixture, patches)
        self.mixture, self.edges = mixture, np.column_stack(sparse.triu(mixture.neighbours).nonzero())
        self._features = _features(mixture, smooth=True)

    def start(self, n_clusters: int, rng: np.random.Generator, *, smooth: bool) -> np.ndarray:
        """Smoothing finds faint domains; going without it finds thin ones."""
        features = self._features if smooth else _features(self.mixture, smooth=False)
        return self._pieces(kmeans(features, n_clusters, rng), 2 * n_clusters)

    def recut(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Halve every domain, and part its separate pieces."""
        labels = labels.astype(np.int64)
        halves = 2 * labels
        for domain in range(labels.max() + 1):
            inside = labels == domain
            halves[inside] += kmeans(self._features[inside], 2, rng)
        return self._pieces(halves, 3 * (labels.max() + 1))

    def descend(self, labels: np.ndarray, finest: int) -> dict[int, Level]:
        """Merge and relabel in turn, down to one domain, and in haste above the `finest` level wanted."""
        levels = {}
        partition = Partition.from_labels(labels)
        while True:
            partition = self.mixture.refine(partition, 20 if partition.n_domains <= finest else 4)
            levels[partition.n_domains] = self._level(partition)
            if partition.n_domains == 1:
                return levels
            partition = self.mixture.merge_best(partition, max(1, (partition.n_domains - finest) // 4))

    def settle(self, found: list[Level]) -> Level:
        """The consensus of the best of these, which have as many domains, unless it is clearly worse."""
        best = sorted(found, key=lambda level: -level.score)[: self.mixture.constants.agreeing_searches]
        start = Partition.from_labels(consensus([level.labels for level in best]))
        for improve in (self.mixture.anneal, self.mixture.refine):
            level = self._level(partition := improve(start))
            least = best[0].score - LEEWAY * len(self._of_spots.sums)
            if partition.n_domains == start.n_domains and level.score > least:
                return level
        return best[0]

    def on_spots(self, values: np.ndarray) -> np.ndarray:
        return values if self._patches is None else values[self._patches]

    def _level(self, partition: Partition) -> Level:
        return Level(partition.labels.astype(np.int32), partition.score + self._inside)

    def polish(self, levels: dict[int, Level], target: int, finest: int) -> dict[int, Level]:
        """Let the spots of a patch part, which moves the borders to where they are."""
        if self._patches is None:
            return levels
        polished: dict[int, Level] = {}

        def refine(count: int) -> Level:
            start = Partition.from_labels(self.on_spots(levels[count].labels))
            partition = self._of_spots.refine(
                start, POLISHING_SWEEPS if abs(count - target) < 2 else HASTY_SWEEPS
            )
            return Level(partition.labels.astype(np.int32), partition.score)

        for level in in_parallel(refine, [count for count in levels if count <= finest]):
            keep_best(polished, {int(level.labels.max()) + 1: level})
        return polished

    def divide(self, labels: np.ndarray, n_domains: int) -> np.ndarray:
        """Cut the most varied domains in two until there are enough, whatever the score says."""
        labels = labels.astype(np.int64)
        while (found := labels.max() + 1) < n_domains:
            features = self.on_spots(self._features)
            groups = [np.flatnonzero((labels == domain) & self._of_spots.observed) for domain in range(found)]
            spots = max(
                groups, key=lambda group: (len(group) * features[group].var(axis=0).sum(), len(group))
            )
            centred = features[spots] - features[spots].mean(axis=0)
            along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
            labels[spots[np.argsort(along)[: len(spots) // 2]]] = found
        return labels

    def _pieces(self, labels: np.ndarray, most: int) -> np.ndarray:
        """Give the largest connected pieces labels of their own; the others keep their cluster's."""
        pieces = components(self.edges[labels[self.edges[:, 0]] == labels[self.edges[:, 1]]], len(labels))
        sizes = np.bincount(pieces)
        by_size = np.argsort(-sizes, kind="stable")
        cluster = np.empty(len(sizes), dtype=np.int64)
        cluster[pieces] = labels
        main = np.unique(cluster[by_size], return_index=True)[1]
        others = np.delete(by_size, main)[: max(most - len(main), 0)]
        others = others[sizes[others] >= SMALLEST_PIECE]
        cluster[others] = labels.max() + 1 + np.arange(len(others))
        return cluster[pieces]


def _features(mixture: Mixture, *, smooth: bool) -> np.ndarray:
    """Root proportions and expression, at equal variance."""
    n_types, worth, degrees = mixture.n_types, mixture.cells.sum(axis=1), 1 + mixture.neighbours.sum(axis=1)
    n_rounds = int(np.clip(mixture.constants.smoothed_cells / (worth.mean() * degrees.mean()), 1, 20))
    sums = smoothed(mixture.sums, mixture.neighbours, smooth * n_rounds)
    shares = sums[:, :n_types] / (sums[:, :n_types].sum(axis=1, keepdims=True) + 1e-12)
    views = np.sqrt(shares), sums[:, n_types + 1 :] / (sums[:, [n_types]] + 1e-12)
    return np.hstack([view / np.sqrt(view.var(axis=0).sum() + 1e-12) for view in views])
