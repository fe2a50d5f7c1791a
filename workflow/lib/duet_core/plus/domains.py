"""From spotwise estimates to domains: the size of the noise, the search, and the number of domains."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duet_core.compute import Progress, in_parallel
from duet_core.graph import neighbour_matrix
from duet_core.plus.cells import effective_cells, variance_inflation
from duet_core.plus.mixture import EXPRESSION_WEIGHT, Mixture
from duet_core.plus.parts import Parts
from duet_core.plus.search import Level, Search, keep_best, kmeans
from duet_core.pooled import membership

SMOOTHNESS = 10.0  # the prior's reward for agreeing with all of a usual spot's neighbours
THIN_SMOOTHNESS = 2.0  # the same on a slide of layers one spot wide
PILOT_DOMAINS = 8  # enough that most pairs inside a pilot domain share a true one
START_CLUSTERS = 14
MOST_DOMAINS = 40  # that are chosen untold
FINEST_LEVEL, FINER_LEVELS = 12, 4  # levels go up to the first, or the second past the chosen one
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
    pairs = edges[(size_factors[edges] > 0).all(axis=1)]
    mixture = _fit_noise_and_prior(proportions, size_factors, expression, edges, parts, rng)
    cells, search = mixture.cells.sum(axis=1), Search(mixture, edges)

    def inflation_at(labels: np.ndarray) -> float:
        residuals = np.sqrt(cells)[:, None] * (proportions - _expected(mixture.cells, labels))
        return variance_inflation(residuals, pairs) if parts.correlated_spots else 1.0

    def criteria_of(levels: dict[int, Level]) -> dict[int, float]:
        # Too coarse a level would pass its missing domains off as correlation.
        fine = _nearest(levels, max(_best(_bic(mixture, levels)), PILOT_DOMAINS))
        return _bic(mixture, levels, inflation_at(fine))

    def target_of(levels: dict[int, Level]) -> int:
        return n_domains or _best(criteria_of(levels))

    rounds = [N_STARTS] + [2] * N_ROUNDS * parts.recuts
    levels = _explore(search, target_of, n_domains or 1, rounds, parts.start, rng, progress)
    target = target_of(levels)
    finest = min(max(FINEST_LEVEL, target + FINER_LEVELS), int(mixture.observed.sum()))
    labelings = {
        count: _by_size(search.divide(_nearest(levels, count), count)) for count in range(1, finest + 1)
    }
    criteria = {count: value for count, value in criteria_of(levels).items() if count <= finest}
    labels = labelings[target]
    return Domains(labels, mixture.confidence(labels), cells, inflation_at(labels), labelings, criteria)


def _fit_noise_and_prior(
    proportions: np.ndarray,
    size_factors: np.ndarray,
    expression: np.ndarray,
    edges: np.ndarray,
    parts: Parts,
    rng: np.random.Generator,
) -> Mixture:
    """Draw pilot domains, and learn from them how much spots vary and whether domains are thick."""
    pairs = edges[(size_factors[edges] > 0).all(axis=1)]
    neighbours = neighbour_matrix(edges, len(proportions))
    coupling = parts.spatial_prior * SMOOTHNESS / max(float(np.median(np.diff(neighbours.indptr))), 4)

    def mixture_within(labels: np.ndarray, coupling: float) -> Mixture:
        inside = pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]]
        expected = _expected(size_factors[:, None] * proportions, labels)
        cells = effective_cells(proportions, size_factors, inside, expected[inside[:, 0]])
        if not parts.cell_sampling:
            cells = np.where(cells > 0, cells.mean(), 0.0)
        return Mixture(cells[:, None] * proportions, expression, neighbours, coupling)

    def pilot(mixture: Mixture, *, smooth: bool) -> dict[int, Level]:
        search = Search(mixture, edges)
        return search.descend(search.start(START_CLUSTERS, rng, smooth=smooth), PILOT_DOMAINS)

    # Clusters that ignore position understate the noise, which lets a pilot find the thinnest layers.
    mixture = mixture_within(kmeans(np.sqrt(proportions), PILOT_DOMAINS, rng), coupling)
    levels = pilot(mixture, smooth=False)
    if _in_thin_layers(_nearest(levels, min(_best(_bic(mixture, levels)), PILOT_DOMAINS)), edges):
        return mixture_within(_nearest(levels, PILOT_DOMAINS), coupling * THIN_SMOOTHNESS / SMOOTHNESS)
    # Otherwise begin by overstating it, so that a scatter of single cells is not taken for domains.
    mixture = mixture_within(np.zeros(len(proportions), dtype=np.int64), coupling)
    for _ in range(2):
        mixture = mixture_within(_nearest(pilot(mixture, smooth=True), PILOT_DOMAINS), coupling)
    return mixture


def _in_thin_layers(labels: np.ndarray, edges: np.ndarray) -> bool:
    """Most neighbours disagree, and the number that agree varies less than in any random scatter."""
    agree = labels[edges[:, 0]] == labels[edges[:, 1]]
    degrees, agreeing, share = (
        np.bincount(edges.ravel()),
        np.bincount(edges.ravel(), np.repeat(agree, 2)),
        agree.mean(),
    )
    return (
        share < 0.5 and ((agreeing - share * degrees) ** 2).sum() < 0.9 * share * (1 - share) * degrees.sum()
    )


def _bic(mixture: Mixture, levels: dict[int, Level], inflation: float = 1.0) -> dict[int, float]:
    n_parameters = mixture.cells.shape[1] - 1 + EXPRESSION_WEIGHT * mixture.expression.shape[1]
    price = n_parameters * np.log(mixture.observed.sum())
    return {
        count: price * count - 2 * (levels[count].score - mixture.log_normaliser(count)) / inflation
        for count in sorted(levels)
    }


def _best(criteria: dict[int, float]) -> int:
    return min((count for count in criteria if count <= MOST_DOMAINS), key=criteria.__getitem__)


def _explore(
    search: Search,
    target_of: Callable[[dict[int, Level]], int],
    target: int,
    rounds: list[int],
    given: np.ndarray | None,
    rng: np.random.Generator,
    progress: Progress,
) -> dict[int, Level]:
    """Descend from fresh starts, then from new cuts of the best partition so far."""
    levels: dict[int, Level] = {}

    def descend(task: tuple[int, np.random.Generator]) -> dict[int, Level]:
        number, generator = task
        if levels:
            start = search.recut(_nearest(levels, target), generator)
        elif given is not None:
            start = given
        else:
            start = search.start(max(START_CLUSTERS, 3 * target // 2), generator, smooth=number != 1)
        return search.descend(start, max(FINEST_LEVEL, target + FINER_LEVELS))

    for done, n_descents in enumerate(rounds, start=1):
        for found in in_parallel(descend, enumerate(rng.spawn(n_descents))):
            keep_best(levels, found)
        target = target_of(levels)
        progress("Finding domains", done, len(rounds))
    return levels


def _nearest(levels: dict[int, Level], n_domains: int) -> np.ndarray:
    """The labels of that level or, if no descent stopped there, of the next coarser one."""
    return levels[max(count for count in levels if count <= n_domains)].labels


def _expected(amounts: np.ndarray, labels: np.ndarray) -> np.ndarray:
    pooled = membership(labels) @ amounts + 1e-100
    return (pooled / pooled.sum(axis=1, keepdims=True))[labels]


def _by_size(labels: np.ndarray) -> np.ndarray:
    """Renumber from the largest domain down; of two equal ones, the first met comes first."""
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.argsort(np.lexsort((first, -sizes)))[labels]
