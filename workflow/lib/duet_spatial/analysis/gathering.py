"""The slides that were labelled like one fit, as one table, one comparison and one page."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from duet_spatial.analysis.cohort import compare_groups
from duet_spatial.analysis.csv_files import write_table
from duet_spatial.analysis.design import design_from
from duet_spatial.analysis.sheet import Cohort
from duet_spatial.files import atomic
from duet_spatial.notes import collect_remarks
from duet_spatial.report.page import render_cohort


def gather(cohort: Cohort, out: Path) -> None:
    """Reads each slide's small tables, and none of its spots."""
    tables, about = [], dict[str, dict[str, Any]]()
    for sample, folder in cohort.folders.items():
        record = json.loads(Path(folder, "fit.json").read_bytes())
        tables.append(_own_table(Path(folder), sample, record["cell_types"]))
        link = quote(Path(os.path.relpath(folder, out), "report.html").as_posix())
        codes = sorted({warning["code"] for warning in record["warnings"]})
        about |= {
            slide: {"link": link, "warnings": codes, "group": ""} for slide in tables[-1]["slide"].unique()
        }
    by_slide, conditions = _with_every_domain(pd.concat(tables), record["cell_types"]), None
    with collect_remarks() as remarks:
        if design := design_from(cohort.slide_info, cohort.compare):
            groups = design.of(pd.Index(about))
            conditions = compare_groups(by_slide, groups)
            for slide, group in groups["group"].items():
                about[str(slide)]["group"] = str(group)
    shown = by_slide.sort_values(
        "slide", key=lambda names: names.map(lambda name: about[name]["group"]), kind="stable"
    )
    page = render_cohort(shown, about, conditions, record, remarks.notes)

    (out / "test_conditions.csv").unlink(missing_ok=True)
    for name, table in {"slide_proportions": by_slide, "test_conditions": conditions}.items():
        if table is not None:
            with atomic(out / f"{name}.csv") as path:
                write_table(table, path)
    with atomic(out / "report.html") as path:
        path.write_text(page, "utf-8", errors="replace")


def _own_table(folder: Path, sample: str, types: list[str]) -> pd.DataFrame:
    """The sections of one input are named as in a joint fit."""
    table = pd.read_csv(folder / "slide_proportions.csv", converters={"slide": str})
    slides = [f"{sample}:{section}" if section else sample for section in table["slide"]]
    return table.assign(slide=slides, cell_type=np.resize(np.array(types, object), len(table)))


def _with_every_domain(table: pd.DataFrame, types: list[str]) -> pd.DataFrame:
    keys = ["slide", "domain", "cell_type"]
    every = pd.MultiIndex.from_product(
        [table["slide"].unique(), np.unique(table["domain"]), types], names=keys
    )
    whole = table.set_index(keys).reindex(every).reset_index()[table.columns]
    return whole.fillna({"n_spots": 0}).astype({"n_spots": int})
