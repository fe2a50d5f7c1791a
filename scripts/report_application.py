from __main__ import snakemake
from duet_bench.study.job import logged
from duet_spatial.threads import limit_threads

with logged(snakemake.log[0]):
    limit_threads(1)
    from duet_bench.applications import figures, findings
    from duet_bench.figures.style import save, use_style
    from duet_bench.study.fitting import solution_path
    from duet_bench.study.tables import write_page, write_table
    from duet_bench.study.trials import load

    dataset, output = snakemake.params.dataset, snakemake.output
    (trial,), (truth,) = load(snakemake.input.problems), load(snakemake.input.truth)
    fits = list(zip(snakemake.params.methods, (load(path)[0] for path in snakemake.input.fits), strict=True))
    scores = findings.score_fits(dataset, truth, fits)
    write_table(scores, output.scores)
    write_page(findings.summary_page(dataset, trial, truth, scores), output.summary)

    use_style()
    title, model = dataset["title"], solution_path(trial, snakemake.params.methods)
    save(figures.weights_figure(title, trial, model), *output.weights)
    save(figures.path_figure(title, trial.problem, model, fits), *output.path)
    save(figures.domains_figure(title, trial.problem, truth, fits, scores), *output.domains)
    save(figures.thinning_figure(title, trial, dataset["thinning_gene"]), *output.thinning)
