"""Real slides as trials, and the page of their scores."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from duet_bench.cases import read_case
from duet_bench.study.summary import failure_blocks, label_note, labels
from duet_bench.study.trials import Trial, Truth
from duet_spatial.methods.registry import Method

SEED = 0
PATH_METHODS = ("duet", "app_duet", "duet_bic", "duet_thinning")
SAME_WHEN_TOLD = ("duet_bic", "duet_thinning")  # as `duet`, since no tuning rule is then used


def case_trials(folder: Path, max_path_spots: int | None = None) -> Iterator[tuple[Trial, Truth]]:
    """A case untold and, if it is annotated, told its number of domains."""
    case = read_case(folder)
    domains = None if case.annotation is None else case.annotation.to_numpy()
    modes: list[dict[str, int]] = [{}]
    if case.annotation is not None and case.annotation.notna().any():
        modes.append({"n_domains": case.annotation.nunique()})
    too_large = max_path_spots is not None and len(case.problem.spots) > max_path_spots
    for options in modes:
        skipped = PATH_METHODS if too_large else SAME_WHEN_TOLD if options else ()
        key = {"case": folder.name, "told": bool(options)}
        truth = Truth(key, case.problem.spots, domains, None, case.true_proportions)
        yield Trial(key, case.problem, SEED, options, skipped), truth


def tissue_page(metrics: pd.DataFrame, methods: list[Method]) -> Iterator[str | pd.DataFrame]:
    told, untold = metrics[metrics["told"]], metrics[~metrics["told"]]
    yield "# Scores on tissue"
    yield (
        "One fit per case and method. A dash marks a failure, an oracle without an annotation, or the "
        f"paper's DUET on a case with more spots than `max_path_spots`. {label_note(methods)}"
    )
    for title, rows, score, style in [
        ("ARI, told the number of domains", told, "ari", "{:.3f}"),
        ("ARI, untold", untold, "ari", "{:.3f}"),
        ("Domains found, untold", untold, "domains_found", "{:.0f}"),
        ("RMSE of spot proportions, untold", untold, "rmse", "{:.3f}"),
        (
            "Seconds on one thread, untold (oracles told)",
            metrics.drop_duplicates(["case", "method"]),
            "seconds",
            "{:.1f}",
        ),
    ]:
        table = tissue_table(rows, score, methods)
        if not table.empty:
            yield f"## {title}"
            yield table.map(style.format, na_action="ignore").rename_axis("method").reset_index()
    yield from failure_blocks(metrics, methods)


def tissue_table(rows: pd.DataFrame, score: str, methods: list[Method]) -> pd.DataFrame:
    """Methods × cases, with their mean. Cases named sim_* share one column, outside that mean.

    A method that failed on a case has no mean, which would otherwise be over easier cases.
    """
    table = rows.pivot(index="method", columns="case", values=score).astype(float).dropna(axis=1, how="all")
    simulated = [case for case in table if case.startswith("sim_")]
    shown = table.drop(columns=simulated)
    if shown.shape[1] > 1:
        shown[f"mean of these {shown.shape[1]}"] = shown.mean(axis=1, skipna=False)
    if simulated:
        shown[f"mean of {len(simulated)} sim_*"] = table[simulated].mean(axis=1, skipna=False)
    names = labels(methods)
    return shown.loc[[name for name in names if name in shown.index]].rename(index=names)
