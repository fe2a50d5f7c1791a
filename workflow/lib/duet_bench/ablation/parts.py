"""DUET+ with one part switched off at a time."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from duet_bench.cases import read_case
from duet_bench.study.scoring import errors
from duet_bench.study.trials import Trial, Truth
from duet_core import DUET
from duet_core.checks import as_signature
from duet_core.compute import silent, use_threads
from duet_core.graph import adjacency
from duet_core.plus.model import PlusFit, fit_plus
from duet_core.plus.parts import Parts
from duet_core.plus.signature import from_reference
from duet_core.tissue import Tissue
from duet_spatial.data import Problem

FUSED_START = "started from DUET's fused solution"
VARIANTS = {
    "DUET+": Parts(),
    "no platform correction": Parts(platform=False),
    "no floor": Parts(floor=False),
    "the reference's scales": Parts(scales=False),
    "no gene weights": Parts(gene_weights=False),
    "every spot worth the same": Parts(cell_sampling=False),
    "no expression components": Parts(expression=False),
    "no spatial prior": Parts(spatial_prior=False),
    "no inflation for correlated spots": Parts(correlated_spots=False),
    "no new cuts": Parts(recuts=False),
    "no shrinkage of spots": Parts(shrinkage=False),
    FUSED_START: Parts(),
}


def ablate(variant: str, slides: list[tuple[Trial, Truth]], cases: list[Path]) -> dict[str, Any]:
    """Mean scores on the simulated slides, and on the real cases that have the truth for them."""
    scores = [_simulated_scores(variant, *slide) for slide in slides]
    scores += [_tissue_scores(variant, case) for case in cases]
    return {"variant": variant, **pd.DataFrame(scores).mean()}


def _simulated_scores(variant: str, trial: Trial, truth: Truth) -> dict[str, float]:
    assert truth.proportions is not None and truth.domains is not None
    fit = _fit(trial.problem, _parts(variant, trial.problem), None)
    labels = fit.domains.labels
    return {
        "simulated ARI": adjusted_rand_score(truth.domains, labels),
        "Frobenius": ((fit.estimates.proportions - truth.proportions.to_numpy()) ** 2).sum(),
    }


def _tissue_scores(variant: str, folder: Path) -> dict[str, float]:
    case, scores = read_case(folder), {}
    problem, parts = case.problem, _parts(variant, case.problem)
    untold = _fit(problem, parts, None)
    if case.annotation is not None:
        known, told = case.annotation.notna().to_numpy(), _fit(problem, parts, case.annotation.nunique())
        for name, fit in (("tissue ARI, told", told), ("tissue ARI, untold", untold)):
            scores[name] = adjusted_rand_score(case.annotation[known], fit.domains.labels[known])
    if case.true_proportions is not None:
        shares = pd.DataFrame(untold.estimates.spot_proportions, problem.spots, problem.signature.columns)
        scores["tissue RMSE"] = np.sqrt(np.nanmean(errors(shares, case.true_proportions) ** 2))
    return scores


def _parts(variant: str, problem: Problem) -> Parts:
    if variant != FUSED_START:
        return VARIANTS[variant]
    fused = DUET(method="duet", n_threads=1).fit(
        problem.signature_counts(), problem.signature, problem.coordinates
    )
    # The fragments beyond the largest regions start as one domain, which relabelling then dissolves.
    ranks = np.argsort(np.argsort(-np.bincount(fused.labels_), kind="stable"))
    return replace(VARIANTS[variant], start=np.minimum(ranks[fused.labels_], 40))


def _fit(problem: Problem, parts: Parts, n_domains: int | None) -> PlusFit:
    """With the spots in the problem's order."""
    reference = problem.signature if problem.profiles is None else problem.profiles
    counts, order = problem.counts_of(reference.index), np.arange(len(problem.spots))
    tissue = Tissue(counts, order, adjacency(problem.coordinates), np.zeros_like(order), "poisson")
    with use_threads(1):
        spots = from_reference(tissue, as_signature(reference, len(reference)), 0, parts).spots
        rng = np.random.default_rng(0)
        return fit_plus(spots, tissue.edges, tissue.slides, n_domains, parts=parts, rng=rng, progress=silent)
