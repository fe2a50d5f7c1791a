from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")

ROOT = Path(workflow.snakefile).resolve().parent


configfile: ROOT / "config/config.yaml"
configfile: ROOT / "config/settings.yaml"


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        DEFAULT_OUTPUTS,
