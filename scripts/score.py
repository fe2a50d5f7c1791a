from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.provenance import remove_records, write_record
from duet_bench.study.scoring import score_run
from duet_bench.study.tables import write_table

with logged(snakemake.log[0]):
    run = snakemake.params.run
    remove_records(run)
    write_table(score_run(run), snakemake.output.metrics)
    write_record(run, snakemake.config)
