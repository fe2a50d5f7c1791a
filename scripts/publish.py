from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.provenance import write_json
from duet_bench.study.publication import provenance, publish

with logged(snakemake.log[0]):
    record = provenance(snakemake.params.files, snakemake.input.record, snakemake.config)
    publish(snakemake.params.files, record)
    write_json(record, snakemake.output[0])
