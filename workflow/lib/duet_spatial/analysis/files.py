"""`duet fit`: from the paths that a user gives to a folder of results."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from duet_spatial.analysis.fitting import Analysis, Fitting, analyse
from duet_spatial.analysis.outputs import check_folder, write_outputs
from duet_spatial.errors import InputError
from duet_spatial.methods.registry import find_method, load_registry
from duet_spatial.notes import collect_notes
from duet_spatial.prepare.genes import overlap_with
from duet_spatial.prepare.problem import Prepared, prepare
from duet_spatial.prepare.settings import Preparation, Thresholds
from duet_spatial.readers.references import Reference, read_cells, read_signature
from duet_spatial.readers.slides import Slide, read_slide
from duet_spatial.readers.text import DETECT, Dialect

OWN = Path("-")  # in place of the coordinates of a slide that brings its own


@dataclass(frozen=True)
class Inputs:
    """Named as the flags are. Coordinates, names and offsets are either none or one for each slide."""

    counts: tuple[Path, ...]
    coordinates: tuple[Path, ...] = ()
    name: tuple[str, ...] = ()
    offset: tuple[tuple[float, float], ...] = ()
    signature: Path | None = None
    reference: Path | None = None
    cell_types: str | None = None
    layer: str | None = None
    reference_layer: str | None = None
    slide_column: str | None = None
    dialect: Dialect = DETECT

    def __post_init__(self) -> None:
        if (self.signature is None) == (self.reference is None):
            raise InputError(
                "Give either --signature (a profile for each type) or --reference (labelled cells)."
            )
        if self.signature and self.cell_types:
            raise InputError("--cell-types labels the cells of a --reference; leave it out with --signature.")
        for flag, values in {
            "coordinates": self.coordinates,
            "name": self.name,
            "offset": self.offset,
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
        labels = [Path(self.cell_types)] if self.cell_types and Path(self.cell_types).is_file() else []
        return [
            path
            for path in (*self.counts, *self.coordinates, self.signature, self.reference, *labels)
            if path and path != OWN
        ]

    def prepare(self, preparation: Preparation, fitting: Fitting) -> Prepared:
        slides = self._read_slides()
        reference = self._read_reference(next(iter(slides.values())))
        return prepare(
            slides, reference, preparation, whole=fitting.family != "normal", stitch=fitting.stitch
        )

    def _read_slides(self) -> dict[str, Slide]:
        slides = {}
        for i, name in enumerate(self.name or _default_names(self.counts)):
            coordinates = self.coordinates[i] if self.coordinates and self.coordinates[i] != OWN else None
            slide = read_slide(
                self.counts[i],
                coordinates,
                dialect=self.dialect,
                layer=self.layer,
                slide_column=self.slide_column,
            )
            slides[name] = slide.moved(*self.offset[i]) if self.offset else slide
        return slides

    def _read_reference(self, slide: Slide) -> Reference:
        overlap = overlap_with(slide.counts)
        if self.signature:
            return read_signature(self.signature, overlap, dialect=self.dialect)
        assert self.reference is not None
        return read_cells(
            self.reference, self.cell_types, overlap, dialect=self.dialect, layer=self.reference_layer
        )


def _default_names(paths: tuple[Path, ...]) -> list[str]:
    """The nearest part of the paths that tells them all apart, or else numbers."""
    parts = [[part.split(".")[0] for part in reversed(path.absolute().parts)] for path in paths]
    for names in zip(*parts, strict=False):
        if len(set(names)) == len(paths) and all(names):
            return list(names)
    return [f"slide{number}" for number in range(1, len(paths) + 1)]


def settings_from(flags: dict[str, Any]) -> tuple[Inputs, Preparation, Fitting]:
    """Check the flags of `duet fit` as far as is possible without reading data."""
    given = {key: value for key, value in flags.items() if value is not None}
    dialect = Dialect(flags["encoding"], {"point": ".", "comma": ",", None: None}[flags["decimal"]])
    inputs = Inputs(
        dialect=dialect, **{field.name: given[field.name] for field in fields(Inputs) if field.name in given}
    )
    markers = {
        key.removeprefix("marker_"): value for key, value in given.items() if key.startswith("marker_")
    }
    if markers and inputs.signature:
        raise InputError("Markers are found among the cells of a --reference; leave out --marker flags here.")
    preparation = Preparation(
        flags["min_counts"],
        flags["min_gene_counts"],
        Thresholds(**markers) if markers else None,
        dict(flags["merge"]),
    )
    fitting = Fitting(
        find_method(load_registry(flags["registry"]), flags["method"]),
        options={name: _option_value(value) for name, value in flags["option"]},
        **{key: flags[key] for key in ("domains", "family", "seed", "threads", "stitch", "tests")},
    )
    return inputs, preparation, fitting


def _option_value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def fit_files(flags: dict[str, Any]) -> Analysis:
    inputs, preparation, fitting = settings_from(flags)
    out = flags["out"]
    check_folder(out, inputs.paths())
    with collect_notes() as notes:
        analysis = analyse(inputs.prepare(preparation, fitting), preparation, fitting)
    record = analysis.summary() | {"inputs": asdict(inputs), "notes": notes}
    write_outputs(analysis, record, out, h5ad=flags["h5ad"])
    return analysis
