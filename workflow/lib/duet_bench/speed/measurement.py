"""A measured figure beside its target."""

from dataclasses import asdict, dataclass

import pandas as pd


@dataclass(frozen=True)
class Measurement:
    work: str
    measure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None


def as_table(measurements: list[Measurement]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, measurements)).astype({"at_least": float, "at_most": float})


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    target = table["at_least"].map("≥ {:g}".format, na_action="ignore")
    target = target.combine_first(table["at_most"].map("≤ {:g}".format, na_action="ignore"))
    missed = (table["value"] < table["at_least"]) | (table["value"] > table["at_most"])
    return table[["work", "measure"]].assign(
        value=table["value"].map("{:.3g}".format),
        target=target,
        met=missed.map({True: "**no**", False: "yes"}).where(target.notna()),
    )
