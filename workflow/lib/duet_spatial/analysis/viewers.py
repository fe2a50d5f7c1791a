"""The domains as Loupe Browser and Xenium Explorer import them."""

import re
from collections.abc import Iterator

import pandas as pd

from duet_spatial.analysis.fitting import Analysis

HEADERS = {"loupe": ["Barcode", "DUET domain"], "xenium_explorer": ["cell_id", "group"]}


def viewer_tables(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
    """A viewer shows one slide, and knows its rows by their names. A pooled row has its square's domain."""
    prepared = analysis.prepared
    spots = analysis.spots.reindex(prepared.rows)
    rows = prepared.origins.assign(slide=spots["slide"].to_numpy(), domain=spots["domain"].array).dropna()
    slides = {name: place for place, name in enumerate(analysis.spots["slide"].unique(), start=1)}
    for (viewer, slide), own in rows.groupby(["viewer", "slide"]):
        # Numbered, since two names can be alike once they are fit for a file's name.
        ending = f"_{slides[slide]}_{re.sub(r'[^A-Za-z0-9]+', '_', slide)[:60]}" * (len(slides) > 1)
        names = [name.rpartition(":")[2] for name in own["name"]]
        domains = own["domain"].map({domain: f"Domain {domain}" for domain in own["domain"].unique()})
        columns = zip(HEADERS[viewer], (names, domains.to_numpy()), strict=True)
        yield viewer + ending, pd.DataFrame(dict(columns))
