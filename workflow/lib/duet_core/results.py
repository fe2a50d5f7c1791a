"""What a fit finds, whichever method made it. `DUET` describes each attribute."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from duet_core.paper.solver import Fit
    from duet_core.plus.profiles.diagnosis import Diagnosis
    from duet_core.plus.transfer.template import Template
    from duet_core.shared.likelihood import Likelihood

BY_SPOT = (
    *("labels_", "proportions_", "spot_proportions_", "size_factors_"),
    *("confidence_", "effective_cells_", "unlike_"),
)


class Results:
    # Every method gives these.
    genes_: np.ndarray
    signature_: np.ndarray
    labels_: np.ndarray
    proportions_: np.ndarray
    spot_proportions_: np.ndarray
    domain_proportions_: np.ndarray
    size_factors_: np.ndarray
    converged_: bool
    # These come with a path.
    edges_: np.ndarray
    weights_: np.ndarray

    def __init__(self) -> None:
        self.selection_: dict[str, np.ndarray] = {}
        self.dispersion_: float | None = None
        # DUET+
        self.domain_intervals_: np.ndarray | None = None
        self.confidence_: np.ndarray | None = None
        self.effective_cells_: np.ndarray | None = None
        self.levels_: dict[int, np.ndarray] = {}
        self.diagnosis_: Diagnosis | None = None
        self.template_: Template | None = None
        self.unlike_: np.ndarray | None = None
        self._tested: tuple[Likelihood, np.ndarray, np.ndarray, np.ndarray, int] | None = None
        # The paper's methods
        self.penalty_: float | None = None
        self.path_: list[Fit] = []


def restore_order(found: Results, order: np.ndarray) -> None:
    """Methods see the spots sorted; `order` has each one's row in the user's arrays."""
    places = np.argsort(order)
    for name in BY_SPOT:
        if (values := getattr(found, name)) is not None:
            setattr(found, name, values[places])
    found.levels_ = {count: labels[places] for count, labels in found.levels_.items()}
    found.path_ = [
        replace(
            fit,
            proportions=fit.proportions[places],
            size_factors=fit.size_factors[places],
            domains=fit.domains[places],
        )
        for fit in found.path_
    ]
    if found.path_:
        found.edges_ = order[found.edges_]
