"""Where the spots lie: from a table, from columns of metadata, or from names such as 10x13."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from duet_spatial.errors import InputError
from duet_spatial.notes import examples, note
from duet_spatial.readers.names import find_column
from duet_spatial.readers.numbers import Numbers, is_missing, is_number, with_numbers
from duet_spatial.readers.tables import Records
from duet_spatial.readers.text import Dialect

PIXELS = ("pxl_col_in_fullres", "pxl_row_in_fullres")
AXES = [
    ("x", "y"),
    PIXELS,
    ("imagecol", "imagerow"),
    ("pixel_x", "pixel_y"),
    ("x_centroid", "y_centroid"),
    ("center_x", "center_y"),
    ("xcoord", "ycoord"),
    ("array_col", "array_row"),
    ("col", "row"),
]
SPACE_RANGER_COLUMNS = ["in_tissue", "array_row", "array_col", *PIXELS[::-1]]
SLIDE_COLUMNS = ("slide", "library_id", "section", "slice", "sample", "sample_id", "batch", "orig.ident", "z")
NO_COLUMN = "-"
GRID_NAME = re.compile(r"X?(-?\d+(?:[.,]\d+)?)[xX×](-?\d+(?:[.,]\d+)?)")


def positions_from_names(names: pd.Index) -> pd.DataFrame:
    """Legacy ST tables name each spot by its position. Other names get no row."""
    matches = {name: match for name in names if (match := GRID_NAME.fullmatch(name))}
    values = [[float(part.replace(",", ".")) for part in match.groups()] for match in matches.values()]
    return pd.DataFrame(values, index=list(matches), columns=["x", "y"])


def find_axes(frame: pd.DataFrame) -> list[str] | None:
    for choices in AXES:
        found = [column for choice in choices if (column := find_column(frame.columns, [choice]))]
        if len(found) == 2:
            return found
    return None


def find_slides(
    source: object, frame: pd.DataFrame, column: str | None, likely: str | None = None
) -> pd.Series | None:
    """Each spot's slide: the column asked for, or one whose name says that it tells slides apart."""
    if column == NO_COLUMN:
        return None
    if column is not None:
        if column not in frame:
            raise InputError(
                f"{source} has no column {column!r} to tell slides apart; "
                f"choose among {examples(frame.columns, 12)}."
            )
        if frame[column].isna().any() or (frame[column] == "").any():
            raise InputError(f"{source} has empty cells in column {column!r}; give each spot its slide.")
        return frame[column].astype(str)
    for choice in filter(None, (likely, *SLIDE_COLUMNS)):
        found = find_column(frame.columns, [choice])
        if found and 1 < frame[found].nunique() <= len(frame) / 4:
            note(f"{source}: column {found!r} parts the spots into {frame[found].nunique()} slides.")
            return find_slides(source, frame, found)
    return None


def positions_from_records(
    records: Records, spots: pd.Index, dialect: Dialect, slide_column: str | None = None
) -> pd.DataFrame:
    """Columns x and y, with in_tissue and slide where the table has them, for the spots that it names."""
    frame = records.about(spots, "spots", quiet="tissue_positions" in records.path.name)
    numeric = [column for column in frame.columns.unique() if _holds_numbers(frame[[column]])]
    axes = find_axes(frame)
    if axes is None and len(numeric) == 5 and set(frame[numeric[0]]) <= {"0", "1"}:
        frame = frame.rename(columns=dict(zip(numeric, SPACE_RANGER_COLUMNS, strict=True)))
        axes = list(PIXELS)
    if axes is None and len(numeric) == 3 and not isinstance(numeric[0], str) and isinstance(numeric[1], str):
        numeric = numeric[1:]  # unnamed row numbers
    if axes is None and len(numeric) == 2:
        axes = numeric
    if axes is None or frame[axes].shape[1] != 2:
        raise InputError(
            f"{records.path} does not show which two of its columns ({examples(frame.columns, 8)}) are the "
            "coordinates; name exactly one of them x and one y."
        )
    cells = frame[axes].to_numpy()
    values = with_numbers(records.path, records.separator, dialect, lambda numbers: _parse(cells, numbers))
    for row, column in np.argwhere(~np.isfinite(values)):
        if not is_missing(cells[row, column]):
            raise InputError(
                f"{records.path} has {cells[row, column][:40]!r} as a coordinate of {frame.index[row]!r}; "
                "write a plain number there."
            )
    positions = pd.DataFrame(values, index=frame.index, columns=["x", "y"])
    if column := find_column(frame.columns, ["in_tissue", "tissue"]):
        positions["in_tissue"] = ~frame[column].str.lower().str.fullmatch(r"0([.,]0*)?|false|no")
    if (slides := find_slides(records.path, frame, slide_column)) is not None:
        positions["slide"] = slides
    return positions


def positions_from_parquet(path: Path, spots: pd.Index) -> pd.DataFrame:
    """Visium HD lists millions of bins, so only those of the matrix are loaded."""
    import pyarrow
    from pyarrow import parquet

    columns = ["barcode", "in_tissue", *PIXELS]
    try:
        table = parquet.read_table(path, columns=columns, filters=[("barcode", "in", spots.tolist())])
    except (OSError, pyarrow.ArrowException) as error:
        raise InputError(
            f"{path} is not a whole Parquet file with the columns {', '.join(columns)}; "
            "copy Space Ranger's tissue_positions.parquet again."
        ) from error
    frame = table.to_pandas().drop_duplicates("barcode").set_index("barcode")
    return frame.set_axis(["in_tissue", "x", "y"], axis=1).astype({"in_tissue": bool, "x": float, "y": float})


def _holds_numbers(column: pd.DataFrame) -> bool:
    cells = column.iloc[:50, 0]
    return sum(map(is_number, cells)) > len(cells) / 2


def _parse(cells: np.ndarray, numbers: Numbers) -> np.ndarray:
    return np.fromiter(map(numbers.__getitem__, cells.flat), float, cells.size).reshape(cells.shape)
