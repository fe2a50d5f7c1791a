"""RCTD's tables of log P(count | rate), computed once in place of a 404 MB download that has no checksum."""

import os
from pathlib import Path

import numpy as np
from rctd._likelihood import _ht_pdf_norm, build_x_vals
from rctd._sigma import SIGMA_ALL
from scipy.stats import poisson

COUNTS = np.arange(1003)
STEP, REACH = 0.004, 20  # of the package's integral over the log of a rate's error
LARGEST_RATE = 2500  # beyond it, none of these counts has any probability


def ensure_tables(path: Path) -> Path:
    if path.exists():
        return path
    rates = build_x_vals()
    # One grid of true log rates serves every expected rate, so that a table is one matrix product.
    grid = np.arange(np.log(rates[0]) - REACH, np.log(LARGEST_RATE), STEP)
    given_rate = poisson.pmf(COUNTS[:, None], np.exp(grid))
    given_rate[given_rate < 1e-200] = 0  # subnormal numbers are slow
    errors = grid[:, None] - np.log(rates)
    weights = STEP * (np.abs(errors) <= REACH)
    tables = {"X_vals": rates}
    for hundredths in SIGMA_ALL:
        sigma = hundredths / 100
        tables[f"Q_{hundredths}"] = np.log(given_rate @ (weights * _ht_pdf_norm(errors / sigma) / sigma))
    partial = path.with_name(f"{os.getpid()}-{path.name}")
    np.savez(partial, **tables)
    return partial.replace(path)
