"""Scores by setting and method: the paper's comparison, and the tuning rules."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter
from scipy import stats

from duet_bench.figures.colors import method_colors
from duet_bench.figures.style import PAGE_WIDTH, plain
from duet_bench.methods.registry import Method
from duet_bench.study.plan import TUNING_RULES
from duet_bench.study.summary import (
    PAPER_METRICS,
    SETTING,
    TITLES,
    label_note,
    labels,
    run_note,
    setting_name,
)

LOGARITHMIC = ("frobenius", "domains_found")
FAILURE_COLOR = "#b00020"


def comparison_figure(metrics: pd.DataFrame, methods: list[Method]) -> Figure:
    return _score_grid(metrics, methods, PAPER_METRICS, labels(methods))


def tuning_figure(metrics: pd.DataFrame, methods: list[Method]) -> Figure:
    methods = [method for method in methods if method.name in TUNING_RULES]
    names = labels(methods) | {"duet": "DUET (corrected BIC)"}
    rows = metrics[metrics["method"].isin([method.name for method in methods])]
    return _score_grid(rows, methods, ["domains_found", *PAPER_METRICS], names)


def footnote(figure: Figure, text: str) -> None:
    width = int(figure.get_figwidth() * 19)  # characters
    figure.supxlabel(textwrap.fill(plain(text), width), x=0.01, ha="left", color="#444444")


def _score_grid(
    metrics: pd.DataFrame, methods: list[Method], scores: list[str], names: dict[str, str]
) -> Figure:
    """A row of panels per score, a column per setting, and in each panel a line per method."""
    settings = list(metrics.groupby(SETTING, sort=False))
    colors = method_colors(method.name for method in methods)
    size = (max(PAGE_WIDTH, 0.75 * len(settings)), len(scores) * (0.115 * len(methods) + 0.62) + 0.5)
    figure = Figure(figsize=size)
    bands: Any = figure.subfigures(
        len(scores) + 1, height_ratios=[*[(size[1] - 0.35) / len(scores)] * len(scores), 0.35]
    )
    for band, score in zip(bands, scores, strict=False):
        panels = band.subplots(1, len(settings), sharex=True, sharey=True, squeeze=False)[0]
        for axes, ((n_domains, theta), rows) in zip(panels, settings, strict=True):
            axes.set_title(plain(setting_name(n_domains, theta)), fontsize=6.5, pad=3)
            for line, method in enumerate(methods):
                _draw_scores(axes, line, rows[rows["method"] == method.name], score, colors[method.name])
            if score == "domains_found":
                axes.axvline(n_domains, color="black", linewidth=0.6, linestyle=":")
            axes.grid(axis="x")
            axes.tick_params(axis="y", length=0)
            axes.tick_params(axis="x", labelsize=5.5, length=2, pad=1.5)
        panels[0].set_yticks(range(len(methods)), [plain(names[method.name]) for method in methods])
        panels[0].set_ylim(len(methods) - 0.5, -0.5)
        _scale(panels[0], score, metrics[score].astype(float))
        hint = {"ari": "higher is better", "domains_found": "dotted: the true number"}.get(
            score, "lower is better"
        )
        band.suptitle(f"{TITLES[score][0]} ({hint})", fontweight="bold", fontsize=7.5)
    key = "Point and line: mean and its 95% interval. Pale bar: the middle 90% of replicates."
    failures = " ×n: n fits failed or dropped spots." if (metrics["status"] != "ok").any() else ""
    text = f"{key}{failures} {run_note(metrics)} {label_note(methods)}"
    bands[-1].text(0.01, 0.5, textwrap.fill(plain(text), 140), va="center", fontsize=6.5, color="#444444")
    return figure


def _draw_scores(axes: Axes, line: int, rows: pd.DataFrame, score: str, color: str) -> None:
    if line % 2 == 0:
        axes.axhspan(line - 0.5, line + 0.5, color="#f5f5f5", linewidth=0, zorder=0)
    values = rows[score].dropna().to_numpy(float)
    if len(values) > 1:
        half = stats.t.isf(0.025, len(values) - 1) * stats.sem(values)
        axes.hlines(line, *np.quantile(values, [0.05, 0.95]), color=color, alpha=0.3, linewidth=4.5)
        axes.hlines(line, values.mean() - half, values.mean() + half, color=color, linewidth=0.8)
    if len(values):
        axes.plot(values.mean(), line, "o", color=color, markersize=3.2, markeredgewidth=0)
    if failed := int((rows["status"] != "ok").sum()):
        place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
        axes.text(1, line, f"×{failed}", color=FAILURE_COLOR, fontsize=5.5, **place)


def _scale(axes: Axes, score: str, values: pd.Series) -> None:
    positive = values[values > 0]
    if score in LOGARITHMIC and len(positive):
        axes.set(xscale="log", xlim=(positive.min() / 2, positive.max() * 2))
        axes.xaxis.set_major_locator(LogLocator(numticks=3 if positive.max() > 300 * positive.min() else 5))
        axes.xaxis.set_minor_locator(NullLocator())
    elif score == "ari":
        axes.set(xlim=(-0.08, 1.08), xticks=[0, 0.5, 1])
    else:
        axes.set_xlim(-0.05, 1.5)  # two compositions are at most √2 apart
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[5]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
