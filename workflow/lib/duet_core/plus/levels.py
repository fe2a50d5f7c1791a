"""The best partition for each number of domains, and the choice between them."""

from dataclasses import dataclass

import numpy as np

from duet_core.plus.mixture import EXPRESSION_WEIGHT, Mixture

MOST_DOMAINS = 40  # that are chosen untold


@dataclass(frozen=True)
class Level:
    labels: np.ndarray
    score: float


def keep_best(levels: dict[int, Level], found: dict[int, Level]) -> None:
    for n_domains, level in found.items():
        if n_domains not in levels or level.score > levels[n_domains].score + 1e-6:
            levels[n_domains] = level


def nearest(levels: dict[int, Level], n_domains: int) -> np.ndarray:
    """The labels of that level or, if no descent stopped there, of the next coarser one."""
    return levels[max(count for count in levels if count <= n_domains)].labels


def bic(mixture: Mixture, levels: dict[int, Level], inflation: float = 1.0) -> dict[int, float]:
    n_parameters = mixture.cells.shape[1] - 1 + EXPRESSION_WEIGHT * mixture.expression.shape[1]
    price = n_parameters * np.log(mixture.observed.sum())
    return {
        count: price * count - 2 * (levels[count].score - mixture.log_normaliser(count)) / inflation
        for count in sorted(levels)
    }


def lowest(criteria: dict[int, float]) -> int:
    return min((count for count in criteria if count <= MOST_DOMAINS), key=criteria.__getitem__)
