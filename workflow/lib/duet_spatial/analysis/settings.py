"""From the flags to the settings of preparation and fit, checked as far as is possible without data."""

import json
from typing import Any

from duet_spatial.analysis.fitting import Fitting
from duet_spatial.methods.registry import find_method, load_registry
from duet_spatial.prepare.settings import Preparation, Thresholds


def preparation_from(flags: dict[str, Any]) -> Preparation:
    markers = {
        name.removeprefix("marker_"): value
        for name, value in flags.items()
        if name.startswith("marker_") and value is not None
    }
    return Preparation(
        flags["min_counts"],
        flags["min_gene_counts"],
        Thresholds(**markers) if markers else None,
        dict(flags["merge"]),
        flags["bin_size"],
    )


def fitting_from(flags: dict[str, Any]) -> Fitting:
    """`option` is the command's pairs of text, or a Python caller's dictionary."""
    options = flags["option"]
    return Fitting(
        find_method(load_registry(flags["registry"]), flags["method"]),
        options=options if isinstance(options, dict) else {name: _value(text) for name, text in options},
        **{key: flags[key] for key in ("domains", "family", "seed", "threads", "stitch", "tests")},
    )


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
