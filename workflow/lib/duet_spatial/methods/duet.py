"""duet_core's estimators as methods: names go in with the arrays, and come back on the results."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_core import DUET
from duet_core.plus.constants import Constants
from duet_core.plus.profiles.diagnosis import Diagnosis as ArrayDiagnosis
from duet_core.plus.profiles.programs import learn_programs
from duet_core.plus.profiles.reference import Reference
from duet_core.plus.profiles.signature import SAMPLE_SPOTS, from_reference
from duet_core.plus.transfer.template import Template
from duet_core.shared.checks import as_counts, as_signature, as_slide_numbers
from duet_core.shared.noise import evenly_spaced
from duet_core.shared.tissue import Tissue
from duet_spatial.data import Diagnosis, Estimate, Problem, Progress
from duet_spatial.errors import InputError
from duet_spatial.names import NUISANCE

# The estimator's settings that the paper's methods do not offer.
NOT_OPTIONS = ("method", "n_programs", "n_unknown", "unit", "n_threads", "random_state")
TOP_GENES = 10
STRONGEST_SPOTS = 0.05  # the share of spots that shows where a pattern lies


def duet_plus(
    problem: Problem,
    *,
    seed: int,
    n_domains: int | None = None,
    family: str = "poisson",
    programs: int | None = None,
    unknown: int | str = 0,
    use_reference: bool = True,
    stitch: bool = False,
    tests: bool = False,
    like: dict[str, Any] | None = None,
    threads: int | None = 1,
    progress: Progress | None = None,
) -> Estimate:
    model = DUET(
        n_domains,
        family=family,
        n_programs=programs,
        n_unknown=unknown,
        unit=problem.unit,
        stitch=stitch,
        n_threads=threads,
        random_state=seed,
        progress=progress,
    )
    if like is not None:
        return _label_like(model, problem, like)
    given = profiles_of(problem) if use_reference else pd.DataFrame(index=problem.genes)
    genes, reference = (problem.genes, reference_of(problem)) if given.shape[1] else (given.index, None)
    codes, types = (
        (None, given.columns) if problem.labels is None else pd.factorize(problem.labels, sort=True)
    )
    model.fit(problem.counts_of(genes), reference, problem.coordinates, problem.slides, cell_types=codes)
    signature = _named(model.signature_, genes[model.genes_], pd.Index(types), problem.unit)
    estimate = _estimate(model, problem.spots, signature.columns)
    if len(learnt := signature.columns[len(types) :]):
        estimate.details["top_genes"] = {name: top_genes(signature, name) for name in learnt}
    diagnosis = _diagnosis(model.diagnosis_, genes, problem.spots)
    names = {"genes": signature.index.to_numpy(object), "cell_types": signature.columns.to_numpy(object)}
    estimate = replace(
        estimate, signature=signature, diagnosis=diagnosis, template=vars(model.template_) | names
    )
    if not tests:
        return estimate
    found = model.test_domains()
    differences = pd.DataFrame(found.differences)
    differences["cell_type"] = signature.columns[differences["cell_type"]]
    return replace(
        estimate, tests={"differences": differences, "goodness_of_fit": pd.DataFrame(found.goodness_of_fit)}
    )


def _label_like(model: DUET, problem: Problem, like: dict[str, Any]) -> Estimate:
    """`like` is an estimate's template, with no name for the genes that the problem lacks."""
    genes, types = pd.Index(like["genes"]), pd.Index(like["cell_types"])
    arrays = {name: like[name] for name in like if name not in ("genes", "cell_types")}
    columns, own = np.flatnonzero(genes.notna()), problem.counts_of(genes.dropna())
    counts = sparse.csr_array((own.data, columns[own.indices], own.indptr), (own.shape[0], len(genes)))
    codes = None if problem.labels is None else types.get_indexer(problem.labels)
    model.template_ = Template(genes=np.arange(len(genes)), **arrays)
    model = model.predict(counts.sorted_indices(), problem.coordinates, problem.slides, cell_types=codes)
    estimate = _estimate(model, problem.spots, types)
    slides = np.full(len(problem.spots), "") if problem.slides is None else problem.slides
    estimate.details["unlike"] = pd.Series(model.unlike_).groupby(slides).mean().to_dict()
    return replace(estimate, signature=pd.DataFrame(model.signature_, genes[model.genes_], types))


def diagnose(problem: Problem) -> Diagnosis | None:
    """DUET+'s checks of the reference, for a fit by another method."""
    spots = evenly_spaced(len(problem.spots), SAMPLE_SPOTS)
    slides = as_slide_numbers(problem.slides, len(problem.spots))[spots]
    order = np.argsort(slides, kind="stable")
    counts = as_counts(problem.counts[spots])
    no_edges = np.empty((0, 2), dtype=np.int64)
    points, of_cells = problem.coordinates[spots][order], problem.unit == "cells"
    tissue = Tissue(counts, order, points, no_edges, slides[order], "poisson", of_cells)
    found = from_reference(tissue, reference_of(problem), 0, Constants()).diagnosis
    return _diagnosis(found, problem.genes, problem.spots[spots])


def programs_of(problem: Problem) -> pd.DataFrame:
    """Those that DUET+ would learn without a reference."""
    genes = problem.signature.index
    try:
        tissue = Tissue.of(
            problem.counts_of(genes), problem.coordinates, problem.slides, "normal", stitch=False
        )
        used, profiles = learn_programs(tissue, None, Constants())
    except ValueError as error:
        raise InputError(f"This slide cannot be fitted without a reference: {error}") from error
    return _named(profiles, genes[used], pd.Index([]), "spots")


def top_genes(signature: pd.DataFrame, name: str) -> list[str]:
    """The genes that add most to a profile's divergence from the others."""
    shares = signature / signature.sum()
    own, others = shares[name], shares.drop(columns=name).mean(axis=1)
    return (np.sqrt(own) * np.log(own / others)).nlargest(TOP_GENES).index.tolist()


def spotwise(problem: Problem, *, seed: int, family: str = "poisson", threads: int | None = 1) -> Estimate:
    return _fit(DUET(method="spotwise", family=family, n_threads=threads, random_state=seed), problem)


def _paper_method(name: str) -> Callable[..., Estimate]:
    def method(problem: Problem, *, seed: int, threads: int | None = 1, **settings: Any) -> Estimate:
        return _fit(DUET(method=name, n_threads=threads, random_state=seed, **settings), problem)

    # A method is offered only the options that its signature names, so the estimator's are spelt out in it.
    *own, _ = inspect.signature(method).parameters.values()
    taken = [
        option for option in inspect.signature(DUET).parameters.values() if option.name not in NOT_OPTIONS
    ]
    own += [option.replace(kind=option.KEYWORD_ONLY) for option in taken]
    method.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    return method


duet = _paper_method("duet")
app_duet = _paper_method("app_duet")
duet_bic = _paper_method("duet_bic")
app_duet_bic = _paper_method("app_duet_bic")
duet_thinning = _paper_method("duet_thinning")


def profiles_of(problem: Problem) -> pd.DataFrame:
    return problem.signature if problem.profiles is None else problem.profiles


def reference_of(problem: Problem) -> Reference:
    profiles = profiles_of(problem)
    shared = problem.genes.isin(profiles.index)
    outside = [row for row in np.flatnonzero(~shared) if not NUISANCE.fullmatch(problem.genes[row])]
    return Reference(
        as_signature(profiles.loc[problem.genes[shared]], len(profiles)),
        np.flatnonzero(shared),
        np.array(outside, dtype=int),
        np.flatnonzero(profiles.columns.isin(problem.unsure_sizes)),
    )


def _named(profiles: np.ndarray, genes: pd.Index, known: pd.Index, unit: str) -> pd.DataFrame:
    """A signature from an earlier fit may have an unknown_1 already."""
    stem = "unknown" if len(known) else "cluster" if unit == "cells" else "program"
    names = (f"{stem}_{number}" for number in count(1))
    learnt = islice((name for name in names if name not in known), profiles.shape[1] - len(known))
    return pd.DataFrame(profiles, genes, [*known, *learnt])


def _diagnosis(found: ArrayDiagnosis | None, genes: pd.Index, spots: pd.Index) -> Diagnosis | None:
    if found is None:
        return None
    strongest = found.spots[found.scores >= np.quantile(found.scores, 1 - STRONGEST_SPOTS)]
    return Diagnosis(
        found.agreement, genes[found.genes[: TOP_GENES * found.missing]].tolist(), spots[strongest]
    )


def _fit(model: DUET, problem: Problem) -> Estimate:
    model.fit(problem.signature_counts(), problem.signature.to_numpy(), problem.coordinates, problem.slides)
    return _estimate(model, problem.spots, problem.signature.columns)


def _estimate(model: DUET, spots: pd.Index, types: pd.Index) -> Estimate:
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
        domain_proportions=pd.DataFrame(compositions).dropna(subset="proportion", ignore_index=True),
        confidence=None if model.confidence_ is None else pd.Series(model.confidence_, spots),
        levels=pd.DataFrame(model.levels_, spots) if model.levels_ else None,
        selection=pd.DataFrame(model.selection_) if model.selection_ else None,
        details={
            "penalty": model.penalty_,
            "dispersion": model.dispersion_,
            "converged": bool(model.converged_),
            **({"typed_cells": True} if model.unit == "cells" else {}),
        },
    )
