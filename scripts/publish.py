from pathlib import Path

from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.provenance import write_json
from duet_bench.study.publication import companion_files, provenance, publish

with logged(snakemake.log[0]):
    # Again, for the applications that this very run has made.
    files = snakemake.params.files | companion_files(str(Path(snakemake.input.record).parent))
    record = provenance(files, snakemake.input.record, snakemake.config)
    publish(files, record)
    write_json(record, snakemake.output[0])
