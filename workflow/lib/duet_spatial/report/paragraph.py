"""The methods paragraph for a paper. Every sentence follows from the fit's settings."""

from typing import Any

from duet_spatial.analysis.fitting import Analysis
from duet_spatial.methods.registry import Method
from duet_spatial.report.shares import column_noun, has_programs, has_typed_cells, row_noun

DUET_PLUS = "duet_spatial.methods.duet:duet_plus"
PAPER = "Koo and Molstad 2025"
FAMILIES = {"poisson": "Poisson", "negative_binomial": "negative binomial", "normal": "normal"}


def methods_paragraph(analysis: Analysis, record: dict[str, Any]) -> str:
    describe_fit = _duet_plus if analysis.fitting.method.function == DUET_PLUS else _other_method
    describe_fit = _like if analysis.fitting.like else describe_fit
    parts = (_opening, _preparation, describe_fit, _findings)
    return " ".join(sentence for part in parts for sentence in part(analysis, record))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _opening(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    fitting, n_slides = analysis.fitting, analysis.slide_proportions["slide"].nunique()
    options = {**fitting.method.options, **fitting.options}
    settings = [f"seed {fitting.seed}", *(f"{name} = {value}" for name, value in options.items())]
    spots = counted(record["n_spots"], row_noun(record))
    if n_slides > 1:
        spots += f" on {n_slides} slides{' stitched at their borders' if fitting.stitch else ''}"
    return [
        f"Spatial domains and their compositions were estimated for {spots} with {_credit(fitting.method)}, "
        f"in duet-spatial {record['package_version']} ({', '.join(settings)})."
    ]


def _credit(method: Method) -> str:
    if method.function == DUET_PLUS:
        return f"DUET+, an extension of DUET ({PAPER})"
    citation = method.citation.replace("The DUET paper", PAPER)
    prefix = "a re-implementation of " if method.kind == "reimplementation" else ""
    # The citation of a paper's method names its tuning rule already.
    name = method.label.partition(" (")[0] if method.kind == "paper" else method.label
    return prefix + name + (f" ({citation})" if citation else "")


def _preparation(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    settings, sentences = analysis.preparation, []
    if settings.bin_size:
        sentences.append(f"Each spot pools a square of side {settings.bin_size:g}, in the coordinates' unit.")
    if left_out := [f"{n:,} ({why})" for why, n in record["filtered"]["spots"].items()]:
        sentences.append(f"{row_noun(record).capitalize()}s left out: {', '.join(left_out)}.")
    if settings.min_gene_counts > 1:
        sentences.append(f"A gene needed {settings.min_gene_counts:,} counts to enter the fit.")
    if patterns := settings.exclude_genes:
        more = f" and {len(patterns) - 10:,} more" if len(patterns) > 10 else ""
        sentences.append(f"Genes left out: {', '.join(patterns[:10])}{more}.")
    if changes := [f"{old} {f'as {new}' if new else 'dropped'}" for old, new in settings.merge.items()]:
        sentences.append(f"The reference's labels were changed: {', '.join(changes)}.")
    if markers := settings.markers:
        sentences.append(
            f"The reference's marker genes needed an adjusted p-value of at most {markers.p:g}, a log2 fold "
            f"change of {markers.log2fc:g} and counts in {100 * markers.fraction:g}% of a type's cells"
            + (", and some in every type" if markers.in_every_type else "")
            + (f" (at most {markers.limit} a type)." if markers.limit else ".")
        )
    return sentences


def _duet_plus(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    fitting, (n_genes, n_columns) = analysis.fitting, analysis.signature.shape
    n_learnt, genes = len(record["top_genes"]), counted(n_genes, "gene")
    if fitting.has_labels:
        sentences = [f"The cells' {n_columns} types were given beforehand."]
    elif column_noun(record) == "cluster":
        sentences = [
            f"Without a reference, {n_columns} types were learnt by k-means on components of {genes}."
        ]
    elif has_programs(record):
        sentences = [
            f"Without a reference, {n_columns} expression programs "
            f"({'a number set beforehand' if fitting.programs else 'a number chosen from the data'}) "
            f"were learnt from {genes}; their shares are of RNA, and have no intervals."
        ]
    else:
        types = counted(n_columns - n_learnt, "cell type")
        sentences = [f"A reference of {types} was calibrated to the slide's platform, on {genes}."]
        if fitting.unknown:
            sentences.append(
                f"The fit added {counted(n_learnt, 'profile')} for what the reference lacks "
                f"({'as many as were found' if fitting.unknown == 'auto' else 'a number set beforehand'})."
            )
    if has_typed_cells(record):
        sentences.append(
            f"Each {'unlabelled ' * fitting.has_labels}cell was given its likeliest type in a multinomial "
            "mixture, with its domain's composition as the prior, and compositions count these cells."
        )
    choice = "set beforehand" if fitting.domains else "chosen by a Bayesian information criterion"
    return [
        *sentences,
        f"Each {row_noun(record)} was fitted by {FAMILIES[fitting.family]} maximum likelihood, and "
        f"domains were found as a mixture under a Potts prior, by the consensus of several searches; "
        f"their number, {record['n_domains']}, was {choice}.",
    ]


def _like(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    earlier, (n_genes, n_columns) = analysis.fitting.like, analysis.signature.shape
    assert earlier is not None
    types = counted(n_columns, column_noun(record))
    domains = counted(len(earlier.template["cells"]), "domain")
    return [
        f"The {types} and {domains} of an earlier fit were kept fixed. Each slide got its own factor on each "
        f"of {counted(n_genes, 'gene')}, each {row_noun(record)} was assigned to a domain under a Potts "
        "prior, and the domains' compositions were estimated anew."
    ]


def _other_method(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    fitting, details, (n_genes, n_columns) = analysis.fitting, record["details"], analysis.signature.shape
    family = "" if fitting.family == "poisson" else f" and a {FAMILIES[fitting.family]} likelihood"
    asked = f", with {fitting.domains} asked for" if fitting.domains else ""
    sentences = [
        f"The fit, with a signature of {counted(n_columns, column_noun(record))} on "
        f"{counted(n_genes, 'gene')}{family}, gave {counted(record['n_domains'], 'domain')}{asked}."
    ]
    if record["penalty"]:
        sentences.append(f"Its penalty was λ = {record['penalty']:.3g}.")
    if "domains_from" in details:
        sentences.append(f"Domains were taken from {details['domains_from']}.")
    if "proportions_from" in details:
        sentences.append(f"Compositions were fitted to {details['proportions_from']}.")
    return sentences


def _findings(analysis: Analysis, record: dict[str, Any]) -> list[str]:
    tests, sentences = analysis.estimate.tests, []
    if record["cell_sizes"] == "absent" and not has_typed_cells(record):
        sentences.append(
            "The reference has no cell sizes, so the shares are nearer those of RNA than of cells."
        )
    if record["converged"] is False:
        sentences.append("The fit did not converge.")
    if "differences" in tests and analysis.fitting.method.function == DUET_PLUS:
        sentences.append(
            "Differences between domains were tested on a held-out half of the spots, with Holm's adjustment."
        )
    if len(analysis.markers):
        sentences.append(
            "Each domain's markers were ranked by Cohen's d of log-normalised counts against all other "
            f"{row_noun(record)}s, with no p-values, since the domains were drawn from the same counts."
        )
    if "conditions" in tests:
        column = record.get("inputs", {}).get("compare")
        groups = f"groups ({column})" if column else "groups"
        how = (
            "by a moderated t-test on subjects, with each group's own variance, paired where subjects are in "
            "both groups, with Benjamini-Hochberg adjustment"
            if tests["conditions"]["p_value"].notna().any()
            else "as differences of the subjects' means; the subjects were too few for a test"
        )
        sentences.append(f"The domains' sizes and compositions were compared between {groups} {how}.")
    return sentences
