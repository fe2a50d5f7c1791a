from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.plan import replicates_in
from duet_bench.study.simulation import simulate
from duet_bench.study.tables import read_table
from duet_bench.study.trials import store_slides

with logged(snakemake.log[0]):
    signature = read_table(snakemake.input.signature).set_index("gene")
    slides = [
        simulate(setting, signature, replicate)
        for replicate in replicates_in(snakemake.wildcards.batch)
        for setting in snakemake.params.design.settings
    ]
    store_slides(slides, snakemake.output.problems, snakemake.output.truth)
