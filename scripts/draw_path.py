from __main__ import snakemake
from duet_bench.figures.maps import path_figure
from duet_bench.figures.style import save, use_style
from duet_bench.study.fitting import solution_path
from duet_bench.study.job import logged
from duet_bench.study.trials import load_example

with logged(snakemake.log[0]):
    use_style()
    run = snakemake.params.run
    trial, truth = load_example(snakemake.input.problems, snakemake.input.truth)
    save(path_figure(trial, truth, solution_path(trial, run.methods), run.signature), *snakemake.output)
