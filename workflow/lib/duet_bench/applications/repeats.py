"""An application again, with as few genes as the paper has, and with overdispersed counts."""

from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from duet_bench.study.fitting import fit_trial
from duet_bench.study.kept import with_kept_rows
from duet_bench.study.plan import Kept
from duet_bench.study.scoring import score_attempt
from duet_bench.study.signatures import specificity
from duet_bench.study.summary import Blocks
from duet_bench.study.trials import Trial, Truth
from duet_spatial.methods.registry import Method

FAMILIES = {"poisson": "Poisson", "negative_binomial": "negative binomial"}


def repeat_fits(
    dataset: dict[str, Any], trial: Trial, truth: Truth, rules: list[Method], kept: Kept
) -> pd.DataFrame:
    """A row for each choice of genes, family and tuning rule."""
    paper, signature = dataset["paper"], trial.problem.signature
    specific = signature.index.isin(specificity(signature).nlargest(paper["genes"]).index)
    rows, fitted = [], [method for method in rules if method.name not in kept.methods]
    for genes, family, method in product((signature, signature[specific]), FAMILIES, fitted):
        problem, options = replace(trial.problem, signature=genes), trial.options | {"family": family}
        scores = score_attempt(
            fit_trial(method, replace(trial, problem=problem, options=options), None), truth
        )
        choices = {"genes": len(genes), "family": family, "method": method.name, "label": method.label}
        rows.append(choices | scores | {"paper_domains": paper["domains"].get(method.name)})
    shown = ["status", "domains_found", "paper_domains", "ari", "converged", "seconds"]
    fresh = pd.DataFrame(rows, columns=["genes", "family", "method", "label", *shown])
    return with_kept_rows(fresh, rules, kept, "repeats.csv")


def repeats_page(dataset: dict[str, Any], scores: pd.DataFrame) -> Blocks:
    yield f"# {dataset['title']}: other genes and families"
    yield (
        "The domains that each tuning rule finds, with their ARI in brackets. The paper has "
        f"{dataset['paper']['genes']} genes; here they are the most specific, by the ratio of a gene's mean "
        "in its highest type to that in the others. DUET is tuned by the dispersion-corrected BIC."
    )
    cells = scores["domains_found"].map("{:.0f}".format) + scores["ari"].map(" ({:.2f})".format)
    cells = cells.mask(scores["converged"] == 0, cells + ", not converged")
    cells = cells.where(scores["status"] == "ok", scores["status"])
    table = scores.assign(cell=cells, family=scores["family"].map(FAMILIES)).pivot_table(
        "cell", ["genes", "family"], "label", aggfunc="first", sort=False
    )
    paper = scores.groupby("label")["paper_domains"].first().map("{:.0f}".format, na_action="ignore")
    in_paper = pd.DataFrame([{"genes": "in the paper", "family": FAMILIES["poisson"], **paper}])
    yield pd.concat([table.reset_index(), in_paper])
