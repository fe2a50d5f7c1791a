"""duet_core's estimators as methods: names go in with the arrays, and come back on the results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from duet_core import DUET
from duet_spatial.data import Estimate, Problem, Progress


def duet_plus(
    problem: Problem,
    *,
    seed: int,
    n_domains: int | None = None,
    family: str = "poisson",
    stitch: bool = False,
    tests: bool = False,
    threads: int | None = 1,
    progress: Progress | None = None,
) -> Estimate:
    model = DUET(
        n_domains, family=family, stitch=stitch, n_threads=threads, random_state=seed, progress=progress
    )
    estimate = _fit(model, problem)
    if not tests:
        return estimate
    found = model.test_domains()
    differences = pd.DataFrame(found.differences)
    differences["cell_type"] = problem.signature.columns[differences["cell_type"]]
    return replace(
        estimate, tests={"differences": differences, "goodness_of_fit": pd.DataFrame(found.goodness_of_fit)}
    )


def spotwise(problem: Problem, *, seed: int, family: str = "poisson", threads: int | None = 1) -> Estimate:
    return _fit(DUET(method="spotwise", family=family, n_threads=threads, random_state=seed), problem)


def _paper_method(name: str) -> Callable[..., Estimate]:
    def method(
        problem: Problem,
        *,
        seed: int,
        n_domains: int | None = None,
        family: str = "poisson",
        n_neighbors: int = DUET.n_neighbors,
        n_bandwidth: int = DUET.n_bandwidth,
        prune: float = DUET.prune,
        weight_floor: float = DUET.weight_floor,
        n_penalties: int = DUET.n_penalties,
        stitch: bool = False,
        threads: int | None = 1,
        progress: Progress | None = None,
    ) -> Estimate:
        model = DUET(
            n_domains,
            method=name,
            family=family,
            n_neighbors=n_neighbors,
            n_bandwidth=n_bandwidth,
            prune=prune,
            weight_floor=weight_floor,
            n_penalties=n_penalties,
            stitch=stitch,
            n_threads=threads,
            random_state=seed,
            progress=progress,
        )
        return _fit(model, problem)

    return method


duet = _paper_method("duet")
app_duet = _paper_method("app_duet")
duet_bic = _paper_method("duet_bic")
duet_thinning = _paper_method("duet_thinning")


def _fit(model: DUET, problem: Problem) -> Estimate:
    model.fit(problem.signature_counts(), problem.signature.to_numpy(), problem.coordinates, problem.slides)
    spots, types = problem.spots, problem.signature.columns
    n_domains = len(model.domain_proportions_)
    intervals = model.domain_intervals_
    if intervals is None:
        intervals = np.full((n_domains, len(types), 2), np.nan)
    compositions = {
        "domain": np.repeat(np.arange(n_domains), len(types)),
        "cell_type": np.tile(types, n_domains),
        "proportion": model.domain_proportions_.ravel(),
        "lower": intervals[..., 0].ravel(),
        "upper": intervals[..., 1].ravel(),
    }
    return Estimate(
        domains=pd.Series(model.labels_, spots, name="domain"),
        proportions=pd.DataFrame(model.proportions_, spots, types),
        spot_proportions=pd.DataFrame(model.spot_proportions_, spots, types),
        domain_proportions=pd.DataFrame(compositions),
        confidence=None if model.confidence_ is None else pd.Series(model.confidence_, spots),
        levels=pd.DataFrame(model.levels_, spots) if model.levels_ else None,
        selection=pd.DataFrame(model.selection_) if model.selection_ else None,
        details={
            "penalty": model.penalty_,
            "dispersion": model.dispersion_,
            "converged": bool(model.converged_),
        },
    )
