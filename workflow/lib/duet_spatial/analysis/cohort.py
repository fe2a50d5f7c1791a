"""Each domain's size and composition on each slide, and how these differ between groups of slides."""

from itertools import combinations

import numpy as np
import pandas as pd

from duet_core.conditions import FEWEST_SUBJECTS, benjamini_hochberg, compare_shares
from duet_spatial.notes import note

FEWEST_SPOTS = 5  # of a domain on a slide, for its composition there to be compared
COLUMNS = [
    "domain",
    "cell_type",
    "difference",
    "lower",
    "upper",
    "p_value",
    "p_adjusted",
    "group",
    "baseline",
]


def slide_proportions(slides: pd.Series, domains: pd.Series, proportions: pd.DataFrame) -> pd.DataFrame:
    """A domain that a slide lacks has rows too, with no spots and no proportions."""
    keys = [slides.loc[domains.index].to_numpy(), domains.to_numpy()]
    every = pd.MultiIndex.from_product([np.unique(key) for key in keys], names=["slide", "domain"])
    groups, types = proportions.groupby(keys), proportions.columns
    sizes = groups.size().reindex(every, fill_value=0).rename("n_spots").reset_index()
    table = sizes.loc[sizes.index.repeat(len(types))].reset_index(drop=True)
    shares = groups.mean().reindex(every).to_numpy().ravel()
    return table.assign(cell_type=np.tile(types, len(sizes)), proportion=shares)


def compare_groups(by_slide: pd.DataFrame, design: pd.DataFrame) -> pd.DataFrame:
    """`design` has each slide's group and subject. A subject's slides in one group are averaged."""
    sizes = by_slide.groupby(["slide", "domain"])["n_spots"].first().unstack()
    areas = sizes.div(sizes.sum(axis=1), axis=0)
    areas.columns = pd.MultiIndex.from_product([areas.columns, [""]], names=["domain", "cell_type"])
    compositions = by_slide.assign(
        proportion=by_slide["proportion"].where(by_slide["n_spots"] >= FEWEST_SPOTS)
    )
    compositions = compositions.pivot(index="slide", columns=["domain", "cell_type"], values="proportion")

    design, tables = design.loc[sizes.index], []
    for baseline, group in combinations(sorted(design["group"].unique()), 2):
        for shares in (areas, compositions):
            means = shares.groupby([design["group"], design["subject"]]).mean()
            first, second = means.loc[baseline].align(means.loc[group], axis=0)
            found = compare_shares(first.to_numpy(), second.to_numpy())._asdict()
            tables.append(
                shares.columns.to_frame(index=False).assign(**found, group=group, baseline=baseline)
            )
    table = pd.concat(tables).sort_values(["baseline", "group", "domain"], kind="stable", ignore_index=True)
    table["p_adjusted"] = benjamini_hochberg(table["p_value"].to_numpy())
    _explain_gaps(table, design)
    return table[COLUMNS]


def _explain_gaps(table: pd.DataFrame, design: pd.DataFrame) -> None:
    subjects = design.groupby("group")["subject"].nunique()
    few = subjects[subjects < FEWEST_SUBJECTS]
    if len(few):
        sizes = ", ".join(f"{group!r} has {size}" for group, size in few.items())
        note(
            f"Too few subjects for a p-value or an interval ({sizes}; a group needs {FEWEST_SUBJECTS}), "
            "since one subject's spots do not show how subjects vary. The differences are still given."
        )
    enough = ~table["group"].isin(few.index) & ~table["baseline"].isin(few.index)
    if len(rare := table.loc[enough & table["p_value"].isna(), "domain"].unique()):
        note(
            f"The composition of domain {', '.join(map(str, rare))} has no p-value: in one group, fewer than "
            f"{FEWEST_SUBJECTS} subjects have {FEWEST_SPOTS} spots of it on a slide."
        )
