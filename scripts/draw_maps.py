from __main__ import snakemake
from duet_bench.figures.maps import maps_figure
from duet_bench.figures.style import save, use_style
from duet_bench.study.job import logged
from duet_bench.study.trials import load_example

with logged(snakemake.log[0]):
    use_style()
    run = snakemake.params.run
    trial, truth, *results = load_example(
        snakemake.input.problems, snakemake.input.truth, *snakemake.input.fits
    )
    save(
        maps_figure(trial, truth, list(zip(run.methods, results, strict=True)), run.signature),
        *snakemake.output,
    )
