rule read_cases:
    input:
        lambda wildcards: plan.case_files(
            RUNS.cases[plan.Batch(plan.CASES, wildcards.batch)]
        ),
    output:
        problems=plan.Batch(plan.CASES, "{batch}").problems,
        truth=plan.Batch(plan.CASES, "{batch}").truth,
    log:
        "logs/read_cases/{batch}.log",
    conda:
        ENV
    resources:
        mem_mb=growing(2000),
        runtime=growing(5),
    params:
        code=code_of("duet_bench.study.tissue"),
    script:
        "../../scripts/read_cases.py"


use rule score as score_tissue with:
    input:
        plan.scoring_inputs(RUNS.tissue),
    output:
        **RUNS.tissue.scores,
    log:
        "logs/score/tissue.log",
    params:
        run=RUNS.tissue,
        code=code_of("duet_bench.study.scoring"),


rule tissue:
    input:
        unpack(tissue_scores),
    output:
        table_output(RUNS.tissue, "tissue.md"),
    log:
        "logs/tissue.log",
    conda:
        ENV
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        run=RUNS.tissue,
        code=code_of("duet_bench.study.tissue"),
    script:
        "../../scripts/tissue.py"
