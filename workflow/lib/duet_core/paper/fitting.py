"""The paper's methods and the spotwise fit, from a tissue to results."""

from dataclasses import replace

import numpy as np

from duet_core.paper.solver import Fit, spotwise_fit
from duet_core.paper.tuning import Tuner
from duet_core.results import Results
from duet_core.shared.pooled import membership
from duet_core.shared.tissue import Tissue


def fit_spotwise(tissue: Tissue, genes: np.ndarray, signature: np.ndarray) -> Results:
    fit = spotwise_fit(tissue.likelihood(signature, genes))
    dominant = np.unique(fit.proportions.argmax(axis=1), return_inverse=True)[1]
    return _results(replace(fit, domains=dominant), genes, signature)


def fit_path(
    tissue: Tissue,
    genes: np.ndarray,
    signature: np.ndarray,
    tuner: Tuner,
    method: str,
    n_domains: int | None,
    rng: np.random.Generator,
) -> Results:
    likelihood = tissue.likelihood(signature, genes)
    if n_domains is not None:
        tuned = tuner.for_domains(likelihood, n_domains)
    elif method == "duet_thinning":
        tuned = tuner.by_thinning(likelihood, rng)
    elif method.endswith("_bic"):
        tuned = tuner.by_bic(likelihood)
    else:
        tuned = tuner.by_bic(likelihood, dispersion_from=tissue.edges)
    found = _results(tuned.fit, genes, signature)
    found.converged_ &= all(fit.converged for fit in tuned.path)
    found.penalty_, found.dispersion_ = float(tuned.fit.penalty), tuned.dispersion
    found.edges_, found.weights_, found.path_ = tuned.edges, tuned.weights, tuned.path
    found.selection_ = {
        "penalty": np.array([fit.penalty for fit in tuned.path]),
        "n_domains": np.array([fit.n_domains for fit in tuned.path]),
        "criterion": tuned.criteria,
        "chosen": np.arange(len(tuned.path)) == tuned.chosen,
    }
    return found


def _results(fit: Fit, genes: np.ndarray, signature: np.ndarray) -> Results:
    found = Results()
    found.genes_, found.signature_ = genes, signature
    found.labels_, found.size_factors_, found.converged_ = fit.domains, fit.size_factors, fit.converged
    found.proportions_ = found.spot_proportions_ = fit.proportions
    found.domain_proportions_ = membership(fit.domains) @ fit.proportions / np.bincount(fit.domains)[:, None]
    return found
