"""The tool for a biologist: `duet fit`, its readers and its report, and the same on an AnnData."""

from importlib import import_module
from typing import Any

__all__ = ["pl", "read", "tl"]


def __getattr__(name: str) -> Any:
    """Public names load on first use, so that `duet --help` imports nothing heavy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "read":
        return import_module(f"{__name__}.reading").read
    return import_module(f"{__name__}.{name}")
