"""From spotwise estimates to domains: the size of the noise, the search, and the number of domains."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from duet_core.compute import Progress, in_parallel
from duet_core.graph import neighbour_matrix
from duet_core.plus.cells import effective_cells, variance_inflation
from duet_core.plus.mixture import EXPRESSION_WEIGHT, Mixture
from duet_core.plus.parts import Parts
from duet_core.plus.search import Level, Search, keep_best
from duet_core.pooled import membership

SMOOTHNESS = 10.0  # the prior's reward for agreeing with all of a usual spot's neighbours
PILOT_DOMAINS = 8  # enough that most pairs inside a pilot domain share a true one
START_CLUSTERS = 14
MOST_DOMAINS = 40  # that are chosen untold
N_STARTS, N_ROUNDS = 4, 3


@dataclass(frozen=True)
class Domains:
    labels: np.ndarray
    confidence: np.ndarray
    cells: np.ndarray  # each spot's effective number
    inflation: float
    levels: dict[int, np.ndarray]
    criteria: dict[int, float]  # lower is better


def find_domains(
    proportions: np.ndarray,
    size_factors: np.ndarray,
    expression: np.ndarray,
    edges: np.ndarray,
    n_domains: int | None,
    *,
    parts: Parts,
    rng: np.random.Generator,
    progress: Progress,
) -> Domains:
    n_spots, n_types = proportions.shape
    pairs = edges[(size_factors[edges] > 0).all(axis=1)]
    neighbours = neighbour_matrix(edges, n_spots)
    coupling = parts.spatial_prior * SMOOTHNESS / max(np.median(np.diff(neighbours.indptr)), 4)
    slide_mean = np.tile(size_factors @ proportions / size_factors.sum(), (len(pairs), 1))
    cells = effective_cells(proportions, size_factors, pairs, slide_mean)
    mixture = Mixture(cells[:, None] * proportions, expression, neighbours, coupling)

    # Pairs that straddle a boundary overstate the noise, so it is measured again inside pilot domains.
    search = Search(mixture, edges)
    pilot = _nearest(search.descend(search.start(START_CLUSTERS, rng), PILOT_DOMAINS), PILOT_DOMAINS)
    expected = _expected(mixture, pilot)
    inside = pairs[pilot[pairs[:, 0]] == pilot[pairs[:, 1]]]
    cells = effective_cells(proportions, size_factors, inside, expected[inside[:, 0]])
    if not parts.cell_sampling:
        cells = np.where(cells > 0, cells.mean(), 0.0)
    mixture = replace(mixture, cells=cells[:, None] * proportions)
    search = Search(mixture, edges)
    n_parameters = n_types - 1 + EXPRESSION_WEIGHT * expression.shape[1]
    price = n_parameters * np.log(mixture.observed.sum())

    def inflation_at(labels: np.ndarray) -> float:
        residuals = np.sqrt(cells)[:, None] * (proportions - _expected(mixture, labels))
        return variance_inflation(residuals, pairs) if parts.correlated_spots else 1.0

    def criteria_of(levels: dict[int, Level]) -> dict[int, float]:
        plain = min(levels, key=lambda count: price * count - 2 * levels[count].score)
        inflation = inflation_at(_nearest(levels, max(plain, PILOT_DOMAINS)))
        return {count: price * count - 2 * levels[count].score / inflation for count in sorted(levels)}

    def target_of(levels: dict[int, Level]) -> int:
        criteria = criteria_of(levels)
        return n_domains or min(
            (count for count in criteria if count <= MOST_DOMAINS), key=criteria.__getitem__
        )

    levels = _explore(search, target_of, n_domains or 1, parts, rng, progress)
    target = target_of(levels)
    labels = _by_size(search.divide(_nearest(levels, target), target))
    shown = {count: value for count, value in criteria_of(levels).items() if count <= max(12, target + 4)}
    labelings = {count: _by_size(levels[count].labels) for count in shown} | {target: labels}
    return Domains(labels, mixture.confidence(labels), cells, inflation_at(labels), labelings, shown)


def _explore(
    search: Search,
    target_of: Callable[[dict[int, Level]], int],
    target: int,
    parts: Parts,
    rng: np.random.Generator,
    progress: Progress,
) -> dict[int, Level]:
    """Descend from fresh starts, then from new cuts of the best partition so far."""
    levels: dict[int, Level] = {}

    def descend(generator: np.random.Generator) -> dict[int, Level]:
        if levels:
            start = search.recut(_nearest(levels, target), generator)
        elif parts.start is not None:
            start = parts.start
        else:
            start = search.start(max(START_CLUSTERS, 3 * target // 2), generator)
        return search.descend(start, max(12, target + 4))

    rounds = [N_STARTS] + [2] * N_ROUNDS * parts.recuts
    for done, n_descents in enumerate(rounds, start=1):
        for found in in_parallel(descend, rng.spawn(n_descents)):
            keep_best(levels, found)
        target = target_of(levels)
        progress("Finding domains", done, len(rounds))
    return levels


def _nearest(levels: dict[int, Level], n_domains: int) -> np.ndarray:
    """The labels of that level or, if no descent stopped there, of the next coarser one."""
    return levels[max(count for count in levels if count <= n_domains)].labels


def _expected(mixture: Mixture, labels: np.ndarray) -> np.ndarray:
    pooled = membership(labels) @ mixture.cells
    return (pooled / pooled.sum(axis=1, keepdims=True))[labels]


def _by_size(labels: np.ndarray) -> np.ndarray:
    """Renumber from the largest domain down; of two equal ones, the first met comes first."""
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.argsort(np.lexsort((first, -sizes)))[labels]
