"""One estimator for DUET+ and for the paper's methods."""

import warnings
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np

from duet_core.paper.fitting import fit_path, fit_spotwise
from duet_core.paper.neighbourhood import N_ADJACENT, neighbourhood
from duet_core.paper.solver import ConvergenceWarning
from duet_core.paper.tuning import PathSettings, Tuner
from duet_core.paper.weights import WeightSettings
from duet_core.plus.domains.levels import MOST_DOMAINS
from duet_core.plus.fitting import fit_anew, fit_like
from duet_core.plus.inference import DomainTests, run_tests
from duet_core.plus.profiles.reference import Reference
from duet_core.results import Results, restore_order
from duet_core.shared import checks
from duet_core.shared.compute import Progress, silent, use_threads
from duet_core.shared.families import Family
from duet_core.shared.graph import adjacency
from duet_core.shared.tissue import Tissue

METHODS = ("duet_plus", "duet", "app_duet", "duet_bic", "app_duet_bic", "duet_thinning", "spotwise")


class DomainCountWarning(UserWarning):
    """A fit has another number of domains than was asked for."""


class DomainLimitWarning(UserWarning):
    """DUET+ would have chosen more domains than it does untold."""


@dataclass(eq=False)
class DUET(Results):
    """Domains and their cell-type compositions, from plain arrays.

    Bad arrays raise a ``ValueError`` that names the cause.

    Parameters
    ----------
    n_domains
        The number of domains. By default the method chooses it.
    method
        "duet_plus"; the paper's "duet_bic", "app_duet_bic" and "duet_thinning"; "duet" and "app_duet", which
        are the paper's with a corrected BIC; or "spotwise", whose domains are the dominant types.
    family
        The distribution of the counts: "poisson", or "negative_binomial" or "normal" with its parameter
        estimated. Or ``Poisson()``, ``NegativeBinomial(size)`` or ``Normal(variance)``.
    n_programs
        Without a signature, how many programs, or clusters of cells, to learn. By default it is chosen.
    n_unknown
        With a signature, how many further types to learn, or "auto".
    unit
        "spots" or, for DUET+, "cells" if each row is one cell.
    n_adjacent, n_neighbors, n_bandwidth, prune, weight_floor
        The graph of the paper's methods: how many spots are adjacent, the paper's two numbers of neighbours,
        the share of weakest edges that a spot drops, and the least weight.
    n_penalties, penalty_ratio, merge_within
        Their grid of λ: its length, and its last value over its first. And how near two compositions must be
        to count as one.
    stitch
        Whether to join slides where they touch. They must lie side by side in the coordinates.
    n_threads
        How many cores to use; by default all. The results are the same for any number.
    random_state
        The seed.
    progress
        A function that is called with a stage's name, the steps done and the steps in all.

    Attributes
    ----------
    labels_
        Each spot's domain, from 0. DUET+ numbers them from the largest.
    proportions_
        Spots × types: the expected composition. In DUET+ it is that of the spot's domain on its slide.
    spot_proportions_
        Spots × types: DUET+'s estimate of the spot's own mix, or of each type's probability for a cell.
        The other methods repeat ``proportions_``.
    domain_proportions_, domain_intervals_
        Domains × types: each domain's composition. DUET+ with known types adds 95% limits, in a last axis.
    genes_, signature_
        The columns of the counts that were used, and the types' profiles of them, with any learnt ones last.
    size_factors_, converged_
        How much each spot holds, in cells of the signature; and whether every solver converged.
    selection_
        The fits that were compared, as columns: ``n_domains``, ``criterion`` (lower is better), ``chosen``
        and, along a path, ``penalty``.
    dispersion_
        How many times more the data vary than the model of the noise allows.
    confidence_, effective_cells_
        DUET+: how sure each label is, from 0 to 1, and how many independent cells each spot is worth.
    levels_
        DUET+: the labels for each number of domains, up to 12 or four past the chosen one.
    diagnosis_
        DUET+ with a signature: its ``agreement`` with the slide, and whether a type is ``missing``.
    template_, unlike_
        DUET+: what ``predict`` needs of this fit; and, after that, whether each spot resembles no domain.
    penalty_, edges_, weights_, path_
        The paper's methods: λ, the graph, and a ``Fit`` for each λ from the largest. With thinning the path
        is the training fold's. Otherwise, above 2,000 spots, it ends once no finer fit can be chosen.

    Examples
    --------
    >>> import numpy as np
    >>> from duet_core import DUET
    >>> rng = np.random.default_rng(0)
    >>> coordinates, signature = np.indices((12, 12)).reshape(2, -1).T, rng.lognormal(0, 1, (60, 3))
    >>> truth = np.where(coordinates[:, :1] < 6, [0.7, 0.2, 0.1], [0.1, 0.3, 0.6])
    >>> counts = rng.poisson(rng.multinomial(20, truth) @ signature.T)
    >>> model = DUET().fit(counts, signature, coordinates)
    >>> model.domain_proportions_.round(1)[model.labels_[0]].tolist()
    [0.7, 0.2, 0.1]
    >>> model.predict(counts[:72], coordinates[:72]).labels_.tolist() == model.labels_[:72].tolist()
    True
    >>> bool(model.test_domains().differences["p_adjusted"].min() < 0.001)
    True
    """

    n_domains: int | None = None
    _: KW_ONLY
    method: str = "duet_plus"
    family: str | Family = "poisson"
    n_programs: int | None = None
    n_unknown: int | str = 0
    unit: str = "spots"
    n_adjacent: int = N_ADJACENT
    n_neighbors: int = WeightSettings.n_neighbors
    n_bandwidth: int = WeightSettings.n_bandwidth
    prune: float = WeightSettings.prune
    weight_floor: float = WeightSettings.floor
    n_penalties: int = PathSettings.n_penalties
    penalty_ratio: float | None = PathSettings.ratio
    merge_within: float = PathSettings.merge_within
    stitch: bool = False
    n_threads: int | None = None
    random_state: int | None = 0
    progress: Progress | None = None

    _columns = _n_genes = None  # of the counts that were fitted

    def fit(
        self, counts: Any, signature: Any, coordinates: Any, slides: Any = None, *, cell_types: Any = None
    ) -> Self:
        """Fit one slide, or several together, and return this estimator with its results.

        Parameters
        ----------
        counts
            Raw counts of spots × genes, dense or sparse.
        signature
            Genes × types: the mean counts of one cell of each type, with the genes of ``counts``.
            With None, DUET+ learns the profiles from the slide.
        coordinates
            Spots × 2.
        slides
            Each spot's slide, if there are several.
        cell_types
            In place of a signature, each cell's type as a number from 0, or -1 where it is unknown.
        """
        self._check_settings(signature is not None)
        if cell_types is not None and (self.unit != "cells" or self.n_programs or signature is not None):
            raise ValueError("cell_types is for unit='cells', with neither a signature nor n_programs.")
        with use_threads(self.n_threads):
            checks.check_gene_order(counts, signature)
            tissue = self._tissue(counts, coordinates, slides)
            reference = signature  # duet_spatial makes its own, which may lack some of the slide's genes
            if not isinstance(signature, Reference | None):
                reference = Reference.of(checks.as_signature(signature, tissue.counts.shape[1]))
            self._keep(self._run(tissue, reference, _known_types(cell_types, tissue)), counts, tissue)
        found = len(self.domain_proportions_)
        if self.n_domains not in (None, found):
            warnings.warn(
                f"{self.method} gives {found} domains, not the {self.n_domains} asked for.",
                DomainCountWarning,
                stacklevel=2,
            )
        if self.n_domains is None and self.method == "duet_plus" and found == MOST_DOMAINS:
            warnings.warn(
                f"DUET+ stopped at its limit of {MOST_DOMAINS} domains; ask for more to get them.",
                DomainLimitWarning,
                stacklevel=2,
            )
        return self

    def predict(self, counts: Any, coordinates: Any, slides: Any = None, *, cell_types: Any = None) -> Self:
        """Give other slides the types and domain numbers of this DUET+ fit.

        Parameters
        ----------
        counts
            Spots × the genes of the fit, with zeros for one that was not measured. If both are DataFrames,
            the genes are matched by name.
        coordinates, slides, cell_types
            As in ``fit``.

        Returns
        -------
        DUET
            A new estimator with these slides' results, such as ``labels_`` and ``unlike_``. A domain that
            they lack has NaN in ``domain_proportions_``.
        """
        if (template := getattr(self, "template_", None)) is None:
            raise ValueError("Other slides can be labelled only after a fit with method='duet_plus'.")
        if cell_types is not None and self.unit != "cells":
            raise ValueError("cell_types is for unit='cells'.")
        if self._columns is not None and hasattr(counts, "columns"):
            counts = counts.reindex(columns=self._columns, fill_value=0)
        if self._n_genes and (shape := np.shape(counts))[1:] != (self._n_genes,):
            raise ValueError(
                f"counts must have the {self._n_genes} genes of the fit, in its order, but its shape is "
                f"{shape}; give zeros for a gene that was not measured."
            )
        other = replace(self, n_programs=None, n_unknown=0)
        with use_threads(self.n_threads):
            tissue = self._tissue(counts, coordinates, slides)
            known = _known_types(cell_types, tissue, template.cells.shape[1])
            other._keep(fit_like(tissue, template, known), counts, tissue)
        return other

    def test_domains(self, hold_out: str = "spots") -> DomainTests:
        """Test DUET+'s domains for differences in each type's share, and for having one composition.

        Parameters
        ----------
        hold_out
            "spots" keeps half of the spots for the tests. "counts" thins instead, as the paper does. Its
            folds share their cells, so it finds differences between domains that are not there.

        Returns
        -------
        DomainTests
            ``differences`` and ``goodness_of_fit``: dicts of columns, with ``p_value`` and ``p_adjusted``.
        """
        if hold_out not in ("spots", "counts"):
            raise ValueError(f"hold_out must be 'spots' or 'counts', not {hold_out!r}.")
        if not hasattr(self, "_tested") or self._tested is None:
            raise ValueError(
                "Domains can be tested only after a fit with method='duet_plus', and not after predict."
            )
        with use_threads(self.n_threads):
            return run_tests(*self._tested, hold_out, np.random.default_rng(self.random_state))

    def _check_settings(self, has_signature: bool) -> None:
        if self.method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}.")
        if self.unit not in ("spots", "cells") or (self.unit == "cells" and self.method != "duet_plus"):
            raise ValueError(f"unit must be 'spots' or, for duet_plus, 'cells', not {self.unit!r}.")
        for name in ("n_domains", "n_threads", "n_adjacent", "n_penalties"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= 1):
                raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")
        if self.n_unknown != "auto" and not (isinstance(self.n_unknown, Integral) and self.n_unknown >= 0):
            raise ValueError(f"n_unknown must be 'auto' or a whole number, not {self.n_unknown!r}.")
        if self.n_programs is not None and not (
            isinstance(self.n_programs, Integral) and self.n_programs > 1
        ):
            raise ValueError(f"n_programs must be a whole number of at least 2, not {self.n_programs!r}.")
        if self.method != "duet_plus" and (self.n_unknown or not has_signature):
            raise ValueError(f"{self.method} needs a complete signature; only duet_plus learns profiles.")
        if self.n_programs if has_signature else self.n_unknown:
            raise ValueError("n_programs is for a fit without a signature, and n_unknown for one with it.")

    def _tissue(self, counts: Any, coordinates: Any, slides: Any) -> Tissue:
        of_cells = self.unit == "cells"
        tissue = Tissue.of(counts, coordinates, slides, self.family, stitch=self.stitch, of_cells=of_cells)
        if not len(tissue.edges) and self.method != "spotwise":
            raise ValueError("The graph has no edges: no two spots are adjacent. Check the coordinates.")
        return tissue

    def _run(self, tissue: Tissue, reference: Reference | None, known: np.ndarray | None) -> Results:
        rng, progress = np.random.default_rng(self.random_state), self.progress or silent
        if self.method == "duet_plus":
            return fit_anew(
                tissue,
                reference,
                known,
                n_domains=self.n_domains,
                n_programs=self.n_programs,
                n_unknown=self.n_unknown,
                rng=rng,
                progress=progress,
            )
        assert reference is not None
        if self.method == "spotwise":
            return fit_spotwise(tissue, reference.genes, reference.profiles)
        around = partial(neighbourhood, n_adjacent=self.n_adjacent)
        tuner = Tuner(
            adjacency(tissue.points, tissue.slides, self.stitch, around),
            WeightSettings(self.n_neighbors, self.n_bandwidth, self.prune, self.weight_floor),
            PathSettings(self.n_penalties, self.penalty_ratio, self.merge_within),
            fix_size_factors=self.method.startswith("app_"),
            progress=progress,
        )
        return fit_path(tissue, reference.genes, reference.profiles, tuner, self.method, self.n_domains, rng)

    def _keep(self, found: Results, counts: Any, tissue: Tissue) -> None:
        restore_order(found, tissue.order)
        vars(self).update(vars(found))
        self._columns, self._n_genes = getattr(counts, "columns", None), tissue.counts.shape[1]
        if self.method == "duet_plus" and not found.converged_:  # the paper's solver warns by itself
            warnings.warn("A fit of proportions did not converge.", ConvergenceWarning, stacklevel=3)


def _known_types(cell_types: Any, tissue: Tissue, n_types: int | None = None) -> np.ndarray | None:
    if cell_types is None:
        return None
    return checks.as_codes(cell_types, len(tissue.order), n_types)[tissue.order]
