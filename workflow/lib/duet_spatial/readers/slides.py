"""A slide from any of the formats that users have."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from duet_spatial.errors import InputError
from duet_spatial.notes import examples, note
from duet_spatial.readers import h5ad, tenx
from duet_spatial.readers.coordinates import (
    positions_from_names,
    positions_from_parquet,
    positions_from_records,
)
from duet_spatial.readers.counts import Counts
from duet_spatial.readers.histology import Histology, histology_from_folder, histology_from_uns
from duet_spatial.readers.limits import check_size
from duet_spatial.readers.tables import read_matrix, read_records
from duet_spatial.readers.text import DETECT, Dialect, require_file

POSITION_FILES = ("tissue_positions.parquet", "tissue_positions.csv*", "tissue_positions_list.csv*")
ONLY_SLIDE = ""


@dataclass(frozen=True)
class Slide:
    """What one input holds, which may be several sections."""

    counts: Counts
    positions: pd.DataFrame  # a row for each row of counts: x, y (NaN if unknown), in_tissue, slide
    images: dict[str, Histology] = field(default_factory=dict)  # by the value of `slide`

    def moved(self, x: float, y: float) -> "Slide":
        """The slide elsewhere in a shared frame, where its image no longer fits."""
        positions = self.positions.assign(x=self.positions["x"] + x, y=self.positions["y"] + y)
        return Slide(self.counts, positions) if x or y else self


def make_slide(counts: Counts, positions: pd.DataFrame, images: dict[str, Histology] | None = None) -> Slide:
    """Join positions to counts by name."""
    _check_names(counts)
    positions = positions.reindex(counts.names)
    positions["in_tissue"] = positions["in_tissue"].ne(False) if "in_tissue" in positions else True
    positions["slide"] = positions["slide"].fillna(ONLY_SLIDE) if "slide" in positions else ONLY_SLIDE
    check_size(counts.source, int(positions["in_tissue"].sum()), "spots")
    check_size(counts.source, len(counts.genes), "genes")
    return Slide(counts, positions, images or {})


def read_slide(
    path: Path,
    coordinates: Path | None = None,
    *,
    dialect: Dialect = DETECT,
    layer: str | None = None,
    slide_column: str | None = None,
) -> Slide:
    def positions(file: Path, counts: Counts) -> pd.DataFrame:
        _check_names(counts)
        if file.suffix == ".parquet":
            return positions_from_parquet(file, counts.names)
        return positions_from_records(read_records(file, dialect), counts.names, dialect, slide_column)

    if not path.is_dir():
        require_file(path)
    if h5ad.is_h5ad(path):
        adata = h5ad.read_h5ad(path)
        if coordinates is None:
            return slide_from_anndata(adata, str(path), layer=layer, slide_column=slide_column)
        counts = h5ad.counts_from_anndata(adata, str(path), layer)
        return make_slide(counts, positions(coordinates, counts))
    if not tenx.is_matrix(path):
        return _read_table(path, coordinates, dialect, slide_column)

    matrix = tenx.find_matrix(path)
    own = _find_positions(matrix)
    file = coordinates or own
    if file is None:
        raise InputError(
            f"{path} has no spatial/tissue_positions.csv with it; "
            "copy Space Ranger's spatial folder there, or give --coordinates."
        )
    counts = tenx.read_tenx(matrix)
    # Other coordinates than the run's own need not lie on its image.
    image = histology_from_folder(file.parent) if own and file.resolve() == own.resolve() else None
    return make_slide(counts, positions(file, counts), {ONLY_SLIDE: image} if image else None)


def slide_from_anndata(
    adata: Any,
    source: str,
    *,
    layer: str | None = None,
    spatial_key: str = "spatial",
    slide_column: str | None = None,
) -> Slide:
    counts = h5ad.counts_from_anndata(adata, source, layer)
    positions = h5ad.positions_from_anndata(adata, source, spatial_key, slide_column)
    if counts.names.has_duplicates and "slide" in positions:  # concatenated slides share their barcodes
        counts = replace(counts, names=pd.Index(positions["slide"].to_numpy() + ":" + counts.names))
        positions = positions.set_axis(counts.names)
    libraries = h5ad.libraries(adata) if spatial_key in adata.obsm else {}
    if "slide" not in positions:
        # One slide cut from several keeps the images of all.
        column = h5ad.library_column(adata)
        names = [str(adata.obs[column].iloc[0])] if column and libraries else list(libraries)
        libraries = {ONLY_SLIDE: libraries[names[0]]} if len(names) == 1 else {}
    images = {name: image for name, library in libraries.items() if (image := histology_from_uns(library))}
    return make_slide(counts, positions, images)


def _check_names(counts: Counts) -> None:
    if counts.names.has_duplicates:
        repeated = counts.names[counts.names.duplicated()].unique()
        raise InputError(
            f"{counts.source} has {len(repeated):,} spot names more than once ({examples(repeated)}); "
            "give each spot a name of its own, or tell the slides apart (--slide-column)."
        )


def _find_positions(matrix: Path) -> Path | None:
    run = matrix.parent if matrix.suffix == ".h5" else matrix.parent.parent
    for folder in (matrix.parent / "spatial", run / "spatial", matrix.parent):
        for name in POSITION_FILES:
            # A folder from GEO may hold the positions of other samples too.
            for file in sorted(folder.glob("*" + name)):
                prefix = file.name.partition("tissue_positions")[0]
                if matrix.name.startswith(prefix):
                    return file
    return None


def _read_table(path: Path, coordinates: Path | None, dialect: Dialect, slide_column: str | None) -> Slide:
    records = read_records(coordinates, dialect) if coordinates else None
    matrix = read_matrix(path, dialect)
    in_columns, in_rows = (
        (records.mentions(names) if records else len(positions_from_names(names))) / len(names)
        for names in (matrix.columns, matrix.rows)
    )
    names = f"its columns ({examples(matrix.columns)}) nor its rows ({examples(matrix.rows)})"
    if not in_columns and not in_rows:
        if records is None:
            raise InputError(f"{path} names neither {names} by position, as in 10x13; give --coordinates.")
        raise InputError(
            f"{path} has neither {names} named in {coordinates}, which has "
            f"{examples(row[0] for row in records.rows[1:] or records.rows)}; "
            "use the same spot names in both."
        )
    if in_columns == in_rows:
        note(f"{path}: its names fit either way round, so the rows were taken for genes.")
    counts = matrix.counts(genes_in_rows=in_columns >= in_rows)
    _check_names(counts)
    if records is None:
        return make_slide(counts, positions_from_names(counts.names))
    return make_slide(counts, positions_from_records(records, counts.names, dialect, slide_column))
