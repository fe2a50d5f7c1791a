"""Where the workflow's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_PACKED = _PACKAGE / "_workflow"

# The folder with the Snakefile, config/ and envs/: the copy that a wheel carries, or else the checkout.
WORKFLOW_ROOT = _PACKED if _PACKED.is_dir() else _PACKAGE.parents[2]
