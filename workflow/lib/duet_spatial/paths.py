"""Where the workflow's own files are, and which release they belong to."""

import importlib.metadata
import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_PACKED = _PACKAGE / "_workflow"

# The folder with the Snakefile, config/ and envs/: the copy that a wheel carries, or else the checkout.
WORKFLOW_ROOT = _PACKED if _PACKED.is_dir() else _PACKAGE.parents[2]


def package_version() -> str:
    """A checkout says it itself: it may not be installed, or may have moved on since it was."""
    project = WORKFLOW_ROOT / "pyproject.toml"
    if project.is_file():
        return tomllib.loads(project.read_text("utf-8"))["project"]["version"]
    return importlib.metadata.version("duet-spatial")
