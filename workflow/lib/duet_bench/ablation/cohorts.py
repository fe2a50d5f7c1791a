"""Simulated cohorts: whether a region stays one domain, and how often a comparison of groups rejects."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from duet_bench.ablation.designs import DESIGNS, REGIONS, Slide, as_table, draw_slides, groups_of
from duet_bench.simulation.cohort import BATCH_EFFECT, SUBJECT_CELLS
from duet_bench.simulation.development import FIRST_REPLICATE
from duet_bench.simulation.signatures import synthetic_signature
from duet_spatial.analysis.cohort import compare_groups, slide_proportions
from duet_spatial.data import Estimate, Problem
from duet_spatial.methods.duet import duet_plus
from duet_spatial.notes import collect_remarks

SHIFT = np.array([-1.0, 1.0, 0, 0, 0])  # in the first region of the second group
SIDE, MOST_CELLS = 14, 50
LEVEL = 0.05
FITTED_DESIGNS = ["10 + 4, the smaller more variable", "6 + 6, a domain that 30% lack"]


@dataclass(frozen=True)
class Cohort:
    problem: Problem
    design: pd.DataFrame
    regions: np.ndarray
    proportions: np.ndarray  # for each spot, its region's on its slide


def simulate_cohort(per_group: int, shift: float, replicate: int) -> Cohort:
    """Two groups of slides with two regions, whose border and compositions vary from subject to subject."""
    rng = np.random.default_rng([FIRST_REPLICATE + replicate, per_group])

    def slide(number: int, group: str) -> Slide:
        means = REGIONS[:2] + [shift * SHIFT * (group == "b"), 0 * SHIFT]
        border = rng.integers(SIDE // 2 - 2, SIDE // 2 + 3)
        compositions = np.array([rng.dirichlet(SUBJECT_CELLS * mean) for mean in means])
        return Slide(group, f"slide{number}", np.array([border, SIDE - border]) / SIDE, compositions)

    groups = "a" * per_group + "b" * per_group
    return _with_counts((slide(number, group) for number, group in enumerate(groups, 1)), rng)


def _with_counts(slides: Iterable[Slide], rng: np.random.Generator) -> Cohort:
    """The regions are bands of a square slide."""
    signature, points = synthetic_signature(), np.indices((SIDE, SIDE)).reshape(2, -1).T
    drawn, counts, regions, proportions = [], [], [], []
    for slide in slides:
        region = np.searchsorted(slide.areas.cumsum(), (np.arange(len(points)) + 0.5) / len(points))
        cells = rng.multinomial(rng.integers(1, MOST_CELLS + 1, len(points)), slide.compositions[region])
        counts.append(
            rng.poisson(cells @ signature.to_numpy().T * rng.lognormal(0, BATCH_EFFECT, len(signature)))
        )
        drawn.append(slide)
        regions.append(region)
        proportions.append(slide.compositions[region])
    design = groups_of(drawn)
    problem = Problem(
        counts=sparse.csr_array(np.vstack(counts).astype(float)),
        spots=pd.Index([f"{name}:{x}x{y}" for name in design.index for x, y in points]),
        genes=signature.index,
        coordinates=np.tile(points, (len(design), 1)).astype(float),
        signature=signature,
        slides=np.repeat(design.index.tolist(), len(points)),
    )
    return Cohort(problem, design, np.concatenate(regions), np.vstack(proportions))


def _fit(cohort: Cohort) -> tuple[Estimate, pd.DataFrame]:
    """The fit, and its comparison of the groups."""
    problem = cohort.problem
    estimate = duet_plus(problem, seed=0)
    assert estimate.domains is not None and estimate.proportions is not None
    slides = pd.Series(problem.slides, problem.spots)
    by_slide = slide_proportions(slides, estimate.domains, estimate.proportions)
    return estimate, compare_groups(by_slide, cohort.design)


def score_cohort(cohort: Cohort) -> dict[str, float]:
    estimate, comparison = _fit(cohort)
    assert estimate.domains is not None and estimate.proportions is not None
    found = comparison[comparison["p_adjusted"] < LEVEL]
    shifted = found[
        (found["domain"] == estimate.domains[cohort.regions == 0].mode()[0])
        & found["cell_type"].isin(cohort.problem.signature.columns[SHIFT != 0])
    ]
    return {
        "whole": estimate.domains.nunique() == 2
        and adjusted_rand_score(cohort.regions, estimate.domains) > 0.9,
        "error": np.abs(estimate.proportions.to_numpy() - cohort.proportions).mean(),
        "any": len(found) > 0,
        "shift": len(shifted) / np.count_nonzero(SHIFT),
    }


def cohort_rates(n_null: int, n_shifted: int) -> pd.DataFrame:
    null = pd.DataFrame(score_cohort(simulate_cohort(4, 0.0, replicate)) for replicate in range(n_null))
    four, three = (
        pd.DataFrame(
            score_cohort(simulate_cohort(size, 0.15, -1 - replicate)) for replicate in range(n_shifted)
        )
        for size in (4, 3)
    )
    rows = [
        ("false", "any adjusted difference between groups, 4 + 4 subjects", null["any"]),
        ("true", "an adjusted difference between groups 0.15 apart, 4 + 4 subjects", four["shift"]),
        ("true", "the same, 3 + 3 subjects", three["shift"]),
        (None, "one domain for each region, 3 + 3 subjects 0.15 apart", three["whole"]),
        (None, "mean error of a share on a slide, in those", three["error"]),
    ]
    return pd.DataFrame(
        {"positives": kind, "finding": finding, "tests": len(values), "rate": values.mean()}
        for kind, finding, values in rows
    )


def design_rates(name: str, n_cohorts: int, *, fitted: bool) -> dict[str, object]:
    """How often the groups seem to differ, in their true shares or in those that a fit finds."""

    def comparison(replicate: int) -> pd.DataFrame:
        rng = np.random.default_rng([FIRST_REPLICATE + replicate, *name.encode()])
        slides = list(draw_slides(DESIGNS[name], rng))
        if fitted:
            return _fit(_with_counts(slides, rng))[1]
        return compare_groups(as_table(slides), groups_of(slides))

    with collect_remarks():  # so that a note is logged once, and not for each cohort
        comparisons = list(map(comparison, range(n_cohorts)))
    tested = pd.concat(comparisons).dropna(subset="p_value")
    return {
        "design": name,
        "shares": "fitted" if fitted else "true",
        "cohorts": n_cohorts,
        "with a finding": np.mean([(table["p_adjusted"] < LEVEL).any() for table in comparisons]),
        "intervals that cover": ((tested["lower"] <= 0) & (tested["upper"] >= 0)).mean(),
    }
