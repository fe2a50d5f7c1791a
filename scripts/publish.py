from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.provenance import write_json
from duet_bench.study.publication import publish

with logged(snakemake.log[0]):
    provenance = publish(snakemake.params.files, snakemake.params.records, snakemake.config)
    write_json(provenance, snakemake.output[0])
