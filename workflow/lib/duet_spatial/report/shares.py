"""What a fit's shares are shares of, and their colour scale. The report and the plots agree on both."""

import math
from typing import Any

import numpy as np


def has_programs(record: dict[str, Any]) -> bool:
    """Whether every column was learnt from the slide. Release 0.1 recorded neither key."""
    learnt = set(record.get("top_genes", ()))
    return not record["settings"].get("has_reference", True) or learnt >= set(record["cell_types"])


def column_noun(record: dict[str, Any]) -> str:
    return "program" if has_programs(record) else "cell type"


def share_unit(record: dict[str, Any]) -> str:
    return "RNA" if has_programs(record) else "cells"


def scale_top(shares: np.ndarray) -> float:
    """The end of a colour scale: a round share that few spots exceed."""
    shares = shares[np.isfinite(shares)]
    highest = np.quantile(shares, 0.995) if len(shares) else 0
    return max(math.ceil(round(highest * 20, 6)), 1) / 20
