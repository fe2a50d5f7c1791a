"""The pages: a template filled in, with its style, scripts and data inside it."""

import base64
import hashlib
import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from duet_spatial.analysis.cohort import FEWEST_SPOTS
from duet_spatial.analysis.fitting import Analysis, to_json
from duet_spatial.colors import category_colors
from duet_spatial.report.cohort import comparison, slide_bars, slides_as_given
from duet_spatial.report.explorer import explorer_data
from duet_spatial.report.paragraph import counted, methods_paragraph
from duet_spatial.report.selection import selection_curve
from duet_spatial.report.shares import column_noun, has_programs, row_noun, share_caveat, share_unit

FOLDER = Path(__file__).parent
SCRIPTS = ("unpack", "elements", "coloring", "map", "gestures", "tooltip", "chart", "card", "main")
MOST_TEST_ROWS = 15


def render_report(analysis: Analysis, record: dict[str, Any]) -> str:
    data, tests = explorer_data(analysis, record), dict(analysis.estimate.tests)
    conditions = tests.pop("conditions", None)
    domains = next(level["domains"] for level in data["levels"] if level["reported"])
    return _render(
        "report",
        script="\n".join((FOLDER / f"scripts/{name}.js").read_text("utf-8") for name in SCRIPTS),
        data=data,
        record=record,
        record_text=to_json(record),
        method=analysis.fitting.method,
        programs=has_programs(record),
        caveat=share_caveat(record),
        colors={domain["name"]: domain["color"] for domain in domains},
        slides=bars if len(bars := slide_bars(slides_as_given(analysis))) > 1 else [],
        comparison=None if conditions is None else comparison(conditions, record["notes"]),
        paragraph=methods_paragraph(analysis, record),
        unsure=(analysis.spots["confidence"] < 0.9).sum(),
        curve=selection_curve(analysis.estimate.selection),
        tests={name: (_strongest(table), len(table)) for name, table in tests.items()},
    )


def render_cohort(
    by_slide: pd.DataFrame,
    about: dict[str, dict[str, Any]],
    conditions: pd.DataFrame | None,
    record: dict[str, Any],
    notes: list[str],
) -> str:
    """`about` has each slide's link, group and warnings, and `record` is any slide's fit.json."""
    enough = by_slide[by_slide["n_spots"] >= FEWEST_SPOTS]
    domains = sorted(by_slide["domain"].unique())
    means = enough.pivot_table("proportion", "cell_type", "domain").reindex(
        record["cell_types"], columns=domains
    )
    palette = category_colors(domains[-1] + 1)
    codes = {code for own in about.values() for code in own["warnings"]}
    return _render(
        "cohort",
        source=Path(record["settings"]["like"]).name,
        colors={str(domain): palette[domain] for domain in domains},
        compositions=means,
        n_slides=enough.groupby("domain")["slide"].nunique().reindex(domains, fill_value=0),
        fewest=FEWEST_SPOTS,
        slides=slide_bars(by_slide),
        about=about,
        warned={code: [name for name in about if code in about[name]["warnings"]] for code in sorted(codes)},
        comparison=None if conditions is None else comparison(conditions, notes),
        notes=notes,
        row=row_noun(record),
        noun=column_noun(record),
        unit=share_unit(record),
        caveat=share_caveat(record),
    )


def _render(page: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "counted": counted, "digest": _digest}
    style = (FOLDER / "report.css").read_text("utf-8")
    return environment.get_template(f"{page}.html.jinja").render(style=style, **values)


def _digest(source: str) -> str:
    """By which the Content-Security-Policy admits this script or style, and no other."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _cell(value: object) -> object:
    return ("" if math.isnan(value) else f"{value:.3g}") if isinstance(value, float) else value


def _strongest(table: pd.DataFrame) -> pd.DataFrame:
    p_values = [column for column in table if str(column).startswith("p_")]
    return table.sort_values(p_values, kind="stable").head(MOST_TEST_ROWS)
