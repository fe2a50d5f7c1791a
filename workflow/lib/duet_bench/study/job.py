"""What the workflow's scripts share."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from duet_bench.errors import InputError


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Sends a job's output to its log. Bad input is also told on the terminal, without a traceback."""
    try:
        with Path(path).open("w", buffering=1) as log, redirect_stdout(log), redirect_stderr(log):
            try:
                yield
            except Exception:
                traceback.print_exc()
                raise
    except InputError as error:
        sys.exit(f"Error: {error}")


def use_one_thread() -> None:
    """Call it before NumPy and Numba are imported. Child processes inherit the limit."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
