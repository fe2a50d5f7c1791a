"""The two local regressions behind the choice of variable genes, after R's loess and limma's lowess."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

SPAN = 0.3
CELL = 0.2  # loess fits only at the ends of cells that hold this share of a window
N_ANCHORS = 200
ROBUST_ROUNDS = 4


def loess(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Local quadratics at a few knots, joined by cubics that keep their values and slopes."""
    margin = 0.005 * (np.ptp(x) or 1)
    knots = [x.min() - margin, *_cuts(np.sort(x), int(len(x) * SPAN * CELL)), x.max() + margin]
    fits = []
    for knot in knots:
        radius = np.sort(np.abs(x - knot))[max(int(len(x) * SPAN + 1e-5) - 1, 0)]
        fits.append(_fit(x - knot, y, _tricube((x - knot) / (1.000001 * radius)), degree=2)[:2])
    return CubicHermiteSpline(knots, *np.transpose(fits))(x)


def weighted_lowess(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Local lines over windows that hold SPAN of the weight, refitted with outliers discounted."""
    anchors = np.unique(x)
    if len(anchors) > N_ANCHORS:
        shares = np.linspace(0, 1, N_ANCHORS // 2)
        anchors = np.union1d(np.quantile(anchors, shares), anchors[0] + shares * np.ptp(anchors))
    windows = []
    for anchor in anchors:
        order = np.argsort(np.abs(x - anchor))
        radius = abs(x[order[np.searchsorted(weights[order].cumsum(), SPAN * weights.sum())]] - anchor)
        windows.append(weights * _tricube((x - anchor) / (radius or 1e-300)))
    trust = np.ones(len(x))
    for _ in range(ROBUST_ROUNDS):
        levels = [
            _fit(x - at, y, window * trust, degree=1)[0] for at, window in zip(anchors, windows, strict=True)
        ]
        smooth = np.interp(x, anchors, levels)
        residuals = np.abs(y - smooth)
        limit = 6 * weighted_median(residuals, weights)
        if limit <= 1e-7 * residuals.mean():
            break
        trust = (1 - np.minimum(residuals / limit, 1) ** 2) ** 2
    return smooth


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _cuts(ordered: np.ndarray, cell_size: int) -> list[float]:
    """Where to halve the values, never between equal ones, until the cells are small enough."""
    steps = np.flatnonzero(np.diff(ordered))
    if len(ordered) <= cell_size or not len(steps):
        return []
    end = steps[np.abs(steps - (len(ordered) - 1) // 2 - 0.25).argmin()] + 1
    return [*_cuts(ordered[:end], cell_size), ordered[end - 1], *_cuts(ordered[end:], cell_size)]


def _tricube(offsets: np.ndarray) -> np.ndarray:
    return (1 - np.minimum(np.abs(offsets), 1) ** 3) ** 3


def _fit(offsets: np.ndarray, y: np.ndarray, weights: np.ndarray, degree: int) -> np.ndarray:
    """A weighted polynomial's coefficients, the constant first."""
    used = weights > 0
    root = np.sqrt(weights[used])
    design = np.vander(offsets[used], degree + 1, increasing=True)
    return np.linalg.lstsq(design * root[:, None], y[used] * root)[0]
