"""Where each method breaks."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from duet_bench.figures.comparison import FAILURE_COLOR, footnote, short_number
from duet_bench.figures.style import PAGE_WIDTH, plain
from duet_bench.study.settings import PLAIN_LEVELS, SCENARIOS, STRESS_BASE
from duet_bench.study.summary import TITLES, label_note, labels, run_note, summarise
from duet_spatial.colors import MISSING
from duet_spatial.methods.registry import Method

# Each score's colour scale, on which darker is worse, and its format.
SCALES: dict[str, tuple[Normalize, str, Callable[[float], str]]] = {
    "ari": (Normalize(0, 1), "YlOrRd_r", short_number),
    "frobenius": (LogNorm(1, 200), "YlOrRd", short_number),
    "domains_found": (LogNorm(1, 25), "YlOrRd", "{:.0f}".format),
}


def stress_figure(metrics: pd.DataFrame, methods: list[Method]) -> Figure:
    """A table of means for each score, methods × levels, shaded by how bad the mean is."""
    summary = (
        summarise(metrics, ["scenario", "level"]).set_index(["scenario", "level", "method"]).sort_index()
    )
    names = labels(methods)
    groups = {scenario: levels for scenario, (_, levels) in SCENARIOS.items()}
    figure = Figure(figsize=(PAGE_WIDTH + 0.6, len(SCALES) * (0.135 * len(methods) + 0.45) + 0.85))
    widths = [*map(len, groups.values()), 1.3]
    grid = figure.subplots(len(SCALES), len(widths), sharey=True, width_ratios=widths)
    for row, score in zip(grid, SCALES, strict=True):
        for axes, (scenario, levels) in zip(row, groups.items(), strict=False):
            keys = [
                ("plain", 0) if level == PLAIN_LEVELS.get(scenario) else (scenario, level) for level in levels
            ]
            _draw_cells(axes, [summary.loc[key].reindex(names) for key in keys], score, *SCALES[score])
            axes.set_xticks(range(len(levels)), [f"{level:g}" for level in levels])
            if score == "ari":
                axes.set_title(SCENARIOS[scenario][0], fontsize=6.5)
        row[0].set_ylabel(TITLES[score][0], fontweight="bold")
        row[0].set_yticks(range(len(names)), [plain(label) for label in names.values()])

    one_domain = [summary.loc["one_domain", 0].reindex(names)]
    share, error, found = grid[:, -1]
    _draw_cells(share, one_domain, "right_number", Normalize(0, 1), "YlOrRd_r", "{:.0%}".format)
    _draw_cells(error, one_domain, "frobenius", *SCALES["frobenius"])
    _draw_cells(found, one_domain, "domains_found", *SCALES["domains_found"], n_true=1)
    share.set_title("One\ndomain", fontsize=6.5)
    share.set_xlabel("finds one", fontsize=6)
    single = metrics["scenario"] == "one_domain"
    failures = " A red × marks failed fits or dropped spots." if (metrics["status"] != "ok").any() else ""
    footnote(
        figure,
        "Means on slides with five domains, changed in one way at a time; darker is worse. "
        f"{run_note(metrics[~single])} The last column is a slide with one domain "
        f"({metrics.loc[single, 'replicate'].nunique()} replicates), and has the share of fits "
        f"that return one in place of ARI.{failures} {label_note(methods)}",
    )
    return figure


def _draw_cells(
    axes: Axes,
    columns: list[pd.DataFrame],
    score: str,
    norm: Normalize,
    colors: str,
    style: Callable[[float], str],
    n_true: int = STRESS_BASE[0],
) -> None:
    means = np.column_stack([column[score] for column in columns])
    failures = np.column_stack([column["failures"] for column in columns])
    shaded = np.maximum(means / n_true, n_true / means) if score == "domains_found" else means.clip(1e-9)
    shades = colormaps[colors].with_extremes(bad=MISSING)(norm(np.ma.masked_invalid(shaded.ravel())))
    shades = shades.reshape(*means.shape, 4)
    axes.imshow(shades, aspect="auto", interpolation="none")
    for (y, x), mean in np.ndenumerate(means):
        ink = "white" if shades[y, x, :3] @ [0.3, 0.59, 0.11] < 0.5 else "black"
        text = "" if np.isnan(mean) else style(mean)
        axes.text(x, y, text, ha="center", va="center", fontsize=5.3, color=ink)
        if failures[y, x]:
            axes.plot(
                x + 0.42,
                y - 0.25,
                "X",
                color=FAILURE_COLOR,
                markeredgecolor="white",
                markeredgewidth=0.4,
                markersize=4,
            )
    axes.set(xticks=[], xlim=(-0.5, len(columns) - 0.5), ylim=(len(means) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
