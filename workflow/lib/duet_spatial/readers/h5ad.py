"""Counts and coordinates from an AnnData, in memory or in an .h5ad file."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_spatial.errors import InputError
from duet_spatial.notes import examples, note
from duet_spatial.readers.coordinates import find_axes, find_slides, positions_from_names
from duet_spatial.readers.counts import Counts, first_fraction
from duet_spatial.readers.limits import check_size
from duet_spatial.readers.names import find_column
from duet_spatial.readers.text import require_file

ID_COLUMNS = ("gene_ids", "gene_id", "ensembl_id", "ensembl", "feature_id")
SYMBOL_COLUMNS = ("gene_symbols", "gene_symbol", "symbol", "feature_name", "gene_name", "gene_names")


def is_h5ad(path: Path) -> bool:
    return path.suffix.lower() == ".h5ad"


def read_h5ad(path: Path) -> Any:
    import anndata
    import h5py

    require_file(path)
    try:
        with h5py.File(path) as root:
            if (matrix := root.get("X")) is not None:
                dense = isinstance(matrix, h5py.Dataset)
                check_size(
                    path, max(matrix.shape if dense else matrix.attrs.get("shape", [0])), "rows or columns"
                )
                check_size(path, matrix.size // 4 if dense else matrix["data"].size, "non-zero values")
        with warnings.catch_warnings(action="ignore"):  # about old layouts, and names that we check later
            return anndata.read_h5ad(path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # anndata raises many kinds for a damaged file
        raise InputError(
            f"{path} is not a whole .h5ad file ({str(error).partition(chr(10))[0]}); write it again."
        ) from error


def counts_from_anndata(adata: Any, source: str, layer: str | None = None) -> Counts:
    """The matrix named by `layer` (X, raw or a layer), or else the likeliest one that holds counts."""
    matrices = {"X": adata.X, "raw": None if adata.raw is None else adata.raw.X, **adata.layers}
    matrices = {name: matrix for name, matrix in matrices.items() if name and matrix is not None}
    if not matrices or (layer is not None and layer not in matrices):
        raise InputError(f"{source} has no matrix {layer or 'X'!r}; choose among: {examples(matrices, 12)}.")
    if layer is None:
        layer = _find_counts(source, matrices)
    var = adata.raw.var if layer == "raw" and "raw" not in adata.layers else adata.var
    genes = pd.Index(var.index.astype(str), dtype=object)
    columns = [find_column(var.columns, choices) for choices in (ID_COLUMNS, SYMBOL_COLUMNS)]
    others = [pd.Index(var[column].astype(str), dtype=object) for column in columns if column]
    second = min(others, key=lambda names: (names == genes).sum(), default=None)
    spots = pd.Index(adata.obs_names.astype(str), dtype=object)
    return Counts(source, _sparse(matrices[layer]), spots, genes, second)


def _sparse(matrix: Any) -> sparse.csr_array:
    if hasattr(matrix, "to_memory"):  # a backed AnnData
        matrix = matrix.to_memory()
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix)
    return sparse.csr_array(matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix)


def _find_counts(source: str, matrices: dict[str, Any]) -> str:
    def holds_counts(name: str) -> bool:
        return first_fraction(_sparse(matrices[name]).data) is None

    usual: list[str] = [name for name in ("counts", "raw_counts", "X", "raw") if name in matrices]
    chosen = next(filter(holds_counts, usual), None)
    if chosen is None:
        others = [name for name in matrices if name not in usual and holds_counts(name)]
        if len(others) > 1:
            raise InputError(f"{source} has counts in several layers ({examples(others)}); name one.")
        chosen = others[0] if others else "X" if "X" in matrices else next(iter(matrices))
    if chosen != "X":
        note(f"{source}: the counts were taken from {chosen!r}, not from X.")
    return chosen


def positions_from_anndata(
    adata: Any, source: str, spatial_key: str = "spatial", slide_column: str | None = None
) -> pd.DataFrame:
    """Columns x and y, with in_tissue and slide where the AnnData has them."""
    obs = adata.obs.set_axis(adata.obs_names.astype(str))
    key = next((key for key in (spatial_key, f"X_{spatial_key}") if key in adata.obsm), None)
    axes = find_axes(obs) if spatial_key == "spatial" else None
    if key is not None:
        values = np.asarray(adata.obsm[key])
    elif axes:
        values = obs[axes].to_numpy()
    else:
        values = positions_from_names(obs.index).to_numpy()
    try:
        positions = pd.DataFrame(values[:, :2].astype(float), index=obs.index, columns=["x", "y"])
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"{source} has no coordinates, as two columns of numbers in obsm[{spatial_key!r}] or as x and y "
            "in obs; add them, or give a table with --coordinates."
        ) from error
    if values.shape[1] > 2:
        obs = obs.assign(z=values[:, 2])
    if "in_tissue" in obs:
        positions["in_tissue"] = ~obs["in_tissue"].astype(str).isin(["0", "0.0", "False"]).to_numpy()
    slides = find_slides(source, obs, slide_column, likely=library_column(adata))
    if slides is not None:
        positions["slide"] = slides.to_numpy()
    return positions


def libraries(adata: Any) -> dict[str, Any]:
    spatial = adata.uns.get("spatial")
    entries = spatial.items() if hasattr(spatial, "items") else []
    return {name: entry for name, entry in entries if hasattr(entry, "items")}


def library_column(adata: Any) -> str | None:
    """The column whose values are the libraries of uns["spatial"], whatever it is called."""
    names = set(libraries(adata))
    if len(names) < 2:
        return None
    return next(
        (column for column, values in adata.obs.items() if set(map(str, values.unique())) <= names), None
    )
