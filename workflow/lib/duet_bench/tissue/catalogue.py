"""The cases of config/cases.yaml. The Snakefile imports this, so it stays light."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from duet_bench.applications.plan import load_datasets
from duet_spatial.paths import WORKFLOW_ROOT

EXAMPLE = "dlpfc_151673"  # the Visium slide that is shown and timed
BUILT = Path("resources/cases")


@dataclass(frozen=True)
class Study:
    """Slides from one source, which are not independent."""

    title: str
    credit: str
    cases: list[str]


def studies() -> list[Study]:
    return [
        Study(study["title"], study["credit"], list(study["cases"])) for study in _read()["studies"].values()
    ]


def case_recipes() -> dict[str, dict[str, Any]]:
    """Each case's `recipe`, `files` and `options`."""
    return {
        name: {"recipe": study.get("recipe"), "options": {}} | case
        for study in _read()["studies"].values()
        for name, case in study["cases"].items()
    }


def published_inputs() -> dict[str, dict[str, str]]:
    """The `url`, `sha256` and local `path` of each file of the applications and the cases, by its name."""
    applications = {
        file["name"]: file for dataset in load_datasets().values() for file in dataset["files"].values()
    }
    return {
        name: file | {"path": f"resources/{folder}/{name}"}
        for folder, files in {"applications": applications, "tissue": _read()["files"]}.items()
        for name, file in files.items()
    }


@cache
def _read() -> dict[str, Any]:
    return yaml.safe_load((WORKFLOW_ROOT / "config/cases.yaml").read_bytes())
