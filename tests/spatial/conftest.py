import json
import os
from pathlib import Path
from types import SimpleNamespace

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from duet_spatial.analysis.demo import demo_tables
from duet_spatial.analysis.files import settings_from
from duet_spatial.cli import fit, main


@pytest.fixture(scope="session")
def real_data():
    if "DUET_DATA" not in os.environ:
        pytest.skip("DUET_DATA does not name a folder of real data")
    return Path(os.environ["DUET_DATA"])


@pytest.fixture
def tables(tmp_path, monkeypatch):
    """A 5 × 6 part of the demo, with names that readers find hard, as files in the working directory."""
    demo = demo_tables()
    spots = demo["coordinates"].query("4 <= x < 14 and x % 2 == 0 and y < 12 and y % 2 == 0").index
    names = {spot: f"AC{number}G-1" for number, spot in enumerate(spots)}
    genes = demo["counts"].index[::6]
    spelt = dict(zip(genes, ["H2-Aa", "0610B21Rik", "Sept7"], strict=False))
    types = {"Tumour": "Müller glia, type 2"}
    found = SimpleNamespace(
        counts=demo["counts"].loc[genes, spots].rename(index=spelt, columns=names),
        coordinates=(demo["coordinates"].loc[spots] * 137.25 + 1000.5).rename(index=names),
        signature=demo["signature"].loc[genes].rename(index=spelt, columns=types),
        reference=demo["reference_counts"].loc[genes].iloc[:, ::4].rename(index=spelt),
        labels=demo["reference_cell_types"].iloc[::4].replace(types),
    )
    monkeypatch.chdir(tmp_path)
    for name, table in vars(found).items():
        table.to_csv(f"{name}.csv")
    return found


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
        inputs, preparation, fitting = settings_from(fit.make_context("fit", arguments(flags)).params)
        return inputs.prepare(preparation, fitting)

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
