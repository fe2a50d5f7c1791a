"""Gathers the tables and figures that are kept with the code."""

import json
import shutil
from pathlib import Path
from typing import Any

from duet_bench.study.plan import case_files
from duet_bench.study.provenance import circumstances
from duet_bench.study.settings import Config
from duet_spatial.errors import InputError
from duet_spatial.files import checksum

PUBLISHED = Path("results/published")
SIZE_LIMIT = 15_000_000
COMPANIONS = ["tissue", "stress", "fidelity", "speed", "ablation"]
ENDINGS = (".csv", ".md", ".png", ".pdf")


def companion_files(study_folder: str) -> dict[str, str]:
    """The tables and figures that the other targets have made so far, by their published paths."""
    searches = [(Path("results"), f"{part}/{place}*") for part in COMPANIONS for place in ("", "figures/")]
    searches += [(Path(study_folder), f"applications/{place}*") for place in ("", "*/", "*/figures/")]
    return {
        str(path.relative_to(base)): str(path)
        for base, pattern in searches
        for path in sorted(base.glob(pattern))
        if path.suffix in ENDINGS and not path.name.startswith(".")
    }


def provenance(files: dict[str, str], study_record: str, config: Config) -> dict[str, Any]:
    """The circumstances now, those in which each run was scored, and checksums of inputs and outputs."""
    parts = sorted({Path(name).parts[0] for name in files} & {*COMPANIONS, "synthetic", "applications"})
    records = {"study": Path(study_record)}
    records |= {part: path for part in parts for path in Path("results", part).glob("run-*.json")}
    inputs = {str(path): path for path in sorted(Path("resources").rglob("[!.]*")) if path.is_file()}
    if config["cases"]:
        cases = sorted(Path(config["cases"]).expanduser().glob("*/"))
        inputs |= {f"cases/{path.parent.name}/{path.name}": path for path in case_files(cases)}
    return {
        **circumstances(config),
        "runs": {name: json.loads(path.read_text()) for name, path in records.items()},
        "not_run": [part for part in [*COMPANIONS, "applications"] if part not in parts],
        "inputs": {name: checksum(path) for name, path in inputs.items()},
        "files": {name: checksum(source) for name, source in sorted(files.items())},
    }


def publish(files: dict[str, str], record: dict[str, Any], destination: Path = PUBLISHED) -> None:
    """Replaces `destination` as a whole. If anything fails, what was published stays."""
    text = json.dumps(record, indent=1) + "\n"
    sizes = {source: Path(source).stat().st_size for source in files.values()}
    if (total := sum(sizes.values()) + len(text)) > SIZE_LIMIT:
        largest = ", ".join(sorted(sizes, key=sizes.__getitem__, reverse=True)[:3])
        raise InputError(
            f"The results take {total / 1e6:.1f} MB, over the limit of {SIZE_LIMIT / 1e6:g} MB: "
            f"make the largest smaller ({largest})."
        )
    staged, previous = (destination.with_name(f".{destination.name}-{stage}") for stage in ("new", "old"))
    shutil.rmtree(staged, ignore_errors=True)
    for name, source in files.items():
        (staged / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, staged / name)
    (staged / "provenance.json").write_text(text)
    if destination.exists():
        shutil.rmtree(previous, ignore_errors=True)
        destination.rename(previous)
    staged.rename(destination)
    shutil.rmtree(previous, ignore_errors=True)
