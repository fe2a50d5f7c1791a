"""`duet fit` on a real Visium slide: by threads, without a reference, and beside other packages."""

from functools import partial
from pathlib import Path

from duet_bench.cases import read_case
from duet_bench.speed.commands import DUET, FLOOR, Cost, cost_of, one_pass
from duet_bench.speed.measurement import Measurement
from duet_spatial.analysis.demo import write_demo

PACKAGES = ("rctd", "banksy")  # which together give what DUET+ gives


def real_slide(folder: Path, case: Path, with_packages: bool) -> list[Measurement]:
    problem, annotation = (read := read_case(case)).problem, read.annotation
    assert annotation is not None
    files = {name: next(case.glob(f"{name}.csv*")) for name in ("counts", "coordinates", "signature")}
    *slide, signature = (f"--{name}={path}" for name, path in files.items())

    def fit(name: str, *flags: object, repeats: int = 3) -> Cost:
        return min(cost_of(*DUET, "fit", *slide, *flags, "--out", folder / name) for _ in range(repeats))

    one, two = (fit(str(threads), signature, "--threads", threads) for threads in (1, 2))
    free = fit("free", "--threads", 2)
    tables = [path.name for path in (folder / "1").glob("*.csv")]
    differing = sum(
        (folder / "1" / name).read_bytes() != (folder / "2" / name).read_bytes() for name in tables
    )
    row = partial(Measurement, f"Visium, {case.name}")
    rows = [
        row(FLOOR, one_pass(problem.signature_counts(), problem.signature.to_numpy())),
        row("seconds, two threads", two.seconds),
        row("peak GB", two.gigabytes, at_most=0.8),
        row("times faster than on one thread", one.seconds / two.seconds, at_least=1.6),
        row("tables that differ from those of one thread", differing, at_most=0),
        row("times the time, without a reference", free.seconds / two.seconds, at_most=2),
        row(
            "seconds, the paper's DUET",
            fit("duet", signature, "--method=duet", "--threads=2", repeats=1).seconds,
        ),
    ]
    if with_packages:
        write_demo(folder)
        demo = [f"--{name}={folder / name}.csv" for name in files]
        for name in PACKAGES:  # the first fit installs the package, and makes its tables
            cost_of(*DUET, "fit", *demo, "--method", name, "--domains=4", "--out", folder / name)
        told = ["--threads=2", signature, "--domains", annotation.nunique()]
        theirs = sum(fit(name, "--method", name, *told, repeats=1).seconds for name in PACKAGES)
        rows += [
            row("seconds, RCTD and BANKSY", theirs),
            row("times faster than those", theirs / two.seconds, at_least=20),
        ]
    return rows
