from pathlib import Path

from __main__ import snakemake
from duet_bench.study.job import logged
from duet_bench.study.tissue import case_trials
from duet_bench.study.trials import store_slides

with logged(snakemake.log[0]):
    folders = dict.fromkeys(path if path.is_dir() else path.parent for path in map(Path, snakemake.input))
    slides = [
        slide for folder in folders for slide in case_trials(folder, snakemake.config["max_path_spots"])
    ]
    store_slides(slides, snakemake.output.problems, snakemake.output.truth)
