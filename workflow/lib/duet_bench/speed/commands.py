"""Benchmarks of whole commands, from start-up and reading to the written report."""

import importlib.util
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import anndata
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from duet_bench.speed.measurement import Measurement
from duet_bench.speed.slides import PLATFORMS, large_slide
from duet_spatial.analysis.demo import write_demo
from duet_spatial.paths import WORKFLOW_ROOT

DUET = [sys.executable, "-c", "from duet_spatial.cli import main; main()"]
# A child inherits its parent's peak memory, so a small process starts the command and measures it.
STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak / 1e9)
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def cost_of(*command: object) -> Cost:
    output = subprocess.check_output([sys.executable, "-c", STOPWATCH, *map(str, command)], text=True)
    return Cost(*map(float, output.split()))


def start_up(folder: Path) -> list[Measurement]:
    write_demo(folder)
    inputs = [f"--{name}={folder / name}.csv" for name in ("counts", "coordinates", "signature")]
    _, second = (cost_of(*DUET, "fit", *inputs, "--out", folder / name) for name in ("first", "second"))
    plan = ["--snakefile", WORKFLOW_ROOT / "Snakefile", "--directory", folder, "--dry-run", "--quiet"]
    row = partial(Measurement, "Start-up")
    return [
        row("seconds, `duet --help`", cost_of(*DUET, "--help").seconds, at_most=0.5),
        row("seconds, a second `duet fit` of 400 spots", second.seconds, at_most=4),
        row(
            "seconds, the full study's DAG",
            cost_of(sys.executable, "-m", "snakemake", *plan).seconds,
            at_most=10,
        ),
    ]


def large_slides(folder: Path, threads: int, n_bins: int = 250_000) -> list[Measurement]:
    fit = partial(_fit_large, folder, threads)
    visium = fit("visium", 5000, {"duet_plus": (30, 1)})
    tenth = fit("visium_hd", n_bins // 10, {"duet_plus": (None, None)})
    peers = {"flashdeconv": (None, None)} if importlib.util.find_spec("flashdeconv") else {}
    whole = fit("visium_hd", n_bins, {"duet_plus": (600, 6), **peers})
    row = partial(Measurement, "Ten times the bins")
    return [
        *visium,
        *tenth,
        *whole,
        row("times the time", whole[0].value / tenth[0].value, at_most=15),
        row("times the memory", whole[1].value / tenth[1].value, at_most=12),
    ]


def _fit_large(
    folder: Path,
    threads: int,
    platform: str,
    n_spots: int,
    limits: dict[str, tuple[float | None, float | None]],
) -> list[Measurement]:
    """For each method: seconds, memory, then accuracy. `limits` has the targets of the first two."""
    slide = large_slide(PLATFORMS[platform], n_spots)
    spots = pd.Index([f"spot{number}" for number in range(n_spots)])
    signature = pd.DataFrame(slide.signature).add_prefix("gene", axis=0).add_prefix("type", axis=1)
    signature.to_csv(folder / "profiles.csv", index_label="gene")
    data = anndata.AnnData(
        slide.counts, pd.DataFrame(index=spots), signature[[]], obsm={"spatial": slide.coordinates}
    )
    data.write_h5ad(folder / "slide.h5ad")

    measurements = []
    for method, (most_seconds, most_gigabytes) in limits.items():
        out = folder / f"{platform}-{n_spots}-{method}"
        inputs = ["--counts", folder / "slide.h5ad", "--signature", folder / "profiles.csv"]
        cost = cost_of(*DUET, "fit", *inputs, "--method", method, "--threads", threads, "--out", out)
        labels = pd.read_csv(out / "domains.csv", index_col="spot").loc[spots, "domain"]
        shares = pd.read_csv(out / "spot_proportions.csv", index_col="spot").loc[spots, signature.columns]
        row = partial(Measurement, f"{PLATFORMS[platform].label}, {n_spots:,} spots, {method}")
        measurements += [
            row("seconds", cost.seconds, at_most=most_seconds),
            row("peak GB", cost.gigabytes, at_most=most_gigabytes),
            row("ARI", adjusted_rand_score(slide.domains, labels)),
            row(
                "RMSE of spot proportions",
                np.sqrt(np.mean((shares.to_numpy() - slide.spot_proportions) ** 2)),
            ),
        ]
    return measurements
