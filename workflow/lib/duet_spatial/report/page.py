"""What the page shows of an analysis."""

import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from duet_spatial.analysis.fitting import Analysis, to_json
from duet_spatial.colors import category_colors
from duet_spatial.prepare.problem import OFF_TISSUE
from duet_spatial.report.maps import FILTERED, RAMP, Panel, make_panel, rgb, shade

MOST_DOMAINS = 30  # the paper's tuning rules can give hundreds
MOST_TEST_ROWS = 15
MAP_PIXELS = 800


def render_report(analysis: Analysis, record: dict[str, Any]) -> str:
    estimate, spots = analysis.estimate, analysis.spots
    spots = spots[np.isfinite(spots[["x", "y"]]).all(axis=1) & (spots["reason"] != OFF_TISSUE)]
    panels = _panels(analysis, spots)
    codes, domains = pd.factorize(spots["domain"], sort=True)
    colors = category_colors(len(domains))
    sizes = np.bincount(codes[codes >= 0])
    assert estimate.domain_proportions is not None and estimate.spot_proportions is not None
    compositions = estimate.domain_proportions.groupby("domain")

    def describe(code: int) -> dict[str, Any]:
        alone = rgb(["#e9ebee", colors[code]])[(codes == code).astype(int)]
        return {
            "name": domains[code],
            "color": colors[code],
            "size": sizes[code],
            "maps": [panel.paint(alone, 4) for panel in panels],
            "shares": compositions.get_group(domains[code]).to_dict("records"),
        }

    def shaded(values: pd.Series, top: float) -> dict[str, Any]:
        shades = shade(values.reindex(spots.index).to_numpy(dtype=float), top)
        return {"name": values.name, "top": top, "maps": [panel.paint(shades, 2) for panel in panels]}

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "percent": _percent}
    confidence = estimate.confidence
    return environment.get_template("report.html.jinja").render(
        record=record,
        record_text=to_json(record),
        method=analysis.fitting.method,
        panels=panels,
        domain_maps=[panel.paint(rgb([*colors, FILTERED])[codes]) for panel in panels],
        domains=[describe(code) for code in sorted(np.argsort(-sizes, kind="stable")[:MOST_DOMAINS])],
        filtered_shown=int((codes < 0).sum()),
        has_intervals=estimate.domain_proportions["lower"].notna().any(),
        types=[shaded(shares, _top(shares)) for _, shares in estimate.spot_proportions.items()],
        confidence=None
        if confidence is None
        else shaded(1 - confidence, 0.5) | {"unsure": (confidence < 0.9).sum()},
        curve=_curve(estimate.selection),
        tests={name: (_strongest(table), len(table)) for name, table in estimate.tests.items()},
        ramp=", ".join(RAMP),
        filtered_color=FILTERED,
    )


def _panels(analysis: Analysis, spots: pd.DataFrame) -> list[Panel]:
    points = spots[["x", "y"]].to_numpy()
    if analysis.fitting.stitch:
        return [make_panel("", points, np.arange(len(points)), MAP_PIXELS, None)]
    codes, slides = pd.factorize(spots["slide"])
    size = round(MAP_PIXELS / len(slides) ** 0.4)
    images = analysis.prepared.images
    return [
        make_panel(slide, points, np.flatnonzero(codes == code), size, images.get(slide))
        for code, slide in enumerate(slides)
    ]


def _top(shares: pd.Series) -> float:
    """The end of a type's colour scale: a round share that few spots exceed."""
    return max(math.ceil(round(shares.quantile(0.995) * 20, 6)), 1) / 20


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"


def _cell(value: object) -> object:
    return ("" if math.isnan(value) else f"{value:.3g}") if isinstance(value, float) else value


def _strongest(table: pd.DataFrame) -> pd.DataFrame:
    p_values = [column for column in table if str(column).startswith("p_")]
    return table.sort_values(p_values, kind="stable").head(MOST_TEST_ROWS)


def _curve(selection: pd.DataFrame | None) -> dict[str, Any] | None:
    """Points and ticks of the selection curve, from 0 to 1 on both axes."""
    if selection is None:
        return None
    along_path = "penalty" in selection and (selection["penalty"] > 0).all()
    column = "penalty" if along_path else "n_domains"
    rows = selection[np.isfinite(selection["criterion"])].sort_values(column)
    if len(rows) < 2:
        return None

    def unit(values: Any) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        return (values - values.min()) / (np.ptp(values) or 1)

    excess = rows["criterion"] - rows["criterion"].min()
    rows = rows.assign(x=unit(np.log(rows[column]) if along_path else rows[column]), y=unit(excess))
    ticks = rows.groupby((rows["x"] * (5 if along_path else 14)).round()).first()
    return {
        "points": rows.to_dict("records"),
        "x_label": "Penalty λ (log scale)" if along_path else "Number of domains",
        "x_ticks": [
            (x, f"{value:.3g}" if along_path else value)
            for x, value in zip(ticks["x"], ticks[column], strict=True)
        ],
        "y_ticks": [(y, f"{y * excess.max():,.{0 if excess.max() > 20 else 2}f}") for y in (0, 0.5, 1)],
    }
