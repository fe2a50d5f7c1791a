"""The steps of a joint fit, for slides that come later. The earlier ones take part through their template."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from duet_core.plus.constants import Constants
from duet_core.plus.domains.mixture import Mixture, Partition
from duet_core.plus.domains.noise import Noise
from duet_core.plus.domains.parameters import PRIOR_CELLS
from duet_core.plus.domains.patches import find_patches, on_patches
from duet_core.plus.domains.rounds import Assignment
from duet_core.plus.domains.search import POLISHING_SWEEPS
from duet_core.plus.profiles.calibration import Calibrated, weighted_likelihood, without_batches
from duet_core.plus.profiles.spots import Spots, fit_calibrated
from duet_core.plus.transfer.likeness import distances
from duet_core.plus.transfer.template import Template
from duet_core.shared.compute import in_parallel
from duet_core.shared.graph import smoothed
from duet_core.shared.tissue import Tissue

FEWEST_GENES = 0.1  # of the template's
ANCHOR = 1e4  # times its own weight, so that no new slide moves a domain
SMOOTHING_STEPS = (0, 4)  # of the two starts: one finds thin domains, and the other faint ones


class Labelled(NamedTuple):
    genes: np.ndarray  # of the template's, those that were used
    spots: Spots
    domains: Assignment  # numbered as in the template, so some numbers may be unused
    unlike: np.ndarray  # whether each spot resembles none of them


def label_slides(
    template: Template, tissue: Tissue, known: np.ndarray | None, constants: Constants
) -> Labelled:
    """`known` has each cell's type, or -1. A gene without any count is taken as not measured."""
    measured = np.flatnonzero(np.isin(template.genes, tissue.counts.indices, kind="table"))
    if len(measured) < max(n_types := template.cells.shape[1], FEWEST_GENES * len(template.genes)):
        raise ValueError(
            f"Only {len(measured):,} of the earlier fit's {len(template.genes):,} genes have counts here, "
            "which is too few; fit these slides anew."
        )
    template = template.of_genes(measured)
    spots, spreads = _describe_spots(template, tissue)
    if template.source == "labels":  # the fit saw whole cells
        likeliest = spots.proportions.argmax(axis=1)
        types = likeliest if known is None else np.where(known >= 0, known, likeliest)
        spots = replace(spots, proportions=np.eye(n_types)[types])
    axes, noise = template.axes, Noise(spots, tissue.edges, tissue.slides, constants)
    expression = axes.components(spots.calibrated.counts, spots.size_factors > 0)
    expression = axes.beyond(expression, spots.proportions)

    mixture = noise.about_surroundings(expression, template.smoothness)
    patches = find_patches(mixture)
    labels, confidence = _assign(mixture, patches, template)
    if not expression.size or template.smoothness < constants.smoothness / 2:  # uniform or thin domains
        mixture = noise.about_domains(labels, expression, template.smoothness)
        labels, confidence = _assign(mixture, patches, template)
    cells, inflation = mixture.cells.sum(axis=1), noise.inflation(mixture, labels)
    domains = Assignment(labels, confidence, cells, inflation, patches)

    far = distances(spots.calibrated, domains, tissue.edges, template.domain_counts, constants)
    far /= constants.unlike_distance + template.reach[labels]
    far[spreads[tissue.slides] > constants.unlike_spread] = 1  # batch factors can make any tissue look known
    domains = replace(domains, confidence=confidence * np.clip(2 - 2 * far, 0, 1))
    return Labelled(template.genes, spots, domains, far >= 1)


def _describe_spots(template: Template, tissue: Tissue) -> tuple[Spots, np.ndarray]:
    """Also the variance of each slide's log factors."""
    plain, weights = tissue.likelihood(template.signature, template.genes), template.gene_weights
    counts, spreads = without_batches(plain.counts, template.signature, tissue.slides)
    weighted = weighted_likelihood(counts, template.signature, weights, plain.family)
    doubts = template.scale_covariance, template.overdispersion
    return fit_calibrated(
        Calibrated(weighted, counts, template.signature, *doubts, template.given, weights)
    ), spreads


def _assign(
    mixture: Mixture, patches: np.ndarray | None, template: Template
) -> tuple[np.ndarray, np.ndarray]:
    """Each spot's domain, and its probability."""
    own = np.arange(n_domains := len(template.cells))
    coarse = mixture if patches is None else on_patches(mixture, patches)[0]
    anchored = _with_anchors(coarse, template)
    evidence = anchored.evidence(np.eye(len(anchored.sums), n_domains))[n_domains:]

    def search(n_steps: int) -> Partition:
        likeliest = smoothed(evidence, coarse.neighbours, n_steps).argmax(axis=1)
        return anchored.anneal(Partition.from_labels(np.append(own, likeliest)))

    labels = max(in_parallel(search, SMOOTHING_STEPS), key=lambda partition: partition.score).labels
    if patches is not None:
        anchored = _with_anchors(mixture, template)
        start = Partition.from_labels(np.append(own, labels[n_domains:][patches]))
        labels = anchored.refine(start, POLISHING_SWEEPS).labels
    assert (labels[:n_domains] == own).all()
    return labels[n_domains:], anchored.confidence(labels)[n_domains:]


def _with_anchors(mixture: Mixture, template: Template) -> Mixture:
    """With one more slide in front, whose spots are the template's whole domains."""
    n_domains = len(template.cells)
    weights = np.full((n_domains, 1), len(mixture.sums))
    anchors = np.hstack(
        [template.cells + PRIOR_CELLS, weights, weights * (template.expression @ mixture.whitening)]
    )
    moved = [slice(rows.start + n_domains, rows.stop + n_domains) for rows in mixture.slides]
    return replace(
        mixture,
        sums=np.vstack([ANCHOR * anchors, mixture.sums]),
        slides=[slice(0, n_domains), *moved],
        neighbours=sparse.block_diag([sparse.csr_array((n_domains, n_domains)), mixture.neighbours], "csr"),
    )
