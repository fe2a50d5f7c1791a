from __main__ import snakemake
from duet_bench.figures.maps import as_scored, maps_figure
from duet_bench.figures.style import save, use_style
from duet_bench.study.job import logged
from duet_bench.study.kept import with_kept_fits, write_fits
from duet_bench.study.trials import load_example

with logged(snakemake.log[0]):
    use_style()
    run, files = snakemake.params.run, snakemake.input
    trial, truth, *results = load_example(files.problems, files.truth, *files.fits)
    fresh = {
        method.name: as_scored(result, truth) for method, result in zip(run.fitted, results, strict=True)
    }
    fits = with_kept_fits({"example": fresh}, run.methods, run.kept)
    write_fits(fits, ["proportions"], snakemake.output.estimates)
    save(maps_figure(trial, truth, fits["example"], run.signature), *snakemake.output.figure)
