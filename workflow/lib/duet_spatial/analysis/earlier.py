"""An earlier fit, whose types and domains other slides are to get: `--like`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from duet_core.plus.transfer.template import Template
from duet_spatial.data import Problem
from duet_spatial.errors import InputError, reading
from duet_spatial.notes import examples, note, warn
from duet_spatial.prepare.genes import check_species, match_genes
from duet_spatial.readers import Counts, open_hdf5

TEMPLATE_FILE, TEMPLATE_VERSION = "template.npz", 1
UNLIKE_SHARE = 0.05  # of a slide, for a warning. Sections of one tissue stay below it


@dataclass(frozen=True)
class EarlierFit:
    source: str
    record: dict[str, Any]  # its fit.json
    template: dict[str, Any]  # as in `Estimate`

    def __str__(self) -> str:
        return self.source

    @property
    def genes(self) -> Counts:
        names = pd.Index(self.template["genes"])
        return Counts("the earlier fit", sparse.csr_array((0, len(names))), pd.Index([]), names)

    def template_for(self, problem: Problem) -> dict[str, Any]:
        """With its genes spelt as the slide's, and missing for those that the slide lacks."""
        if problem.unit != self.record["unit"]:
            raise InputError(
                f"The earlier fit is of {self.record['unit']}, but these rows were taken as "
                f"{problem.unit}; say what they are with --unit, or fit them anew."
            )
        labels = pd.Index([] if problem.labels is None else problem.labels).dropna().unique()
        if len(new := labels.difference(self.template["cell_types"])):
            raise InputError(f"{self.source} has no type {examples(new)}; use its names in --labels.")
        slide = Counts("the slide", problem.counts, problem.spots, problem.genes)
        columns = match_genes(self.genes, slide)
        check_species(self.genes, slide, columns)
        lacking = self.genes.genes[columns < 0]
        found = f"{len(lacking):,} of the {len(columns):,} genes of {self.source} are not on this slide"
        if len(lacking) > len(columns) / 2:
            warn(
                "unlike_fit", f"{found}, so its domains may be wrong. Fit it together with that fit's slides."
            )
        elif len(lacking):
            note(f"{found} ({examples(lacking)}), which is labelled by the others.")
        for warning in self.record["warnings"]:
            if warning["code"] != "unlike_fit":
                warn(warning["code"], f"Of the earlier fit: {warning['message']}")
        return self.template | {"genes": problem.genes[columns].where(columns >= 0).to_numpy(object)}

    def warn_if_unlike(self, shares: Mapping[str, float], unit: str) -> None:
        """`shares` has each slide's share of spots that resemble no domain."""
        for slide, share in shares.items():
            found = (
                f"{share:.1%} of the {unit}{f' of {slide!r}' * bool(slide)} resemble none of the domains of "
                f"{self.source}. They have the number of the nearest, and a confidence of 0."
            )
            if share >= UNLIKE_SHARE:
                warn("unlike_fit", f"{found} Fit this slide by itself, or together with that fit's slides.")
            elif share:
                note(found)


def stored_template(template: dict[str, Any]) -> dict[str, Any]:
    names = {name: np.array(template[name], dtype=str) for name in ("genes", "cell_types")}
    return {"format_version": TEMPLATE_VERSION, **template, **names}


def write_template(template: dict[str, Any], folder: Path) -> None:
    np.savez(folder / TEMPLATE_FILE, **stored_template(template))


def read_earlier(like: Any, key: str = "duet") -> EarlierFit:
    """From a fit's folder, an AnnData or its file. `key` is preferred among an AnnData's fits."""
    if hasattr(like, "uns"):
        return _of_uns("the AnnData", like.uns, key)
    if not isinstance(like, str | Path):
        raise InputError(f"like is a {type(like).__name__}; give a fit's folder, or an AnnData with a fit.")
    path = Path(like).expanduser()
    if path.suffix == ".h5ad" and path.is_file():
        from anndata.io import read_elem

        with open_hdf5(path) as file:
            return _of_uns(str(path), read_elem(file["uns"]) if "uns" in file else {}, key)
    folder = path.parent if path.name in ("fit.json", TEMPLATE_FILE) else path
    if not (folder / "fit.json").is_file():
        raise InputError(f"{path} is not a folder with a fit.json; give --like the --out of an earlier fit.")
    with reading(folder, "fit", "copy its folder again, or fit again"):
        record, template = json.loads((folder / "fit.json").read_bytes()), None
        if TEMPLATE_FILE in record["files"]:
            with np.load(folder / TEMPLATE_FILE, allow_pickle=False) as arrays:
                template = dict(arrays)
        return _checked(str(folder), record, template)


def fits_in(uns: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in uns.items() if isinstance(value, Mapping) and "fit" in value}


def _of_uns(source: str, uns: Mapping[str, Any], key: str) -> EarlierFit:
    fits = fits_in(uns)
    if key not in fits and len(fits) != 1:
        raise InputError(
            f"{source} has no fit under {key!r}, but {examples(fits)}; give one that tl.duet or --h5ad made, "
            "and its key as key_added."
        )
    fit = fits[key] if key in fits else next(iter(fits.values()))
    with reading(source, "fit", "fit again"):
        return _checked(source, json.loads(fit["fit"]), fit.get("template"))


def _checked(source: str, record: dict[str, Any], stored: Mapping[str, Any] | None) -> EarlierFit:
    if stored is None:
        raise InputError(
            f"{source} was fitted with {record['method']} by version {record['package_version']}, which "
            "keeps nothing to label other slides with; fit it again with duet_plus."
        )
    if stored["format_version"] > TEMPLATE_VERSION:
        raise InputError(f"{source} was fitted by a later version of duet-spatial; upgrade, or fit again.")
    arrays = {
        name: np.asarray(stored[name]) for name in ("cell_types", *(each.name for each in fields(Template)))
    }
    template = {name: values.item() if not values.ndim else values for name, values in arrays.items()}
    if template["cell_types"].tolist() != record["cell_types"]:
        raise ValueError("its template is another fit's")
    return EarlierFit(source, record, template)
