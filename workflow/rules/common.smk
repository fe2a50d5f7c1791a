import os
import sys
from pathlib import Path

# A plain clone works without being installed, in the jobs too.
if (LIBRARY := ROOT / "workflow/lib").is_dir():
    sys.path.insert(0, str(LIBRARY))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(
            filter(None, [str(LIBRARY), os.getenv("PYTHONPATH")])
        )
    )

from duet_spatial.errors import InputError
from duet_spatial.files import set_aside_damaged
from duet_spatial.methods.registry import load_registry
from duet_bench.study import plan
from duet_bench.study.configuration import check_config
from duet_bench.study.fingerprints import method_code, module_code
from duet_bench.study.publication import companion_files

try:
    check_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    REGISTRY = load_registry(config["registry"])
    RUNS = plan.Runs(config, REGISTRY)
except InputError as error:
    sys.exit(f"Error: {error}")

ENV = str(ROOT / "envs/duet.yaml")
RESULTS = RUNS.study.folder
METHODS = [method.name for method in RUNS.study.methods]
DEFAULT_OUTPUTS = []

if workflow.is_main_process:
    for damaged in set_aside_damaged(Path("results")):
        logger.warning(
            f"{damaged} has changed since it was written, and is set aside as *.damaged."
        )


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def code_of(module):
    """A param that changes with the module's code, worked out only for jobs that are wanted."""
    return lambda wildcards: module_code(module)


def captioned(path, run):
    """Marks an output for the report, with the caption of its name in workflow/report."""
    caption = str(ROOT / f"workflow/report/{Path(path).stem}.rst")
    labels = {"file": Path(path).name}
    return report(path, caption=caption, category=run.name, labels=labels)


def figure_outputs(run, name):
    stem = f"{run.folder}/figures/{name}"
    return [captioned(f"{stem}.png", run), f"{stem}.pdf"]


def table_output(run, name):
    return captioned(f"{run.folder}/{name}", run)


def fit_inputs(wildcards):
    """Only an oracle's job is given the truth."""
    batch = plan.Batch(wildcards.design, wildcards.batch)
    return {"problems": batch.problems} | (
        {"truth": batch.truth} if REGISTRY[wildcards.method].oracle else {}
    )


def fit_resource(simulated, real):
    return lambda wildcards, attempt: growing(
        real if wildcards.design == plan.CASES else simulated
    )(wildcards, attempt)


def tissue_scores(wildcards):
    if not RUNS.tissue.batches:
        cause = (
            f"{config['cases']} has no subfolder with counts"
            if config["cases"]
            else "No cases are configured"
        )
        sys.exit(
            f"Error: {cause}: give their folder with --config cases=FOLDER; see docs/reproducing.md."
        )
    return RUNS.tissue.scores


def published_files():
    """Each file's path in results/published, and its source."""
    if config["signature"] == "synthetic":
        sys.exit(
            "Error: publish is for the paper's study: add --configfile config/paper.yaml."
        )
    study = [*STUDY_OUTPUTS, *rules.compare_signatures.output]
    files = {
        str(Path(path).relative_to(RESULTS)): str(path)
        for path in study
        if path != RUNS.study.record
    }
    return (
        files
        | {"synthetic/metrics.csv": RUNS.synthetic.scores["metrics"]}
        | companion_files(RESULTS)
    )
