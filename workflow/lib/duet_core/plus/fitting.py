"""DUET+ from a tissue to results: fitted by itself, or labelled like an earlier fit."""

from dataclasses import replace
from functools import partial

import numpy as np

from duet_core.plus.compositions.cells import estimate_cells
from duet_core.plus.compositions.estimates import Estimates, estimate_compositions
from duet_core.plus.constants import FOR_CELLS, Constants
from duet_core.plus.domains.rounds import Assignment
from duet_core.plus.model import Estimator, fit_plus
from duet_core.plus.profiles.reference import Reference
from duet_core.plus.profiles.signature import from_clusters, from_labels, from_programs, from_reference
from duet_core.plus.profiles.spots import Spots
from duet_core.plus.transfer.labelling import label_slides
from duet_core.plus.transfer.template import Template
from duet_core.results import Results
from duet_core.shared.compute import Progress
from duet_core.shared.tissue import Tissue


def fit_anew(
    tissue: Tissue,
    reference: Reference | None,
    known: np.ndarray | None,
    *,
    n_domains: int | None,
    n_programs: int | None,
    n_unknown: int | str,
    rng: np.random.Generator,
    progress: Progress,
) -> Results:
    """`known` has each cell's type, or -1."""
    constants, estimate = _for_unit(tissue, known)
    progress("Fitting spots", 0, 1)
    if known is not None:
        source, used = "labels", from_labels(tissue, known, constants)
    elif reference is None:
        learn = from_clusters if tissue.of_cells else from_programs
        source, used = "learnt", learn(tissue, n_programs, constants)
    else:
        source, used = "reference", from_reference(tissue, reference, n_unknown, constants)
    progress("Fitting spots", 1, 1)
    edges, slides = tissue.edges, tissue.slides
    domains, fit = fit_plus(used.spots, edges, slides, n_domains, constants, rng, progress, estimate)
    found = _results(Template.of(used, domains, tissue, constants, source), used.spots, domains, fit)
    found.genes_, found.diagnosis_, found.levels_ = used.genes, used.diagnosis, domains.levels
    found._tested = used.likelihood, edges, slides, domains.labels, used.n_learnt
    counts = np.array(list(domains.criteria))
    found.selection_ = {
        "n_domains": counts,
        "criterion": np.array(list(domains.criteria.values())),
        "chosen": counts == len(fit.domain_proportions),
    }
    return found


def fit_like(tissue: Tissue, template: Template, known: np.ndarray | None) -> Results:
    constants, estimate = _for_unit(tissue, known)
    genes, spots, assignment, unlike = label_slides(template, tissue, known, constants)
    present, labels = np.unique(assignment.labels, return_inverse=True)
    fit = estimate(spots, replace(assignment, labels=labels), tissue.slides, constants)
    found = _results(template, spots, assignment, fit.among(present, len(template.cells)))
    found.genes_, found.unlike_ = genes, unlike
    return found


def _for_unit(tissue: Tissue, known: np.ndarray | None) -> tuple[Constants, Estimator]:
    if tissue.of_cells:
        return FOR_CELLS, partial(estimate_cells, known=known)
    return Constants(), estimate_compositions


def _results(template: Template, spots: Spots, assignment: Assignment, fit: Estimates) -> Results:
    found = Results()
    found.template_, found.signature_ = template, spots.calibrated.given
    found.labels_, found.confidence_ = assignment.labels, assignment.confidence
    found.domain_proportions_ = fit.domain_proportions
    # Other programs would fit the slide as well, so a share of one has no true value to cover.
    found.domain_intervals_ = None if template.source == "learnt" else fit.intervals
    found.proportions_, found.spot_proportions_ = fit.proportions, fit.spot_proportions
    found.size_factors_, found.effective_cells_ = spots.size_factors, assignment.cells
    found.converged_, found.dispersion_ = fit.converged, float(assignment.inflation)
    return found
