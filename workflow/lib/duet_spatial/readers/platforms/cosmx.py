"""CosMx's flat files. Cells are numbered anew in each field of view, so a name needs both numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from duet_spatial.notes import note
from duet_spatial.readers.companions import TABLE
from duet_spatial.readers.dataset import Dataset
from duet_spatial.readers.matrix import Matrix
from duet_spatial.readers.names import as_names
from duet_spatial.readers.records import Records

COUNTS = [rf"exprMat_file.*{TABLE}"]
POSITIONS = [rf"metadata_file.*{TABLE}"]
FIELD, CELL, NAME = "fov", "cell_ID", "fov_cell_ID"


def is_cosmx(matrix: Matrix) -> bool:
    headings = list(matrix.text.columns)
    return headings.count(FIELD) == headings.count(CELL) == 1 and all(map(str.isdecimal, matrix.text[CELL]))


def cells_of(matrix: Matrix) -> Dataset:
    text = with_cell_names(matrix.text)
    cells = np.flatnonzero(text[CELL] != "0")
    if len(cells) < len(text):
        note(
            f"{matrix.source}: {len(text) - len(cells):,} rows with {CELL} 0, of transcripts in no cell, "
            "were left out."
        )
        matrix = replace(matrix, values=matrix.values[cells])
    return replace(matrix, text=text.iloc[cells][[NAME, FIELD, CELL]]).dataset(genes_in_rows=False)


def with_cell_names(frame: pd.DataFrame) -> pd.DataFrame:
    if FIELD not in frame or CELL not in frame:
        return frame
    return frame.assign(**{NAME: as_names(frame[FIELD]) + "_" + as_names(frame[CELL])})


def with_cell_names_in(records: Records) -> Records:
    start = next((i for i, row in enumerate(records.rows[:30]) if FIELD in row and CELL in row), None)
    if start is None:
        return records
    header, *body = records.rows[start:]
    header = [""] * (bool(body) and len(body[0]) == len(header) + 1) + header  # R's corner cell
    field, cell = header.index(FIELD), header.index(CELL)
    body = [[f"{row[field]}_{row[cell]}", *row] for row in body if len(row) > max(field, cell)]
    return replace(records, rows=[[NAME, *header], *body])
