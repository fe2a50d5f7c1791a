"""Text tables: large ones of numbers, and small ones that describe named spots or cells."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from duet_spatial.errors import InputError
from duet_spatial.notes import examples, note
from duet_spatial.readers.counts import Counts
from duet_spatial.readers.limits import check_size
from duet_spatial.readers.names import find_column, locate, loosely
from duet_spatial.readers.numbers import Numbers, is_missing, is_number, with_numbers
from duet_spatial.readers.text import Dialect, Row, clean, heading, read_rows, transposed

SAMPLE_ROWS = 30
TOTALS = ("total", "totals", "grandtotal", "sum")
NAME_COLUMNS = ("spot", "barcode", "cell", "spot_id", "cell_id", "barcodes", "id", "name")
CORNERS = {"gene", "genes", "geneid", "symbol", *map(heading, NAME_COLUMNS)}


@dataclass(frozen=True)
class Matrix:
    """A table of numbers as it lies in the file. Which way round is for its names to tell."""

    source: str
    values: sparse.csr_array
    text: pd.DataFrame  # the columns of text; the first names the rows
    columns: pd.Index

    @property
    def rows(self) -> pd.Index:
        return pd.Index(self.text.iloc[:, 0].to_numpy())

    def counts(self, *, genes_in_rows: bool) -> Counts:
        if not genes_in_rows:
            return Counts(self.source, self.values, self.rows, self.columns)
        second = pd.Index(self.text.iloc[:, 1].to_numpy()) if self.text.shape[1] > 1 else None
        return Counts(self.source, self.values.T.tocsr(), self.columns, self.rows, second)


def read_matrix(path: Path, dialect: Dialect) -> Matrix:
    """Read a table of numbers with named rows and columns, keeping only its non-zero values."""
    separator, rows = read_rows(path, dialect)
    sample = list(islice(rows, SAMPLE_ROWS))
    start = _header_position(path, sample)
    header, text_columns, number_columns = _layout(path, sample[start], sample[start + 1 :])

    def read(numbers: Numbers) -> Matrix:
        body = islice(read_rows(path, dialect)[1], start + 1, None)
        return _read_body(path, body, header, text_columns, number_columns, numbers)

    return with_numbers(path, separator, dialect, read)


def _width(cells: list[str]) -> int:
    """The number of cells, not counting empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _filled(cells: list[str]) -> int:
    return sum(map(bool, map(str.strip, cells)))


def _usual(sizes: Iterable[int]) -> int:
    return max(Counter(sizes).items(), key=itemgetter(1, 0))[0]


def _header_position(path: Path, sample: list[Row]) -> int:
    """The header is the first row that is about as full as the data; titles above it are shorter."""
    filled = [_filled(row.cells) for row in sample]
    usual = _usual([size for size in filled if size > 1] or [0])
    if usual < 2 or len(sample) < 2:
        raise InputError(
            f"{path} is not a table with a header and rows of numbers; "
            "save it with commas, semicolons or tabs between the cells."
        )
    for position, (row, below) in enumerate(zip(sample, sample[1:], strict=False)):
        above_header = _width(below.cells) > _width(row.cells) and not any(map(is_number, below.cells))
        if filled[position] > usual / 2 and filled[position + 1] > usual / 2 and not above_header:
            return position
    raise InputError(f"{path} has no header above its numbers; put the columns' names in the first row.")


def _layout(path: Path, first: Row, body: list[Row]) -> tuple[list[str], list[int], list[int]]:
    """The header, with the positions of the columns of text and of numbers."""
    header = [clean(cell) for cell in first.cells[: _width(first.cells)]]
    width = _usual(_width(row.cells) for row in body)
    if len(header) == width - 1 and (header[0] or not body[0].cells[0].strip()):
        # R leaves out the corner cell. If it is there, a name is missing elsewhere and all would shift.
        has_corner = heading(header[0]) in CORNERS and is_number(
            body[0].cells[min(1, len(body[0].cells) - 1)]
        )
        header = header if has_corner else ["", *header]
    if len(header) != width:
        raise InputError(
            f"{path} has {len(header)} cells in its header (line {first.line}) but {width} in the rows "
            "below; give each column one name and each row one value a column."
        )
    columns = list(zip(*(row.cells[:width] for row in body if _width(row.cells) == width), strict=True))
    used = [j for j in range(width) if header[j] or any(map(str.strip, columns[j]))]
    text = [j for j in used if _is_text(columns[j])] or used[:1]
    # R and pandas add an unnamed column of row numbers.
    numeric = [j for j in used if j not in text and (header[j] or j != used[0])]
    if numeric and heading(header[numeric[-1]]) in TOTALS:
        note(f"{path}: the column {header[numeric.pop()]!r} was taken for sums, and left out.")
    names = [header[j] for j in numeric]
    if not names:
        raise InputError(f"{path} has no column of numbers below line {first.line}; check the file.")
    if not all(names):
        raise InputError(f"{path} has no name for column {numeric[names.index('')] + 1}; add one.")
    if len(text) > 1 and (stray := [j for j in text if numeric[0] < j < numeric[-1]]):
        raise InputError(f"{path} has text in column {header[stray[0]]!r}, among its numbers; remove it.")
    if all(map(is_number, names)) and len(set(names)) < len(names):
        raise InputError(f"{path} starts with numbers in line {first.line}; add a header of names above.")
    return header, text, numeric


def _is_text(cells: tuple[str, ...]) -> bool:
    if is_number(cells[0]) and is_number(cells[-1]):
        return False
    return sum(not is_number(cell) and not is_missing(cell) for cell in cells) > len(cells) / 2


def _read_body(
    path: Path, body: Iterator[Row], header: list[str], text: list[int], numeric: list[int], numbers: Numbers
) -> Matrix:
    pick = itemgetter(*numeric) if len(numeric) > 1 else lambda cells: [cells[numeric[0]]]
    labels, data, indices, ends = [], [], [], [0]
    footer: list[Row] = []
    for row in body:
        if _width(row.cells) != len(header) and _filled(row.cells) == 1:
            footer.append(row)
            continue
        if heading(row.cells[min(text[0], len(row.cells) - 1)]) in TOTALS:
            note(f"{path}: line {row.line} was taken for sums, and left out.")
            continue
        for line, cells in chain(footer, [row]):
            if len(cells) < len(header) or _width(cells) > len(header):
                raise InputError(
                    f"{path}, line {line} has {_width(cells)} cells where the header has {len(header)}; "
                    "mend that line, or copy the file again if it was cut short."
                )
            values = np.fromiter(map(numbers.__getitem__, pick(cells)), float, len(numeric))
            if not np.isfinite(values).all():
                column = numeric[np.flatnonzero(~np.isfinite(values))[0]]
                raise InputError(
                    f"{path}, line {line} has {cells[column][:40]!r} in column {header[column]!r}, "
                    "which is not a number; write a number there (0 for none)."
                )
        labels.append([clean(row.cells[j]) for j in text])
        indices.append(np.flatnonzero(values).astype(np.int32))
        data.append(values[indices[-1]])
        ends.append(ends[-1] + len(data[-1]))
        check_size(path, len(labels), "spots")
        check_size(path, ends[-1], "non-zero values")
    if not labels:
        raise InputError(f"{path} has no rows of numbers; export the table again.")
    if footer:
        note(f"{path}: the text from line {footer[0].line} on was taken for a footnote.")
    matrix = sparse.csr_array(
        (np.concatenate(data), np.concatenate(indices), np.array(ends, dtype=np.int32)),
        shape=(len(labels), len(numeric)),
    )
    frame = pd.DataFrame(labels, columns=[header[j] for j in text], dtype=object)
    if not frame.iloc[:, 0].any():
        raise InputError(f"{path} has no names for its rows; put them in the first column.")
    return Matrix(str(path), matrix, frame, pd.Index([header[j] for j in numeric], dtype=object))


@dataclass(frozen=True)
class Records:
    """A small table of text, in which known names show where the data start. It needs no header."""

    path: Path
    separator: str
    rows: list[list[str]]

    def mentions(self, names: Iterable[str]) -> int:
        """How many of the names stand anywhere in the table."""
        cells = set(chain.from_iterable(self.rows))
        cells |= {loosely(cell) for cell in cells if not cell.replace(".", "").isdecimal()}
        return sum(name in cells or loosely(name) in cells for name in set(names))

    def about(self, names: pd.Index, what: str, *, quiet: bool = False) -> pd.DataFrame:
        """The other columns, for the names that have a row. Columns without a header are numbered.

        `quiet` is for tables that are meant to list more, as Space Ranger's lists the spots off the tissue.
        """
        known = set(names) | set(map(loosely, names))
        frames = [_keyed(self.rows, known)]
        if max(map(len, self.rows)) > len(self.rows):
            frames.append(_keyed(transposed(self.rows), known))
        frame = max(frames, key=lambda frame: (locate(names, frame.index.unique()) >= 0).sum())
        if too_long := frame.attrs["too_long"]:
            raise InputError(
                f"{self.path} has more cells for {examples(too_long)} than in its other rows; "
                f"put quotation marks around cells that hold {self.separator!r}."
            )
        frame = frame[~frame.reset_index(allow_duplicates=True).duplicated().to_numpy()]
        keys = frame.index.unique()
        positions = locate(names, keys)
        found = keys[positions[positions >= 0]]
        if not len(found):
            raise InputError(
                f"{self.path} names none of the {what} ({examples(names)}), but starts with "
                f"{examples(row[0] for row in self.rows[1:] or self.rows)}; "
                "give it one column with the same names as the counts."
            )
        if len(repeated := found.intersection(frame.index[frame.index.duplicated()])):
            raise InputError(
                f"{self.path} has different rows for the same name ({examples(repeated)}); "
                f"give each of the {what} one row and a name of its own."
            )
        if not quiet and len(others := keys.difference(found, sort=False)):
            note(f"{self.path}: {len(others):,} rows name no {what} of the counts ({examples(others)}).")
        return frame[~frame.index.duplicated()].loc[found].set_axis(names[positions >= 0])


def read_records(path: Path, dialect: Dialect) -> Records:
    separator, rows = read_rows(path, dialect)
    cells = [[clean(cell) for cell in row.cells] for row in rows]
    if not cells:
        raise InputError(f"{path} is empty; export the table again.")
    return Records(path, separator, cells)


def _keyed(rows: list[list[str]], known: set[str]) -> pd.DataFrame:
    def is_known(cell: str) -> bool:
        return cell in known or loosely(cell) in known

    width = _usual(len(row) for row in rows)
    full = [row for row in rows if len(row) >= width]
    sample = full[:: len(full) // 5000 + 1]
    hits = [sum(map(is_known, {row[j] for row in sample})) for j in range(width)]
    key = int(np.argmax(hits))
    # Spots that are named by numbers can also be met in a column of row numbers.
    if named := find_column(full[0][:width], NAME_COLUMNS):
        key = full[0].index(named) if hits[full[0].index(named)] >= 0.9 * hits[key] else key
    first = next((i for i, row in enumerate(rows) if len(row) >= width and is_known(row[key])), len(rows))
    header = _header_above(rows[:first], key, width)
    start = first if header is None else header + 1
    names: list[str] = [] if header is None else [""] * (len(rows[header]) == width - 1) + rows[header]
    body = [row + [""] * (width - len(row)) for row in rows[start:] if _filled(row) > 1 or row[0] in known]
    frame = pd.DataFrame([row[:width] for row in body], columns=range(width), dtype=object)
    frame = frame.set_index(key).rename_axis(None)
    frame = frame.loc[:, (frame != "").any()]
    frame.attrs["too_long"] = [row[key] for row in body if _width(row) > width][:4]
    return frame.rename(columns=lambda j: names[j] if j < len(names) and names[j] else j)


def _header_above(above: list[list[str]], key: int, width: int) -> int | None:
    """Rows above the first known name are titles, the header, or data about other spots."""
    candidates = [i for i, row in enumerate(above) if width - 1 <= len(row) and _filled(row) > 0]
    wordy = [i for i in candidates if not any(map(is_number, above[i]))]
    for i in wordy:
        row = above[i]
        if len(row) >= width and _filled(row) > 1 and heading(row[key]) in map(heading, NAME_COLUMNS):
            return i
    widest = max((_width(above[i]) for i in wordy), default=0)
    return next((i for i in wordy if _width(above[i]) == widest), None)
