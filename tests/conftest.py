import subprocess
from dataclasses import dataclass
from shutil import which

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from duet_spatial.data import Cells, Problem
from duet_spatial.methods.registry import load_registry

TYPES = ["T/NK", "B cell", "NA"]  # unsorted, and awkward in files


@dataclass
class Slide:
    problem: Problem
    domains: np.ndarray
    proportions: np.ndarray


@pytest.fixture(scope="session")
def slide():
    """Three bands on a 12 × 12 grid, each rich in one type, and reference cells in no order."""
    rng = np.random.default_rng(0)
    genes = pd.Index([f"g{number}" for number in range(60)])
    means = rng.gamma(4, 0.05, (60, 3)) + np.repeat(np.eye(3), 20, axis=0) * rng.uniform(1, 5, (60, 1))
    coordinates = np.indices((12, 12)).reshape(2, -1).T.astype(float)
    domains = (coordinates[:, 0] // 4).astype(int)
    proportions = 0.1 + 0.7 * np.eye(3)[domains]
    counts = rng.poisson(rng.uniform(5, 15, (144, 1)) * proportions @ means.T)
    labels = rng.permutation(np.arange(120) % 3)
    cells = Cells(sparse.csr_array(rng.poisson(means.T[labels])), genes, np.array(TYPES)[labels])
    spots = pd.Index(["NA", *(f"{number:03}" for number in range(1, 144))])
    signature = pd.DataFrame(means, genes, TYPES)
    return Slide(
        Problem(sparse.csr_array(counts), spots, genes, coordinates, signature, cells), domains, proportions
    )


@pytest.fixture(scope="session")
def registry():
    return load_registry()


@pytest.fixture(scope="session")
def need_r():
    def need(*packages):
        if which("Rscript") is None:
            pytest.skip("R is not installed")
        for package in packages:
            check = f"quit(status = as.integer(system.file(package = '{package}') == ''))"
            if subprocess.run(["Rscript", "-e", check]).returncode:
                pytest.skip(f"the R package {package} is not installed")

    return need
