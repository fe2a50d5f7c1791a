"""The threads of the numerical libraries. It imports none of them, since they read the limit as they load."""

import os


def limit_threads(n_threads: int) -> None:
    """Call it before NumPy and Numba are imported. Child processes inherit the limit."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = str(n_threads)
