GROUPS, COHORTS = {}, {}
if config["samples"]:
    from duet_spatial.analysis.sheet import read_sheet

    try:
        GROUPS, COHORTS = read_sheet(Path(config["samples"]).expanduser())
    except InputError as error:
        sys.exit(f"Error: {error}")

SAMPLE_OUTPUTS = [f"results/samples/{group}/fit.json" for group in GROUPS]
SAMPLE_OUTPUTS += [f"results/cohorts/{cohort}/report.html" for cohort in COHORTS]
DEFAULT_OUTPUTS += SAMPLE_OUTPUTS


rule samples:
    input:
        lambda wildcards: SAMPLE_OUTPUTS
        or sys.exit("Error: Name a sample sheet, as in --config samples=samples.csv."),


# update() keeps the earlier results of a job that fails.
rule fit_sample:
    input:
        lambda wildcards: GROUPS[wildcards.group].files,
    output:
        update("results/samples/{group}/fit.json"),
        update("results/samples/{group}/domains.csv"),
        update("results/samples/{group}/report.html"),
    log:
        "logs/fit_sample/{group}.log",
    conda:
        ENV
    threads: lambda wildcards: 1 if is_like(wildcards) else 8
    resources:
        mem_mb=growing_if(is_like, 2000, otherwise=8000),
        runtime=growing_if(is_like, 10, otherwise=30),
    params:
        arguments=lambda wildcards: GROUPS[wildcards.group].arguments,
        code=code_of(),
        method=lambda wildcards: digests.sample_code(GROUPS[wildcards.group].arguments),
    script:
        "../../scripts/fit_sample.py"


rule gather_cohort:
    input:
        fits=lambda wildcards: [
            f"{folder}/fit.json"
            for folder in COHORTS[wildcards.cohort].folders.values()
        ],
        groups=lambda wildcards: COHORTS[wildcards.cohort].slide_info or [],
    output:
        table="results/cohorts/{cohort}/slide_proportions.csv",
        page="results/cohorts/{cohort}/report.html",
    log:
        "logs/gather_cohort/{cohort}.log",
    conda:
        ENV
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        cohort=lambda wildcards: COHORTS[wildcards.cohort],
        code=code_of(),
    script:
        "../../scripts/gather_cohort.py"
