import os
import sys
import time
from functools import cache
from pathlib import Path

# A plain clone works without being installed, in the jobs too.
if (LIBRARY := ROOT / "workflow/lib").is_dir():
    sys.path.insert(0, str(LIBRARY))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(
            filter(None, [str(LIBRARY), os.getenv("PYTHONPATH")])
        )
    )

from duet_spatial.paths import shipped
from duet_spatial.errors import InputError
from duet_spatial.files import checksum
from duet_spatial.methods.registry import load_registry
from duet_bench.jobs import digests
from duet_bench.jobs.batches import CASES, WORK, Batch, case_files, variant
from duet_bench.jobs.configuration import check_config
from duet_bench.jobs.plan import ESTIMATES, PUBLISHED, plan_experiments
from duet_bench.methods.groups import PAPER_METHODS, TUNING_RULES
from duet_bench.publishing.refresh import refreshed
from duet_bench.simulation.settings import SIGNATURES, has_our_map, papers_settings
from duet_bench.tissue import catalogue

try:
    check_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    REGISTRY = load_registry(config["registry"])
    PLAN, TARGETS = refreshed(plan_experiments(config, REGISTRY), config, REGISTRY)
except InputError as error:
    sys.exit(f"Error: {error}")

ENV = str(ROOT / "envs/duet.yaml")
STUDY, SYNTHETIC, DEPTH = PLAN["study"], PLAN["synthetic"], PLAN["depth"]
SENSITIVITY, STRESS, TISSUE = PLAN["sensitivity"], PLAN["stress"], PLAN["tissue"]
RESULTS = STUDY.folder
METHODS = [method.name for method in STUDY.methods]
DATASETS = shipped("datasets")
INPUTS, RECIPES = catalogue.published_inputs(), catalogue.case_recipes()
OWN_CASES = [
    case for batch in TISSUE.batches for case in batch.cases if config["cases"]
]
DEFAULT_OUTPUTS = []
STARTED = time.time()

# What the wildcards of a path stand for.
SIMULATED = {
    batch.folder: batch
    for experiment in PLAN.values()
    for batch in experiment.batches
    if batch.settings
}
VARIED = [
    method for batch in SENSITIVITY.batches for method in SENSITIVITY.fitted_on(batch)
]
VARIANTS = {
    (method.name, variant(method)): method for method in [*REGISTRY.values(), *VARIED]
}


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def code_of(*parts):
    """A param that changes with these parts of the library, or with any part of it."""
    return lambda wildcards: digests.library_code(*parts)


@cache
def code_of_method(name):
    return digests.method_code(REGISTRY[name])


def code_of_scoring(wildcards):
    functions = [metric.function for metric in STUDY.metrics.values()]
    return [digests.library_code(), *map(digests.metric_code, functions)]


def application_of(wildcards):
    return PLAN[f"applications/{wildcards.application}"]


def application_method(wildcards):
    methods = {method.name: method for method in application_of(wildcards).candidates}
    return methods[wildcards.method]


def captioned(path, experiment):
    """Marks an output for the report, with the caption of its name in workflow/report."""
    caption = str(ROOT / f"workflow/report/{Path(path).stem}.rst")
    labels = {"file": Path(path).name}
    return report(path, caption=caption, category=experiment.name, labels=labels)


def figure_outputs(experiment, name):
    stem = f"{experiment.folder}/figures/{name}"
    return [captioned(f"{stem}.png", experiment), f"{stem}.pdf"]


def table_output(experiment, name):
    return captioned(f"{experiment.folder}/{name}", experiment)


def fit_inputs(wildcards):
    """Only an oracle's job is given the truth."""
    batch = Batch(wildcards.slides, wildcards.batch)
    return {"problems": batch.problems} | (
        {"truth": batch.truth} if REGISTRY[wildcards.method].oracle else {}
    )


def growing_if(condition, then, otherwise):
    """One of two amounts, by a job's wildcards."""
    return lambda wildcards, attempt: growing(
        then if condition(wildcards) else otherwise
    )(wildcards, attempt)


def is_real(wildcards):
    return wildcards.slides == CASES


def is_like(wildcards):
    return GROUPS[wildcards.group].is_like


def case_inputs(wildcards):
    cases = next(
        batch.cases for batch in TISSUE.batches if batch.name == wildcards.batch
    )
    return case_files(cases) if config["cases"] else cases


def scoring_inputs(experiment):
    """As a function, so that an experiment that cannot run stops only the runs that ask for it."""
    return lambda wildcards: (
        sys.exit(f"Error: {experiment.refusal}")
        if experiment.refusal
        else experiment.scoring_inputs
    )


def signature_inputs(wildcards):
    built_in = {"synthetic": [], "mob": rules.download_signature.output}
    return built_in.get(wildcards.signature, Path(config["signature"]).expanduser())


def application_outputs(names):
    repeated = [name for name in names if "domains" in DATASETS[name]["paper"]]
    return [
        *expand(rules.report_application.output, application=names),
        *expand(rules.repeat_application.output, application=repeated),
    ]


def target_outputs():
    """The files that each target publishes."""
    return {
        "study": [
            *STUDY_OUTPUTS,
            *rules.compare_signatures.output,
            *SYNTHETIC.scores.values(),
        ],
        "applications": application_outputs(config["applications"] or DATASETS),
        "depth": [*DEPTH.scores.values(), *rules.depth.output],
        "sensitivity": [*SENSITIVITY.scores.values(), *rules.sensitivity.output],
        "stress": [*STRESS.scores.values(), *rules.stress.output],
        "tissue": [*TISSUE.scores.values(), *rules.tissue.output],
        "fidelity": rules.fidelity.output,
        "speed": rules.speed.output,
        "ablation": list(rules.ablation.input),
    }


def published_outputs():
    """Those of the targets to refresh, or else of the study and of every other target that has been run."""
    if config["signature"] != "mob":
        sys.exit(
            "Error: publish is for the paper's study: add --configfile config/paper.yaml."
        )
    outputs = target_outputs()
    if config["cases"]:
        del outputs["tissue"]
        if "tissue" in (TARGETS or []):
            sys.exit(
                "Error: Only the built cases are published: leave out `cases`, or name other `refresh_targets` than tissue."
            )
    always = ["study", "applications"] if config["applications"] else ["study"]
    targets = TARGETS or [
        target
        for target, paths in outputs.items()
        if target in always or any(map(os.path.exists, paths))
    ]
    return [str(path) for target in targets for path in outputs[target]]


def published_name(path):
    return str(
        Path(path).relative_to(
            RESULTS if Path(path).is_relative_to(RESULTS) else "results"
        )
    )


def published_files(wildcards):
    """Each file's source, by its path in results/published."""
    return {
        published_name(path): path
        for path in published_outputs()
        if not path.endswith(".json")
    }


def published_records(wildcards):
    """Each run's record, by its name in the provenance."""
    return {
        os.path.dirname(published_name(path)) or "study": path
        for path in published_outputs()
        if path.endswith(".json")
    }


def published_state(wildcards):
    """A param by which a publication that was undone is made again."""
    return [checksum(path) for path in PUBLISHED.glob("provenance.json")]


def what_to_open():
    """Of the results that a reader begins with, those that this run has made."""
    first = {
        f"{RESULTS}/summary.md": "The scores",
        f"{RESULTS}/figures/paper.png": "The paper's figure",
        f"{RESULTS}/figures/comparison.png": "Every method",
        f"{TISSUE.folder}/tissue.md": "The scores on tissue",
        **{f"results/cohorts/{name}/report.html": "A cohort" for name in COHORTS},
    }
    return [
        f"{title}: {path}"
        for path, title in first.items()
        if os.path.exists(path) and os.path.getmtime(path) > STARTED
    ]
