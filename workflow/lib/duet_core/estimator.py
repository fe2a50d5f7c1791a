"""One estimator for DUET+ and for the paper's methods."""

import warnings
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from duet_core import checks
from duet_core.compute import Progress, silent, use_threads
from duet_core.families import Family
from duet_core.graph import adjacency
from duet_core.likelihood import Likelihood
from duet_core.noise import checked_likelihood
from duet_core.plus.inference import DomainTests, run_tests
from duet_core.plus.levels import MOST_DOMAINS
from duet_core.plus.model import fit_plus
from duet_core.plus.parts import Parts
from duet_core.pooled import membership
from duet_core.solver import ConvergenceWarning, Fit, spotwise_fit
from duet_core.tuning import Tuner
from duet_core.weights import WeightSettings

METHODS = ("duet_plus", "duet", "app_duet", "duet_bic", "duet_thinning", "spotwise")


@dataclass(eq=False)
class DUET:
    """Domains and their cell-type compositions. docs/api.md lists the settings and the results."""

    n_domains: int | None = None
    _: KW_ONLY
    method: str = "duet_plus"
    family: str | Family = "poisson"
    n_neighbors: int = WeightSettings.n_neighbors
    n_bandwidth: int = WeightSettings.n_bandwidth
    prune: float = WeightSettings.prune
    weight_floor: float = WeightSettings.floor
    n_penalties: int = 20
    stitch: bool = False
    n_threads: int | None = None
    random_state: int | None = 0
    progress: Progress | None = None

    def fit(self, counts: Any, signature: Any, coordinates: Any, slides: Any = None) -> Self:
        """`counts` is spots × genes, `signature` genes × types; `slides` names each spot's slide."""
        self._check_settings()
        with use_threads(self.n_threads):
            likelihood = checked_likelihood(counts, signature, self.family)
            points = checks.as_coordinates(coordinates, likelihood.n_spots)
            numbers = checks.as_slide_numbers(slides, likelihood.n_spots)
            # Working in order of position makes ties and random draws independent of the input's order.
            order = np.lexsort((*points.T, numbers))
            self._places = np.argsort(order)
            edges = adjacency(points[order], numbers[order], self.stitch)
            if not len(edges) and self.method != "spotwise":
                raise ValueError("The graph has no edges: no two spots are adjacent. Check the coordinates.")
            self._clear_results()
            likelihood = likelihood.of_spots(order)
            if self.method == "spotwise":
                self._fit_spotwise(likelihood)
            elif self.method == "duet_plus":
                self._fit_plus(likelihood, edges, numbers[order])
            else:
                self._fit_paper(likelihood, edges, order)
        found = len(self.domain_proportions_)
        if self.n_domains not in (None, found):
            warnings.warn(
                f"{self.method} gives {found} domains, not the {self.n_domains} asked for.", stacklevel=2
            )
        return self

    def test_domains(self, hold_out: str = "spots") -> DomainTests:
        """Test DUET+'s domains for differences in each type's share, and for having one composition.

        Half of the spots are held out. `hold_out="counts"` thins instead, as the paper does; its folds
        share their cells, so it finds differences between domains that are not there.
        """
        if hold_out not in ("spots", "counts"):
            raise ValueError(f"hold_out must be 'spots' or 'counts', not {hold_out!r}.")
        if getattr(self, "_tested", None) is None:
            raise ValueError("Domains can be tested only after a fit with method='duet_plus'.")
        assert self._tested is not None
        with use_threads(self.n_threads):
            return run_tests(*self._tested, hold_out, np.random.default_rng(self.random_state))

    def _check_settings(self) -> None:
        if self.method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}.")
        for name in ("n_domains", "n_threads", "n_penalties"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= 1):
                raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")

    def _clear_results(self) -> None:
        self.domain_intervals_: np.ndarray | None = None
        self.confidence_: np.ndarray | None = None
        self.levels_: dict[int, np.ndarray] = {}
        self.selection_: dict[str, np.ndarray] = {}
        self.penalty_: float | None = None
        self.dispersion_: float | None = None
        self.path_: list[Fit] = []
        self.effective_cells_: np.ndarray | None = None
        self._tested: tuple[Likelihood, np.ndarray, np.ndarray, np.ndarray] | None = None

    def _fit_spotwise(self, likelihood: Likelihood) -> None:
        fit = spotwise_fit(likelihood)
        dominant = np.unique(fit.proportions.argmax(axis=1), return_inverse=True)[1]
        self._keep(replace(fit, domains=dominant))

    def _fit_plus(self, likelihood: Likelihood, edges: np.ndarray, slides: np.ndarray) -> None:
        rng = np.random.default_rng(self.random_state)
        fit = fit_plus(
            likelihood,
            edges,
            slides,
            self.n_domains,
            parts=Parts(),
            rng=rng,
            progress=self.progress or silent,
        )
        domains, places = fit.domains, self._places
        self._tested = likelihood, edges, slides, domains.labels
        self.labels_, self.confidence_ = domains.labels[places], domains.confidence[places]
        self.domain_proportions_, self.domain_intervals_ = fit.domain_proportions, fit.intervals
        self.proportions_ = fit.domain_proportions[self.labels_]
        self.spot_proportions_ = fit.spot_proportions[places]
        self.size_factors_, self.effective_cells_ = fit.spots.size_factors[places], domains.cells[places]
        self.converged_, self.dispersion_ = fit.converged, float(domains.inflation)
        self.levels_ = {count: labels[places] for count, labels in domains.levels.items()}
        counts = np.array(list(domains.criteria))
        self.selection_ = {
            "n_domains": counts,
            "criterion": np.array(list(domains.criteria.values())),
            "chosen": counts == len(fit.domain_proportions),
        }
        if self.n_domains is None and len(fit.domain_proportions) == MOST_DOMAINS:
            warnings.warn(
                f"DUET+ stopped at its limit of {MOST_DOMAINS} domains; ask for more to get them.",
                stacklevel=3,
            )
        if not fit.converged:
            warnings.warn("A fit of proportions did not converge.", ConvergenceWarning, stacklevel=3)

    def _fit_paper(self, likelihood: Likelihood, edges: np.ndarray, order: np.ndarray) -> None:
        settings = WeightSettings(self.n_neighbors, self.n_bandwidth, self.prune, self.weight_floor)
        tuner = Tuner(edges, settings, self.n_penalties, self.method == "app_duet", self.progress or silent)
        if self.n_domains is not None:
            tuned = tuner.for_domains(likelihood, self.n_domains)
        elif self.method == "duet_thinning":
            tuned = tuner.by_thinning(likelihood, np.random.default_rng(self.random_state))
        else:
            tuned = tuner.by_bic(likelihood, corrected=self.method != "duet_bic")
        self._keep(tuned.fit)
        self.converged_ &= all(fit.converged for fit in tuned.path)
        self.penalty_, self.dispersion_ = float(tuned.fit.penalty), tuned.dispersion
        self.edges_, self.weights_ = order[tuned.edges], tuned.weights
        self.path_ = [self._in_input_order(fit) for fit in tuned.path]
        self.selection_ = {
            "penalty": np.array([fit.penalty for fit in tuned.path]),
            "n_domains": np.array([fit.n_domains for fit in tuned.path]),
            "criterion": tuned.criteria,
            "chosen": np.arange(len(tuned.path)) == tuned.chosen,
        }

    def _keep(self, fit: Fit) -> None:
        fit = self._in_input_order(fit)
        self.labels_, self.size_factors_, self.converged_ = fit.domains, fit.size_factors, fit.converged
        self.proportions_ = self.spot_proportions_ = fit.proportions
        self.domain_proportions_ = (
            membership(fit.domains) @ fit.proportions / np.bincount(fit.domains)[:, None]
        )

    def _in_input_order(self, fit: Fit) -> Fit:
        return replace(
            fit,
            proportions=fit.proportions[self._places],
            size_factors=fit.size_factors[self._places],
            domains=fit.domains[self._places],
        )
