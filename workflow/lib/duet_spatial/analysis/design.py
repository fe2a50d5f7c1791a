"""Which group and subject each slide belongs to."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from duet_spatial.errors import InputError
from duet_spatial.names import find_column, locate
from duet_spatial.notes import examples, note
from duet_spatial.readers import DETECT, Dialect, check_spelling, read_slide_info, tidy_labels

# A column of one of these names that goes unused would make one subject's slides count as several subjects.
LIKE_A_SUBJECT = [
    "patient",
    "donor",
    "individual",
    "animal",
    "mouse",
    "participant",
    "subject_id",
    "patient_id",
]


@dataclass(frozen=True)
class Design:
    source: str
    table: pd.DataFrame  # slide, group and subject, as text

    def of(self, slides: pd.Index) -> pd.DataFrame:
        """The group and subject of each of the slides that are fitted."""
        if len(slides) < 2:
            raise InputError("--compare needs several slides; repeat --counts, or give --slide-column.")
        rows = locate(slides, pd.Index(self.table["slide"]))
        if (rows < 0).any():
            raise InputError(
                f"{self.source} has no row for the slides {examples(slides[rows < 0], 6)}, but for "
                f"{examples(self.table['slide'], 6)}; use the slides' names, which --name sets."
            )
        if len(unused := self.table.drop(index=rows)):
            note(f"{self.source}: {examples(unused['slide'])} are not among the slides, and were ignored.")
        table = self.table.iloc[rows].set_axis(slides)
        if (blank := (table == "").any(axis=1)).any():
            raise InputError(
                f"{self.source} has no group or subject for {examples(slides[blank])}; fill it in."
            )
        groups = pd.Index(table["group"].unique())
        if len(groups) < 2 or len(groups) == len(slides) > 2:
            raise InputError(
                f"{self.source} has {len(groups)} groups ({examples(groups)}) for {len(slides)} slides; "
                "compare by a column that puts them in two or more groups."
            )
        for column in ("group", "subject"):
            check_spelling(self.source, table[column])
        return table


def design_from(
    info: Path | pd.DataFrame | None, compare: str | None, dialect: Dialect = DETECT
) -> Design | None:
    if info is None and compare is None:
        return None
    if info is None or compare is None:
        raise InputError("--slide-info is a table of slides and --compare one of its columns; give both.")
    if isinstance(info, pd.DataFrame):
        has_slides = find_column(info.columns, ["slide"])
        source, frame = "slide_info", info if has_slides else info.reset_index(names="slide")
    else:
        source, frame = str(info), read_slide_info(info, compare, dialect)
    columns = {
        "slide": find_column(frame.columns, ["slide"]),
        "group": compare if compare in frame else find_column(frame.columns, [compare]),
        "subject": find_column(frame.columns, ["subject"]) or find_column(frame.columns, ["slide"]),
    }
    if columns["group"] is None:
        raise InputError(
            f"{source} has no column {compare!r}; compare by one of {examples(frame.columns, 8)}."
        )
    if repeated := [name for name in columns.values() if list(frame).count(name) > 1]:
        raise InputError(f"{source} has the column {repeated[0]!r} twice; keep one.")
    table = pd.DataFrame({role: tidy_labels(frame[name]) for role, name in columns.items()})
    table = table[table["slide"] != ""].drop_duplicates(ignore_index=True)
    if len(twice := table["slide"][table["slide"].duplicated()]):
        raise InputError(f"{source} has different rows for the slide {examples(twice)}; give each slide one.")
    other, unnamed = find_column(frame.columns, LIKE_A_SUBJECT), columns["subject"] == columns["slide"]
    if unnamed and other not in (None, columns["group"]) and frame[other].dropna().duplicated().any():
        raise InputError(
            f"{source} has slides that share a {other!r}, so are not independent; call that column subject."
        )
    return Design(source, table)
