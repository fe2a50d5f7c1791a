"""Colours for methods, domains and cell types. Without Matplotlib, since report.html uses them too."""

import colorsys
import zlib
from collections.abc import Iterable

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
    "random_labels": "#bbbbbb",
    "true_labels": "#222222",
}
SPARE_COLORS = ["#9467bd", "#00b7d4", "#8fbc14", "#e020c0", "#5d4037", "#006d77"]
CATEGORY_COLORS = [
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#332288"),
    *("#44aa99", "#8c564b", "#ffaabb", "#99dd88", "#aa99dd", "#555555", "#ffdd66"),
]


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
    return "#" + bytes(round(255 * part) for part in colorsys.hsv_to_rgb(*hsv)).hex()
