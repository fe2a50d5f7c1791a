"""DUET: spatial domains and their cell-type compositions in one fit (Koo and Molstad, arXiv:2511.06204).

The names below are the public interface. The modules are internal.
"""

from duet_core.api import solve, solve_path, spotwise, thin
from duet_core.estimator import DUET
from duet_core.families import NegativeBinomial, Normal, Poisson
from duet_core.solver import ConvergenceWarning, Fit

__all__ = [
    "DUET",
    "ConvergenceWarning",
    "Fit",
    "NegativeBinomial",
    "Normal",
    "Poisson",
    "solve",
    "solve_path",
    "spotwise",
    "thin",
]
