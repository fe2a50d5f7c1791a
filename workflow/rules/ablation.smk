REAL_CASES = [
    case
    for cases in RUNS.cases.values()
    for case in cases
    if not case.name.startswith("sim_")
]


rule ablate:
    input:
        plan.case_files(REAL_CASES),
    output:
        table="results/ablation/parts.csv",
        page="results/ablation/parts.md",
    log:
        "logs/ablate.log",
    priority: 1  # the longest job, so it starts first
    conda:
        ENV
    resources:
        mem_mb=growing(3000),
        runtime=growing(30),
    params:
        cases=REAL_CASES,
        code=code_of("duet_bench.ablation.parts"),
    script:
        "../../scripts/ablate.py"


rule error_rates:
    output:
        table="results/ablation/error_rates.csv",
        page="results/ablation/error_rates.md",
    log:
        "logs/error_rates.log",
    conda:
        ENV
    resources:
        mem_mb=growing(1000),
        runtime=growing(15),
    params:
        code=code_of("duet_bench.ablation.error_rates"),
    script:
        "../../scripts/error_rates.py"


rule ablation:
    input:
        rules.ablate.output,
        rules.error_rates.output,
