import json
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from duet_spatial.analysis.inputs import inputs_from
from duet_spatial.analysis.settings import fitting_from, preparation_from
from duet_spatial.cli import main
from duet_spatial.flags import parse


def arguments(flags):
    defaults = {"counts": "counts.csv", "coordinates": "coordinates.csv", "out": "out", "method": "nnls"}
    defaults |= {"cell_types": "labels.csv"} if "reference" in flags else {"signature": "signature.csv"}
    words = []
    for name, values in (defaults | flags).items():
        for value in values if isinstance(values, list) else [values]:
            parts = [] if value is True else value if isinstance(value, tuple) else [value]
            words += [] if value is None else ["--" + name.replace("_", "-"), *map(str, parts)]
    return words


@pytest.fixture
def prepared():
    """What `duet fit` would fit, given flags that differ from the usual ones. None leaves a flag out."""

    def read(**flags):
        values = parse(arguments(flags))
        return inputs_from(values).prepare(preparation_from(values), fitting_from(values))

    return read


@pytest.fixture
def run():
    """Runs `duet fit`, and returns fit.json; or, if it must fail, its message."""

    def run_fit(fails=False, **flags):
        with pytest.raises(SystemExit) as ending:
            main(["fit", *arguments(flags)])
        assert bool(ending.value.code) == fails, ending.value.code
        return (
            ending.value.code if fails else json.loads(Path(flags.get("out", "out"), "fit.json").read_text())
        )

    return run_fit


@pytest.fixture
def same_problem():
    def check(found, expected):
        found, expected = found.problem, expected.problem
        np.testing.assert_array_equal(found.counts.toarray(), expected.counts.toarray())
        np.testing.assert_allclose(found.coordinates, expected.coordinates)
        np.testing.assert_allclose(found.signature[expected.signature.columns], expected.signature)

    return check


@pytest.fixture
def adata(tables):
    counts = tables.counts.T
    return anndata.AnnData(
        sparse.csr_matrix(counts.to_numpy(dtype=np.float32)),
        obs=pd.DataFrame(index=counts.index),
        var=pd.DataFrame(index=counts.columns),
        obsm={"spatial": tables.coordinates.to_numpy()},
    )


@pytest.fixture
def write_h5():
    """Writes a table of genes × barcodes as Space Ranger does."""

    def write(path, counts, kinds=None):
        path.parent.mkdir(parents=True, exist_ok=True)
        matrix = sparse.csc_array(counts.to_numpy())
        with h5py.File(path, "w") as file:
            for name in ("data", "indices", "indptr", "shape"):
                file[f"matrix/{name}"] = getattr(matrix, name)
            file["matrix/barcodes"] = counts.columns.to_numpy(dtype="S")
            file["matrix/features/name"] = counts.index.to_numpy(dtype="S")
            file["matrix/features/id"] = np.array([f"ENSMUSG{i:011}" for i in range(len(counts))], dtype="S")
            file["matrix/features/feature_type"] = np.array(kinds or ["Gene Expression"] * len(counts), "S")

    return write
