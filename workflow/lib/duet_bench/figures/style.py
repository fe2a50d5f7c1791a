"""The look that all figures share."""

import zlib
from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from duet_bench.files import atomic

PAGE_WIDTH = 7.2  # inches: a journal's two columns
MISSING = "#e6e6e6"

# The DUET family is warm, the competitors are cool, and baselines and controls are grey.
METHOD_COLORS = {
    "duet_plus": "#882255",
    "duet": "#d7301f",
    "app_duet": "#f59a3c",
    "duet_bic": "#a6761d",
    "duet_thinning": "#ee8fb5",
    "spotwise": "#d4c04a",
    "card": "#117733",
    "spotlight": "#5cc0a8",
    "seurat": "#7fbfee",
    "bayesspace": "#2c4fa3",
    "nnls": "#777777",
    "random": "#bbbbbb",
    "true_labels": "#222222",
}
SPARE_COLORS = ["#9467bd", "#00b7d4", "#8fbc14", "#e020c0", "#5d4037", "#006d77"]
CATEGORY_COLORS = [
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#332288"),
    *("#44aa99", "#8c564b", "#ffaabb", "#99dd88", "#aa99dd", "#555555", "#ffdd66"),
]


def use_style() -> None:
    mpl.rcParams.update(
        {
            "font.size": 7,
            "axes.titlesize": 7.5,
            "figure.titlesize": 8,
            "figure.labelsize": 6.5,
            "xtick.labelsize": 6.5,
            "ytick.labelsize": 6.5,
            "axes.linewidth": 0.6,
            "xtick.major.width": 0.6,
            "ytick.major.width": 0.6,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.axisbelow": True,
            "grid.color": "#e8e8e8",
            "grid.linewidth": 0.5,
            "lines.linewidth": 1.1,
            "lines.markersize": 3,
            "legend.frameon": False,
            "figure.constrained_layout.use": True,
            "savefig.dpi": 250,
            "pdf.fonttype": 42,  # journals ask for embedded TrueType
        }
    )


def save(figure: Figure, *paths: str | Path) -> None:
    """Writes the figure to each path, in the format of its ending and with no date inside."""
    for path in map(Path, paths):
        with atomic(path) as temporary:
            figure.savefig(temporary, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)


def plain(text: object) -> str:
    """A name that Matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def method_colors(names: Iterable[str]) -> dict[str, str]:
    """Built-in methods keep their colour in every figure; any other gets one that is free."""
    spare = iter(SPARE_COLORS)
    return {
        name: METHOD_COLORS.get(name) or next(spare, None) or _hue(zlib.crc32(name.encode()))
        for name in names
    }


def category_colors(count: int) -> list[str]:
    """Colours for domains or cell types, however many."""
    return [CATEGORY_COLORS[i] if i < len(CATEGORY_COLORS) else _hue(i) for i in range(count)]


def _hue(index: int) -> str:
    golden_ratio = 0.618034  # successive hues fall far apart
    hsv = (index * golden_ratio % 1, 0.3 + 0.15 * (index % 3), 0.95 - 0.1 * (index % 4))
    return to_hex(tuple(hsv_to_rgb(hsv)))


def draw_tiles(axes: Axes, coordinates: np.ndarray, colors: ArrayLike) -> None:
    """One square per spot, as wide as the spacing of the spots, with y downward."""
    spacing = np.median(KDTree(coordinates).query(coordinates, k=2)[0][:, 1])
    corners = spacing / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    squares = list(coordinates[:, None] + corners)
    axes.add_collection(PolyCollection(squares, facecolors=colors, edgecolors="face", linewidths=0.1))
    low, high = coordinates.min(axis=0) - spacing / 2, coordinates.max(axis=0) + spacing / 2
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def draw_domains(axes: Axes, coordinates: np.ndarray, labels: ArrayLike) -> None:
    """A domain map, coloured in the labels' sorted order. A spot without a label is grey."""
    codes, domains = pd.factorize(np.asarray(labels), sort=True)
    draw_tiles(axes, coordinates, np.array([*category_colors(len(domains)), MISSING])[codes])
