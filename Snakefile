from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")

ROOT = Path(workflow.snakefile).resolve().parent


configfile: ROOT / "config/config.yaml"
configfile: ROOT / "config/settings.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/draw.smk"
include: "workflow/rules/stress.smk"
include: "workflow/rules/tissue.smk"
include: "workflow/rules/fidelity.smk"
include: "workflow/rules/speed.smk"
include: "workflow/rules/ablation.smk"
include: "workflow/rules/samples.smk"
include: "workflow/rules/applications.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        DEFAULT_OUTPUTS,
