"""The matrices of Cell Ranger and Space Ranger, versions 1 to 3, as HDF5 or Matrix Market files."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_spatial.errors import InputError
from duet_spatial.notes import examples, note
from duet_spatial.readers.counts import Counts
from duet_spatial.readers.limits import check_size
from duet_spatial.readers.text import open_bytes

# In order of preference. GEO puts a sample's name before each.
MATRICES = [
    "*filtered_feature_bc_matrix.h5",
    "filtered_feature_bc_matrix/matrix.mtx*",
    "*filtered_gene_bc_matrices*.h5",
    "filtered_gene_bc_matrices/*/matrix.mtx*",
    "*raw_feature_bc_matrix.h5",
    "raw_feature_bc_matrix/matrix.mtx*",
    "*matrix.mtx*",
    "*/matrix.mtx*",
]


def is_matrix(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith((".h5", ".mtx", ".mtx.gz"))


def find_matrix(path: Path) -> Path:
    """The matrix file in a run's folder. Of Visium HD's bins, 8 µm is the size that 10x recommends."""
    if not path.is_dir():
        return path
    if (path / "outs").is_dir():
        return find_matrix(path / "outs")
    bins = sorted([*path.glob("binned_outputs/square_*um"), *path.glob("square_*um")])
    if bins:
        chosen = next((folder for folder in bins if folder.name == "square_008um"), bins[-1])
        note(f"{path}: using the bins of {chosen.name}; for another size, give its folder.")
        return find_matrix(chosen)
    for pattern in MATRICES:
        found = sorted(file for file in path.glob(pattern) if not file.name.startswith("."))
        if len({str(file).removesuffix(".gz") for file in found}) > 1:
            raise InputError(f"{path} holds several matrices ({examples(found)}); give the path of one.")
        if found:
            return found[0]
    raise InputError(
        f"{path} holds neither filtered_feature_bc_matrix.h5 nor matrix.mtx; "
        "give the folder that Space Ranger or Cell Ranger wrote, or a file."
    )


def read_tenx(file: Path) -> Counts:
    try:
        counts, kinds = _read_h5(file) if file.suffix.lower() == ".h5" else _read_mtx(file)
        if counts.values.shape != (len(counts.names), len(counts.genes)):
            raise ValueError("its size differs from the number of barcodes and genes")
        counts.values.check_format()
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, OverflowError) as error:
        raise InputError(
            f"{file} is not a whole 10x matrix ({error}); copy it again from the run's output."
        ) from error
    if kinds is None or (kinds == "Gene Expression").all() or not (kinds == "Gene Expression").any():
        return counts
    keep = kinds == "Gene Expression"
    note(f"{file}: {(~keep).sum():,} features are not genes ({examples(kinds[~keep].unique())}).")
    ids = None if counts.gene_ids is None else counts.gene_ids[keep]
    return Counts(counts.source, counts.values[:, keep], counts.names, counts.genes[keep], ids)


def _check_shape(file: Path, rows: int, columns: int, filled: int) -> None:
    check_size(file, rows, "genes")
    check_size(file, columns, "rows or columns")
    check_size(file, filled, "non-zero values")


def _read_h5(file: Path) -> tuple[Counts, pd.Index | None]:
    import h5py

    def strings(dataset: Any) -> pd.Index:
        check_size(file, dataset.size, "rows or columns")
        return pd.Index(dataset.asstr("utf-8")[:], dtype=object)

    def matrix(group: Any) -> sparse.csr_array:
        genes, barcodes = map(int, group["shape"][:])
        _check_shape(file, genes, barcodes, max(group[name].size for name in ("data", "indices", "indptr")))
        indices, ends = (group[name].astype(np.int32)[:] for name in ("indices", "indptr"))
        return sparse.csr_array((group["data"][:], indices, ends), shape=(barcodes, genes))

    with h5py.File(file) as root:
        if "matrix" in root:
            group, features = root["matrix"], root["matrix/features"]
            names = strings(group["barcodes"]), strings(features["name"]), strings(features["id"])
            kinds = strings(features["feature_type"]) if "feature_type" in features else None
            return Counts(str(file), matrix(group), *names), kinds
        genomes = list(root.values())  # the layout before Cell Ranger 3
        genes, ids = (
            pd.Index(np.concatenate([strings(genome[name]) for genome in genomes]))
            for name in ("gene_names", "genes")
        )
        values = sparse.hstack([matrix(genome) for genome in genomes], format="csr")
        return Counts(str(file), values, strings(genomes[0]["barcodes"]), genes, ids), None


def _read_mtx(file: Path) -> tuple[Counts, pd.Index | None]:
    from scipy.io import mmread

    barcodes, features = _beside(file, "barcodes"), _beside(file, "features", "genes")
    with open_bytes(file) as stream:
        rows, columns, filled = map(int, next((line for line in stream if line[:1] != b"%"), b"").split())
        _check_shape(file, min(rows, columns), max(rows, columns), filled)
        stream.seek(0)
        matrix = mmread(stream)
    values = sparse.csr_array(matrix.T if matrix.shape[0] == len(features) else matrix)
    ids, genes = pd.Index(features[0]), pd.Index(features[min(1, features.shape[1] - 1)])
    kinds = pd.Index(features[2]) if features.shape[1] > 2 else None
    return Counts(str(file), values, pd.Index(barcodes[0]), genes, ids), kinds


def _beside(matrix: Path, *names: str) -> pd.DataFrame:
    prefix = matrix.name.partition("matrix.mtx")[0] if "matrix.mtx" in matrix.name else ""
    for name in names:
        for suffix in (".tsv.gz", ".tsv"):
            if (path := matrix.with_name(prefix + name + suffix)).exists():
                with open_bytes(path) as stream:
                    return pd.read_csv(stream, sep="\t", header=None, dtype=object, keep_default_na=False)
    raise InputError(f"{matrix} has no {prefix}{names[0]}.tsv.gz beside it; copy the whole folder.")
