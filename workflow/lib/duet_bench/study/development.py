"""Slides like the study's on other seeds, for benchmarks and for work on the methods."""

from duet_bench.study.settings import Setting
from duet_bench.study.signatures import synthetic_signature
from duet_bench.study.simulation import simulate
from duet_bench.study.trials import Trial, Truth

FIRST_REPLICATE = 100_001  # far beyond any study


def development_slides(settings: list[Setting], replicates: int) -> list[tuple[Trial, Truth]]:
    signature = synthetic_signature()
    return [
        simulate(setting, signature, FIRST_REPLICATE + replicate)
        for setting in settings
        for replicate in range(replicates)
    ]
