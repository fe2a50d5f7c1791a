"""A reference: labelled cells, or a ready signature."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_spatial.errors import InputError
from duet_spatial.notes import examples
from duet_spatial.readers import h5ad, tenx
from duet_spatial.readers.counts import Counts
from duet_spatial.readers.names import find_column
from duet_spatial.readers.numbers import is_missing
from duet_spatial.readers.tables import Matrix, read_matrix, read_records
from duet_spatial.readers.text import DETECT, Dialect, require_file

LABEL_COLUMNS = ("cell_type", "cell_types", "annotation", "label", "labels", "type")

# Counts how many of some names are genes of the slide, which shows a table's orientation.
Overlap = Callable[[pd.Index], int]


@dataclass(frozen=True)
class Reference:
    counts: Counts  # a row for each cell, or for each cell type of a signature
    cell_types: np.ndarray | None = None  # each cell's type, "" if it has none; None for a signature


def read_signature(path: Path, overlap: Overlap, *, dialect: Dialect = DETECT) -> Reference:
    return Reference(_orient(read_matrix(path, dialect), overlap))


def signature_from_frame(frame: pd.DataFrame, overlap: Overlap) -> Reference:
    try:
        values = sparse.csr_array(frame.to_numpy(dtype=float))
    except (ValueError, TypeError) as error:
        raise InputError("The signature has a column of text; make the genes its index.") from error
    text = pd.DataFrame({"name": frame.index.astype(str)})
    return Reference(_orient(Matrix("The signature", values, text, frame.columns.astype(str)), overlap))


def read_cells(
    path: Path,
    cell_types: str | None,
    overlap: Overlap,
    *,
    dialect: Dialect = DETECT,
    layer: str | None = None,
) -> Reference:
    """`cell_types` is a table of labels or a column. Else the usual places are tried."""
    if not path.is_dir():
        require_file(path)
    in_file = cell_types is not None and Path(cell_types).is_file()
    if h5ad.is_h5ad(path):
        adata = h5ad.read_h5ad(path)
        if not in_file:
            return cells_from_anndata(adata, str(path), cell_types, layer)
        counts = h5ad.counts_from_anndata(adata, str(path), layer)
    elif tenx.is_matrix(path):
        counts = tenx.read_tenx(tenx.find_matrix(path))
    else:
        matrix = read_matrix(path, dialect)
        counts = _orient(matrix, overlap)
        if not in_file and counts.genes is matrix.columns and matrix.text.shape[1] > 1:
            return Reference(counts, _labels(matrix.text[_label_column(path, matrix.text, cell_types)]))
    if cell_types is None:
        return Reference(counts, _labels_from_names(counts))
    if counts.names.has_duplicates:
        raise InputError(
            f"{path} has repeated cell names ({examples(counts.names[counts.names.duplicated()])}), so "
            "labels cannot be joined to them; make them unique, or leave out --cell-types "
            "if they are the types."
        )
    return Reference(counts, read_labels(Path(cell_types), counts.names, "cells", dialect))


def cells_from_anndata(adata: Any, source: str, column: str | None, layer: str | None = None) -> Reference:
    labels = _labels(adata.obs[_label_column(source, adata.obs, column)])
    return Reference(h5ad.counts_from_anndata(adata, source, layer), labels)


def read_labels(path: Path, names: pd.Index, what: str, dialect: Dialect = DETECT) -> np.ndarray:
    """Each name's label, or "" where the table has none."""
    frame = read_records(path, dialect).about(names, what)
    named = [column for column in frame if isinstance(column, str)] or list(frame)
    column = named[0] if len(named) == 1 else find_column(named, LABEL_COLUMNS)
    if column is None or frame[[column]].shape[1] > 1:
        raise InputError(
            f"{path} does not show which of its columns ({examples(frame.columns, 8)}) holds the labels; "
            "give it one column of names and one named cell_type."
        )
    return _labels(frame[column].reindex(names))


def _label_column(source: object, frame: pd.DataFrame, asked: str | None) -> str:
    column = asked if asked in frame else find_column(frame.columns, [asked] if asked else LABEL_COLUMNS)
    if column is None:
        raise InputError(
            f"{source} has no column {asked or 'cell_type'!r}, nor is that a file; give the cell types as a "
            f"table of labels or as one of its columns ({examples(frame.columns, 12)})."
        )
    return column


def _labels(column: pd.Series) -> np.ndarray:
    labels = column.astype(object).where(column.notna(), "").astype(str)
    tidy = {label: "" if is_missing(label) else " ".join(label.split()) for label in labels.unique()}
    return labels.map(tidy).to_numpy(dtype=object)


def _labels_from_names(counts: Counts) -> np.ndarray:
    """Some published tables head each cell with its type. R and pandas number the repeats: T, T.1, T.2."""
    names = counts.names.to_series()
    if names.is_unique:
        stems = names.str.replace(r"\.\d+$", "", regex=True)
        names = stems.where(stems.isin(names), names)
    if names.nunique() > len(names) / 2:
        raise InputError(
            f"{counts.source} does not say which type each cell is; give a table of labels with "
            "--cell-types, or use --signature if its columns are cell types already."
        )
    return _labels(names)


def _orient(matrix: Matrix, overlap: Overlap) -> Counts:
    in_rows = max(overlap(pd.Index(column)) for _, column in matrix.text.items())
    in_columns = overlap(matrix.columns)
    if in_rows == in_columns:  # none on either side, which the matching of genes will report
        return matrix.counts(genes_in_rows=len(matrix.rows) >= len(matrix.columns))
    return matrix.counts(genes_in_rows=in_rows > in_columns)
