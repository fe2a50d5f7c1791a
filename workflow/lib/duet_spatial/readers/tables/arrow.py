"""Tables as programs write them, through Arrow's parsers. None leaves one to the forgiving reader."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_core.shared.compute import in_parallel
from duet_spatial.names import heading
from duet_spatial.readers.files.compression import blocks_of_lines, first_bytes, open_bytes
from duet_spatial.readers.files.limits import check_size
from duet_spatial.readers.tables.rows import TOTALS, Dialect, clean, read_lines

CELLS, BLOCKS = 2**18, 6  # in a block, and the blocks that are parsed at a time
PLAIN_CELL = re.compile(r'"([^"]*)"|([^"]*)')


def read_plain_body(
    path: Path,
    dialect: Dialect,
    separator: str,
    first_line: int,
    width: int,
    text: list[int],
    numeric: list[int],
) -> tuple[list[list[str]], sparse.csr_array] | None:
    # A semicolon goes with decimal commas, where 1.234 may be a thousand.
    if separator == ";" or dialect.decimal == "," or first_bytes(path).startswith(b"PK"):
        return None
    lines = (line.rstrip("\n") for line in islice(read_lines(path, dialect), first_line - 1, None))
    filled = filter(None, lines)
    blocks = iter(lambda: list(islice(filled, CELLS // width + 1)), [])
    parse = partial(_parse, separator=separator, is_numeric=np.isin(np.arange(width), numeric), text=text)
    labels: list[list[str]] = []
    parts, total = [], 0
    while several := list(islice(blocks, BLOCKS)):
        for parsed in in_parallel(parse, several):
            if parsed is None:
                return None
            labels += parsed[0]
            parts.append(parsed[1])
            check_size(path, len(labels), "spots")
            check_size(path, total := total + parsed[1].nnz, "non-zero values")
    return (labels, sparse.vstack(parts, format="csr")) if labels else None


def _parse(
    lines: list[str], separator: str, is_numeric: np.ndarray, text: list[int]
) -> tuple[list[list[str]], sparse.csr_array] | None:
    """The cells are cast as one long column, so that a wide table costs no more than a tall one."""
    import pyarrow
    from pyarrow import compute

    width = len(is_numeric)
    split = compute.split_pattern(pyarrow.array(lines, pyarrow.large_string()), separator)
    if (np.diff(split.offsets.to_numpy()) != width).any():
        return None
    cells = split.flatten()
    names = _names(cells.take((np.arange(len(lines))[:, None] * width + text).ravel()).to_pylist())
    if names is None or any(heading(name) in TOTALS for name in names[:: len(text)]):
        return None
    nonzero = compute.not_equal(cells, "0").to_numpy(zero_copy_only=False)
    wanted = np.flatnonzero(nonzero.reshape(-1, width) & is_numeric)
    try:
        values = cells.take(wanted).cast(pyarrow.float64()).to_numpy()
    except pyarrow.ArrowInvalid:
        return None
    if not np.isfinite(values).all():
        return None
    wanted, positions = wanted[values != 0], (np.cumsum(is_numeric) - 1).astype(np.int32)
    starts = np.searchsorted(wanted, width * np.arange(len(lines) + 1)).astype(np.int32)
    labels = [names[start : start + len(text)] for start in range(0, len(names), len(text))]
    entries = values[values != 0], positions[wanted % width], starts
    return labels, sparse.csr_array(entries, shape=(len(lines), is_numeric.sum()))


def _names(cells: list[str]) -> list[str] | None:
    matches = [match for cell in cells if cell and (match := PLAIN_CELL.fullmatch(cell))]
    return [clean(match[match.lastindex or 0]) for match in matches] if len(matches) == len(cells) else None


def parse_block(block: bytes, separator: str, types: dict[str, Any], wanted: list[str] | None = None) -> Any:
    """Whole lines without a header, as an Arrow table. `types` has every column, in order."""
    import pyarrow
    from pyarrow import csv

    return csv.read_csv(
        pyarrow.BufferReader(block),
        csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(block) + 1),
        csv.ParseOptions(delimiter=separator),
        csv.ConvertOptions(column_types=types, include_columns=wanted, null_values=[]),
        memory_pool=pyarrow.system_memory_pool(),  # Arrow's own keeps what it frees
    )


def plain_header(path: Path) -> list[str]:
    """The cells of the first line, if commas part them."""
    line = first_bytes(path).partition(b"\n")[0].decode("utf-8-sig", "replace")
    return [cell.strip('"') for cell in line.rstrip("\r").split(",")]


def read_plain_frame(path: Path, numeric: list[str]) -> pd.DataFrame | None:
    """An instrument's list of cells, which may have millions of rows. Other columns stay text."""
    import pyarrow

    header = plain_header(path)
    types = {column: pyarrow.float64() if column in numeric else pyarrow.string() for column in header}

    def tables() -> Iterator[Any]:
        rows = 0
        with open_bytes(path) as stream:
            stream.readline(2**20)
            for block in blocks_of_lines(stream):
                yield (table := parse_block(block, ",", types))
                check_size(path, rows := rows + len(table), "rows or columns")

    try:
        return pyarrow.concat_tables(list(tables())).to_pandas() if len(types) == len(header) else None
    except pyarrow.ArrowInvalid:
        return None
