"""CosMx's flat files. Cells are numbered anew in each field of view, so a name needs both numbers."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from duet_spatial.names import as_names, find_column
from duet_spatial.notes import note
from duet_spatial.readers.contents.whole_file import Contents
from duet_spatial.readers.files.companions import TABLE
from duet_spatial.readers.tables.named_matrix import Matrix
from duet_spatial.readers.tables.of_spots import Records

COUNTS = [rf"exprMat_file.*{TABLE}"]
POSITIONS = [rf"metadata_file.*{TABLE}"]
FIELD, CELL, NAME = "fov", "cell_ID", "fov_cell_ID"


def is_cosmx(matrix: Matrix) -> bool:
    keys = _keys(matrix.text.columns)
    if keys is None or (CELL not in matrix.text and matrix.rows.is_unique):  # names that need no field
        return False
    return all(_whole(cell).isdecimal() for cell in matrix.text.iloc[:, keys[1]])


def cells_of(matrix: Matrix) -> Contents:
    text = with_cell_names(matrix.text)
    cells = np.flatnonzero(~text[NAME].str.endswith("_0"))
    if outside := len(text) - len(cells):
        note(f"{matrix.source}: {outside:,} rows with {CELL} 0, of transcripts in no cell, were left out.")
        matrix = replace(matrix, values=matrix.values[cells])
    name_first = text.iloc[cells, np.roll(range(text.shape[1]), 1)]
    return replace(matrix, text=name_first).dataset(genes_in_rows=False)


def with_cell_names(frame: pd.DataFrame) -> pd.DataFrame:
    keys = _keys(frame.columns)
    if keys is None:
        return frame
    return frame.assign(**{NAME: list(map(_name, *(as_names(frame.iloc[:, key]) for key in keys)))})


def with_cell_names_in(records: Records) -> Records:
    for start, header in enumerate(records.rows[:30]):
        body = records.rows[start + 1 :]
        header = [""] * (bool(body) and len(body[0]) == len(header) + 1) + header  # R's corner cell
        if keys := _keys(header):
            body = [[_name(row[keys[0]], row[keys[1]]), *row] for row in body if len(row) > max(keys)]
            return replace(records, rows=[[NAME, *header], *body])
    return records


def _keys(header: Iterable[str]) -> tuple[int, int] | None:
    """Where the two numbers are. Newer exports also have a cell_id of text."""
    names = list(header)
    field, cell = find_column(names, [FIELD]), CELL if CELL in names else find_column(names, [CELL])
    return (names.index(field), names.index(cell)) if field and cell else None


def _name(field: str, cell: str) -> str:
    return f"{_whole(field)}_{_whole(cell)}"


def _whole(number: str) -> str:
    return number.removesuffix(".0")
