"""Finds a fit, its colours and its slides in an AnnData."""

import json
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from duet_spatial.analysis.earlier import fits_in
from duet_spatial.colors import category_colors
from duet_spatial.errors import InputError
from duet_spatial.histology import Histology, histology_from_uns
from duet_spatial.notes import examples
from duet_spatial.prepare.problem import OFF_TISSUE
from duet_spatial.report.shares import color_slots


class SlideView(NamedTuple):
    name: str
    rows: np.ndarray  # whether each row of the AnnData is drawn on it
    points: np.ndarray
    image: Histology | None


def fit_record(adata: AnnData, key: str) -> dict[str, Any]:
    """The content of fit.json."""
    fits = fits_in(adata.uns)
    if key not in fits or key not in adata.obs:
        others = [name for name in fits if name in adata.obs]
        mend = f"give key, one of {examples(others)}" if others else "run duet_spatial.tl.duet first"
        raise InputError(f"adata has no fit under the key {key!r}; {mend}.")
    return json.loads(adata.uns[key]["fit"])


def fitted_domains(adata: AnnData, key: str) -> list[str]:
    names = set(adata.uns[key]["domain_proportions"]["domain"].astype(str))
    return sorted(names, key=int if all(name.removeprefix("-").isdecimal() for name in names) else str)


def domain_colors(adata: AnnData, key: str) -> dict[str, Any]:
    """A part of the slide keeps the colours of the whole."""
    names, fitted = pd.Categorical(adata.obs[key]).categories.astype(str), fitted_domains(adata, key)
    if len(own := adata.uns.get(f"{key}_colors", ())) >= len(names):
        return dict(zip(names, own, strict=False))
    if not names.isin(fitted).all():  # the user has renamed them
        return dict(zip(names, category_colors(len(names)), strict=True))
    slots = color_slots(fitted, fit_record(adata, key))
    palette = category_colors(max(slots) + 1)
    return {name: palette[slot] for name, slot in zip(fitted, slots, strict=True)}


def slides_to_draw(
    adata: AnnData, key: str, spatial_key: str, library_key: str | None, library_id: str | None
) -> list[SlideView]:
    is_stitched = fit_record(adata, key)["settings"]["stitch"]
    if spatial_key not in adata.obsm:
        raise InputError(f"adata has no obsm[{spatial_key!r}]; name its coordinates with spatial_key.")
    points = np.asarray(adata.obsm[spatial_key], dtype=float)[:, :2]
    shown = np.isfinite(points).all(axis=1)
    shown &= (adata.obs[f"{key}_reason"] != OFF_TISSUE).to_numpy()
    if not shown.any():
        raise InputError("adata has no spot on the tissue with coordinates; plot a larger part of it.")
    if is_stitched and library_key is None and library_id is None:
        return [SlideView("", shown, points[shown], None)]
    column = library_key or _slide_column(adata, key)
    if column is not None and column not in adata.obs:
        raise InputError(f"adata.obs has no column {column!r}; give library_key the one that names slides.")
    slides = np.full(adata.n_obs, "") if column is None else adata.obs[column].astype(str).to_numpy()
    names, libraries = pd.unique(slides[shown]).tolist(), adata.uns.get("spatial", {})
    if column is None and len(libraries) == 1:
        names = list(libraries)
        slides = np.full(adata.n_obs, names[0])
    if library_id is not None and library_id not in names:
        known = examples(filter(None, names), 20)
        raise InputError(f"adata has no slide {library_id!r}; leave out library_id, or choose from: {known}.")
    rows = {name: shown & (slides == name) for name in (names if library_id is None else [library_id])}
    return [SlideView(name, own, points[own], _image(libraries.get(name))) for name, own in rows.items()]


def _slide_column(adata: AnnData, key: str) -> str | None:
    """The column that names the slides as the fit did. Release 0.1 did not keep their names."""
    usual = next((column for column in ("library_id", "slide") if column in adata.obs), None)
    if "slide_proportions" not in adata.uns[key]:
        return usual
    fitted = set(adata.uns[key]["slide_proportions"]["slide"])
    if len(fitted) == 1:
        must_choose_image = len(adata.uns.get("spatial", {})) > 1
        return usual if usual and must_choose_image and adata.obs[usual].nunique() == 1 else None
    obs = adata.obs[adata.obs[key].notna()]
    own = [column for column in obs if column not in (key, f"{key}_reason", f"{key}_cell_type")]
    matching = [column for column in own if set(map(str, obs[column].unique())) <= fitted]
    if matching:
        return max(matching, key=lambda column: (obs[column].nunique(), column == usual))
    if usual is None:
        raise InputError("The fit has several slides; give library_key, the column of obs that names them.")
    return usual


def _image(library: Any) -> Histology | None:
    """A figure deserves the finer image, though the report makes do with the first that it finds."""
    images = library.get("images", {}) if isinstance(library, dict) else {}
    fine = "hires" in images and histology_from_uns(library | {"images": {"hires": images["hires"]}})
    return fine or histology_from_uns(library)
