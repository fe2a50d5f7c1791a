"""From spotwise estimates to domains, by rounds of search around the number that looks best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duet_core.plus.constants import Constants
from duet_core.plus.domains.consensus import agrees, rivals
from duet_core.plus.domains.expression import Axes, expression_beyond_types
from duet_core.plus.domains.levels import Level, bic, keep_best, lowest, nearest
from duet_core.plus.domains.mixture import Mixture
from duet_core.plus.domains.noise import Noise
from duet_core.plus.domains.pilot import fit_noise_and_prior
from duet_core.plus.domains.search import START_CLUSTERS, Search
from duet_core.plus.profiles.spots import Spots
from duet_core.shared.compute import Progress, in_parallel
from duet_core.shared.pooled import membership

FINEST_LEVEL, FINER_LEVELS = 12, 4  # levels go up to the first, or the second past the chosen one
N_STARTS, N_ROUNDS = 8, 2


@dataclass(frozen=True)
class Centres:
    """What makes each domain, apart from any spot."""

    cells: np.ndarray  # domains × types: the effective cells
    expression: np.ndarray  # domains × components
    axes: Axes
    smoothness: float


@dataclass(frozen=True)
class Assignment:
    labels: np.ndarray
    confidence: np.ndarray
    cells: np.ndarray  # each spot's effective number
    inflation: float
    patches: np.ndarray | None


@dataclass(frozen=True)
class Domains(Assignment):
    centres: Centres
    levels: dict[int, np.ndarray]
    criteria: dict[int, float]  # lower is better


def find_domains(
    spots: Spots,
    edges: np.ndarray,
    slides: np.ndarray,
    n_domains: int | None,
    constants: Constants,
    rng: np.random.Generator,
    progress: Progress,
) -> Domains:
    noise = Noise(spots, edges, slides, constants)
    expression, axes = expression_beyond_types(spots, noise.pairs, constants)
    mixture, patches = fit_noise_and_prior(noise, expression, rng)
    del expression  # as large as the mixture
    cells, search = mixture.cells.sum(axis=1), Search(mixture, patches)

    def inflation_of(levels: dict[int, Level]) -> float:
        # Too coarse a level would pass its missing domains off as correlation.
        fine = nearest(levels, max(lowest(bic(mixture, levels)), constants.pilot_domains))
        return noise.inflation(mixture, fine if len(fine) == len(cells) else search.on_spots(fine))

    def target_of(levels: dict[int, Level]) -> int:
        return n_domains or lowest(bic(mixture, levels, inflation_of(levels)))

    rounds = [N_STARTS] + [2] * N_ROUNDS * constants.parts.recuts
    descents, levels = _explore(search, target_of, n_domains or 1, rounds, rng, progress)
    target = target_of(levels)
    near = [count for count in (target - 1, target, target + 1) if count > 1 and count in levels]
    found = [[descent[count] for descent in descents if count in descent] for count in near]
    levels |= zip(near, in_parallel(search.settle, found), strict=True)
    others = rivals(mixture, descents, N_STARTS, levels, inflation_of(levels), n_domains)

    target = target_of(levels)
    levels = search.polish(levels, target, max(FINEST_LEVEL, target + FINER_LEVELS))
    target = target_of(levels)
    finest = min(max(FINEST_LEVEL, target + FINER_LEVELS), int(mixture.observed.sum()))
    labelings = {
        count: _by_size(search.divide(nearest(levels, count), count)) for count in range(1, finest + 1)
    }
    criteria = bic(mixture, levels, inflation_of(levels))
    criteria = {count: value for count, value in criteria.items() if count <= finest}
    labels = labelings[target]
    support = sum(weight * agrees(labels, search.on_spots(other)) for weight, other in others)
    confidence = np.minimum(mixture.confidence(labels), support)
    centres = _centres(mixture, labels, axes, mixture.coupling * noise.usual_neighbours)
    return Domains(
        labels, confidence, cells, noise.inflation(mixture, labels), patches, centres, labelings, criteria
    )


def _centres(mixture: Mixture, labels: np.ndarray, axes: Axes, smoothness: float) -> Centres:
    cells, weights, sums = np.hsplit(
        membership(labels) @ mixture.sums, [mixture.n_types, mixture.n_types + 1]
    )
    return Centres(cells, sums / (weights + 1e-9) @ np.linalg.inv(mixture.whitening), axes, smoothness)


def _explore(
    search: Search,
    target_of: Callable[[dict[int, Level]], int],
    target: int,
    rounds: list[int],
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[list[dict[int, Level]], dict[int, Level]]:
    """Descend from fresh starts, then from new cuts of the best so far. Returns all, and the best."""
    descents: list[dict[int, Level]] = []
    levels: dict[int, Level] = {}

    def descend(task: tuple[int, np.random.Generator]) -> dict[int, Level]:
        number, generator = task
        if levels:
            start = search.recut(nearest(levels, target), generator)
        else:
            start = search.start(max(START_CLUSTERS, 3 * target // 2), generator, smooth=number % 4 != 1)
        return search.descend(start, max(FINEST_LEVEL, target + FINER_LEVELS))

    for done, n_descents in enumerate(rounds, start=1):
        for found in in_parallel(descend, enumerate(rng.spawn(n_descents))):
            descents.append(found)
            keep_best(levels, found)
        target = target_of(levels)
        progress("Finding domains", done, len(rounds))
    return descents, levels


def _by_size(labels: np.ndarray) -> np.ndarray:
    """Renumber from the largest domain down; of two equal ones, the first met comes first."""
    sizes = np.bincount(labels)
    first = [(labels == domain).argmax() for domain in range(len(sizes))]
    return np.argsort(np.lexsort((first, -sizes)))[labels]
