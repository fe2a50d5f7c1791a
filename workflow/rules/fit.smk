# Each of these compiles kernels of its own. Two jobs that start together on the same ones compile them twice.
FIRST_TO_FIT = {
    "duet_plus_free": 3,
    "bayesspace": 3,
    "duet_thinning": 2,
    "spotlight": 1,
}


rule fit:
    input:
        unpack(fit_inputs),
    output:
        f"{WORK}/{{slides}}/fits/{{method}}/{{variant}}/{{batch}}.pickle.gz",
    log:
        "logs/fit/{slides}/{method}/{variant}/{batch}.log",
    priority: lambda wildcards: FIRST_TO_FIT.get(wildcards.method, 0)
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=growing_if(is_real, 4000, otherwise=1000),
        runtime=growing_if(is_real, 60, otherwise=20),
    params:
        method=lambda wildcards: VARIANTS[wildcards.method, wildcards.variant],
        code=lambda wildcards: code_of_method(wildcards.method),
    script:
        "../../scripts/fit.py"


rule score:
    input:
        scoring_inputs(STUDY),
    output:
        **STUDY.scores,
    log:
        f"logs/score/{STUDY.name}.log",
    conda:
        ENV
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        experiment=STUDY,
        code=code_of_scoring,
    script:
        "../../scripts/score.py"
