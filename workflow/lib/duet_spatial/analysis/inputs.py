"""The files that `duet fit` is given, read and prepared."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from duet_core.shared.compute import use_threads
from duet_spatial.analysis.fitting import Fitting, prepare_for
from duet_spatial.errors import InputError
from duet_spatial.prepare.cells import with_labels
from duet_spatial.prepare.genes import overlap_with
from duet_spatial.prepare.problem import Prepared
from duet_spatial.prepare.settings import Preparation
from duet_spatial.readers import (
    DETECT,
    NO_IMAGE,
    Dialect,
    Reference,
    Slide,
    read_cells,
    read_signature,
    read_slide,
)

OWN = Path("-")  # in place of the coordinates of a slide that brings its own
OWN_IMAGE = Path("auto")


@dataclass(frozen=True)
class Inputs:
    """Named as the flags are. Coordinates, names, offsets and images are none, or one for each slide."""

    counts: tuple[Path, ...]
    coordinates: tuple[Path, ...] = ()
    name: tuple[str, ...] = ()
    offset: tuple[tuple[float, float], ...] = ()
    image: tuple[Path, ...] = ()
    signature: Path | None = None
    reference: Path | None = None
    cell_types: str | None = None
    cell_type_column: str | None = None
    gene_names: str | None = None
    reference_gene_names: str | None = None
    layer: str | None = None
    reference_layer: str | None = None
    slide_column: str | None = None
    slide_info: Path | None = None
    compare: str | None = None
    exclude_genes: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    dialect: Dialect = DETECT

    def __post_init__(self) -> None:
        if self.signature and self.reference:
            raise InputError(
                "Give either --signature (a profile for each type) or --reference (labelled cells), not both."
            )
        described = (
            self.cell_types or self.cell_type_column or self.reference_layer or self.reference_gene_names
        )
        if described and not (self.signature or self.reference):
            raise InputError(f"{described!r} describes a reference, but there is none; add --reference.")
        if self.signature and self.cell_types:
            raise InputError("--cell-types labels the cells of a --reference; leave it out with --signature.")
        if self.signature and self.cell_type_column:
            raise InputError(
                "--cell-type-column is for the cells of a --reference; leave it out with --signature."
            )
        for flag, values in {
            "coordinates": self.coordinates,
            "name": self.name,
            "offset": self.offset,
            "image": self.image,
            "labels": self.labels if self.labels[1:] else (),
        }.items():
            if len(values) not in (0, len(self.counts)):
                raise InputError(
                    f"There are {len(self.counts)} --counts but {len(values)} --{flag}; "
                    "give one for each slide, in the same order."
                )
        if len(set(self.name)) < len(self.name) or not all(self.name):
            raise InputError("Two slides have the same --name, or one has none; give each its own.")
        for path in self.paths():
            if not path.exists():
                raise InputError(f"{path} does not exist; check the path.")

    def paths(self) -> list[Path]:
        may_be_files = map(Path, (self.cell_types or "", *self.exclude_genes, *self.labels))
        paths = [*self.counts, *self.coordinates, self.signature, self.reference, self.slide_info]
        paths += [path for path in may_be_files if path.is_file()]
        paths += [path for path in self.image if path not in (OWN_IMAGE, NO_IMAGE)]
        return [path for path in paths if path and path != OWN]

    def prepare(self, preparation: Preparation, fitting: Fitting) -> Prepared:
        with use_threads(fitting.n_threads):
            slides = self._read_slides(preparation.bin_size)
            reference = self._read_reference(next(iter(slides.values())))
        return prepare_for(fitting, slides, reference, preparation)

    def _read_slides(self, bin_size: float | None) -> dict[str, Slide]:
        slides = {}
        for i, name in enumerate(self.name or _default_names(self.counts)):
            coordinates = self.coordinates[i] if self.coordinates and self.coordinates[i] != OWN else None
            slide = read_slide(
                self.counts[i],
                coordinates,
                dialect=self.dialect,
                layer=self.layer,
                gene_names=self.gene_names,
                slide_column=self.slide_column,
                image=self.image[i] if self.image and self.image[i] != OWN_IMAGE else None,
                bin_size=bin_size,
            )
            if len(self.labels) == len(self.counts):
                slide = with_labels(slide, self.labels[i], dialect=self.dialect)
            elif self.labels:  # one table for all names the cells as the results do
                slide = with_labels(slide, self.labels[0], f"{name}:", self.dialect)
            slides[name] = slide.moved(*self.offset[i]) if self.offset else slide
        return slides

    def _read_reference(self, slide: Slide) -> Reference | None:
        overlap = overlap_with(slide.counts)
        options: dict[str, Any] = {
            "dialect": self.dialect,
            "layer": self.reference_layer,
            "gene_names": self.reference_gene_names,
        }
        if self.signature:
            return read_signature(self.signature, overlap, **options)
        if self.reference is None:
            return None
        return read_cells(self.reference, self.cell_types, overlap, column=self.cell_type_column, **options)


def _default_names(paths: tuple[Path, ...]) -> list[str]:
    """The nearest part of the paths that tells them all apart, or else numbers."""
    parts = [[part.split(".")[0] for part in reversed(path.absolute().parts)] for path in paths]
    for names in zip(*parts, strict=False):
        if len(set(names)) == len(paths) and all(names):
            return list(names)
    return [f"slide{number}" for number in range(1, len(paths) + 1)]


def dialect_from(flags: dict[str, Any]) -> Dialect:
    return Dialect(flags["encoding"], {"point": ".", "comma": ",", None: None}[flags["decimal"]])


def inputs_from(flags: dict[str, Any]) -> Inputs:
    given = {key: value for key, value in flags.items() if value is not None}
    if flags["signature"] and any(key.startswith("marker_") for key in given):
        raise InputError("Markers are found among the cells of a --reference; leave out --marker flags here.")
    return Inputs(
        dialect=dialect_from(flags),
        **{field.name: given[field.name] for field in fields(Inputs) if field.name in given},
    )
