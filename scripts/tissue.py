from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.tables import read_table, write_page
from duet_bench.study.tissue import tissue_page

with logged(snakemake.log[0]):
    write_page(
        tissue_page(read_table(snakemake.input.metrics), snakemake.params.run.methods), snakemake.output[0]
    )
