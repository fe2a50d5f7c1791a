"""How much spots scatter, which turns their mixes and expression into the rows of a mixture."""

from functools import partial

import numpy as np

from duet_core.plus.constants import Constants
from duet_core.plus.domains.cells import domain_means, effective_cells, variance_inflation, within_slides
from duet_core.plus.domains.expression import Means, whitened
from duet_core.plus.domains.mixture import Mixture
from duet_core.plus.profiles.spots import Spots
from duet_core.shared.compute import in_parallel, row_blocks, runs
from duet_core.shared.graph import edges_within, neighbour_matrix, smoothed
from duet_core.shared.noise import evenly_spaced
from duet_core.shared.pooled import membership

MOST_PAIRS = 100_000  # of adjacent spots, on which the noise is measured


class Noise:
    """Its mixtures differ in what a spot is taken to scatter about. `smoothness` is their prior's."""

    def __init__(self, spots: Spots, edges: np.ndarray, slides: np.ndarray, constants: Constants) -> None:
        self.spots, self.edges, self.slides, self.constants = spots, edges, slides, constants
        observed = edges_within(edges, spots.size_factors > 0)
        self.pairs, self._n_pairs = observed[evenly_spaced(len(observed), MOST_PAIRS)], len(observed)
        self._neighbours = neighbour_matrix(edges, len(slides))
        self.usual_neighbours = max(float(np.median(np.diff(self._neighbours.indptr))), 4)

    def about_surroundings(self, expression: np.ndarray, smoothness: float) -> Mixture:
        expected = self._local_means(self.spots.proportions, self.spots.size_factors)
        local, pairs = np.sqrt(expected), self.pairs
        steps = ((local[pairs[:, 0]] - local[pairs[:, 1]]) ** 2).sum(axis=1)
        inside = pairs[steps <= np.quantile(steps, self.constants.inner_pairs)] if len(pairs) else pairs
        return self._about(self._local_means, expected, inside, expression, smoothness)

    def about_domains(self, labels: np.ndarray, expression: np.ndarray, smoothness: float) -> Mixture:
        labels, pairs = within_slides(labels, self.slides), self.pairs
        inside = pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]]
        means = partial(_group_means, labels)
        expected = means(self.spots.proportions, self.spots.size_factors)
        return self._about(means, expected, inside, expression, smoothness)

    def inflation(self, mixture: Mixture, labels: np.ndarray) -> float:
        """Of the variance of a domain's mean, by the correlation of its adjacent spots."""
        if not self.constants.parts.correlated_spots:
            return 1.0
        expected = domain_means(mixture.cells, within_slides(labels, self.slides))
        residuals = np.sqrt(mixture.cells.sum(axis=1))[:, None] * (self.spots.proportions - expected)
        return variance_inflation(residuals, self.pairs, self._n_pairs)

    def _about(
        self,
        means: Means,
        expected: np.ndarray,
        inside: np.ndarray,
        expression: np.ndarray,
        smoothness: float,
    ) -> Mixture:
        """`expected` is the `means` of the mixes, and `inside` has the pairs that share a composition."""
        proportions, size_factors, constants = self.spots.proportions, self.spots.size_factors, self.constants
        cells = np.empty(len(proportions))
        for rows in runs(self.slides):  # each has its own depth and noise
            own = inside[((inside >= rows.start) & (inside < rows.stop)).all(axis=1)]
            cells[rows] = effective_cells(
                proportions[rows], size_factors[rows], own - rows.start, expected[own[:, 0]]
            )
        if not constants.parts.cell_sampling:
            cells = np.where(cells > 0, cells.mean(), 0.0)
        components, whitening = whitened(expression, means, size_factors > 0, constants)
        sums = np.hstack([cells[:, None] * proportions, components])
        coupling = constants.parts.spatial_prior * smoothness / self.usual_neighbours
        n_types = proportions.shape[1]
        return Mixture(sums, n_types, runs(self.slides), self._neighbours, coupling, constants, whitening)

    def _local_means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Over a spot's neighbours, and as far around them as some steps of a random walk reach."""
        columns = np.column_stack([weights, weights[:, None] * values])

        def walk(block: slice) -> np.ndarray:
            around = self._neighbours @ columns[:, block]
            return smoothed(around, self._neighbours, self.constants.surroundings)

        sums = np.hstack(in_parallel(walk, row_blocks(columns.shape[1], 8)))
        return sums[:, 1:] / (sums[:, :1] + 1e-100)


def _group_means(labels: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    summing = membership(labels, weights)
    return (summing @ values / (summing.sum(axis=1)[:, None] + 1e-100))[labels]
