"""The curve of the criterion by which a method chose its fit."""

from typing import Any

import numpy as np
import pandas as pd


def selection_curve(selection: pd.DataFrame | None) -> dict[str, Any] | None:
    """Points and ticks of the selection curve, from 0 to 1 on both axes."""
    if selection is None:
        return None
    along_path = "penalty" in selection and (selection["penalty"] > 0).all()
    column = "penalty" if along_path else "n_domains"
    rows = selection[np.isfinite(selection["criterion"])].sort_values(column)
    if len(rows) < 2:
        return None

    def unit(values: Any) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        return (values - values.min()) / (np.ptp(values) or 1)

    excess = rows["criterion"] - rows["criterion"].min()
    rows = rows.assign(x=unit(np.log(rows[column]) if along_path else rows[column]), y=unit(excess))
    ticks = rows.groupby((rows["x"] * (5 if along_path else 14)).round()).first()
    return {
        "points": rows.to_dict("records"),
        "x_label": "Penalty λ (log scale)" if along_path else "Number of domains",
        "x_ticks": [
            (x, f"{value:.3g}" if along_path else value)
            for x, value in zip(ticks["x"], ticks[column], strict=True)
        ],
        "y_ticks": [(y, f"{y * excess.max():,.{0 if excess.max() > 20 else 2}f}") for y in (0, 0.5, 1)],
    }
