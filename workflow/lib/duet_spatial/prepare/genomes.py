"""Genes named after their genome, as Space Ranger writes GRCh38_CD74 and mm10___Actb for a xenograft."""

import re
from collections import defaultdict
from dataclasses import replace
from os.path import commonprefix

import pandas as pd

from duet_spatial.notes import examples, note
from duet_spatial.readers import Counts

# Seurat turns the underscores into dashes, which must not make genomes of MT- and HLA-.
FIRST_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*[_:]|([A-Za-z][A-Za-z0-9]{3,}|[a-z]+\d)[-.]")
FEWEST_GENES, LEAST_SHARE = 10, 0.05  # of a file's genes, in one genome


def genomes_of(genes: pd.Index) -> dict[str, list[str]]:
    """The genes under each common prefix. Those with none are under ""."""
    by_word = defaultdict(list)
    for gene in genes.tolist():
        by_word[match[0] if (match := FIRST_WORD.match(gene)) else ""].append(gene)
    genomes: dict[str, list[str]] = {"": []}
    for word, members in by_word.items():
        prefix = re.sub(r"[^-_.:]*$", "", commonprefix(members))
        symbols = sum(gene.removeprefix(prefix)[:1].isalpha() for gene in members)  # not gene_1, gene_2
        is_genome = word and symbols >= max(FEWEST_GENES, LEAST_SHARE * len(genes))
        genomes.setdefault(prefix if is_genome else "", []).extend(members)
    return genomes


def bare_names(genes: pd.Index) -> list[str]:
    """In no order."""
    return [gene.removeprefix(prefix) for prefix, members in genomes_of(genes).items() for gene in members]


def without_genomes(counts: Counts, other: Counts) -> Counts:
    """Take off the prefixes that keep genes from matching the other file's. Other genomes keep theirs."""
    genes = _stripped(counts.source, counts.genes, other)
    namings = {column: _stripped(counts.source, names, other) for column, names in counts.namings.items()}
    return replace(counts, genes=genes, namings=namings)


def _stripped(source: str, genes: pd.Index, other: Counts) -> pd.Index:
    genomes = genomes_of(genes)
    if len(genomes) == 1:
        return genes
    theirs = [other.genes, *other.namings.values()]
    if any(prefix in genomes_of(names) for prefix in genomes if prefix for names in theirs):
        return genes
    bare = {prefix: {gene.removeprefix(prefix) for gene in members} for prefix, members in genomes.items()}
    wanted = {name for names in theirs for name in bare_names(names)}
    # Case comes first, since it tells the mouse's symbols from the human's.
    chosen = _matching(bare, wanted) or _matching(
        {prefix: set(map(str.upper, names)) for prefix, names in bare.items()}, set(map(str.upper, wanted))
    )
    taken: set[str] = set()
    renamed: dict[str, str] = {}
    for prefix in chosen:
        renamed |= {prefix + name: name for name in bare[prefix] - taken}
        taken |= bare[prefix]
    if prefixes := [prefix for prefix in chosen if prefix]:
        note(
            f"{source}: the genome's prefix {examples(prefixes)} was taken off its genes, "
            f"to match those of {other.source}."
        )
    return pd.Index([renamed.get(gene, gene) for gene in genes], dtype=object)


def _matching(genomes: dict[str, set[str]], wanted: set[str]) -> list[str]:
    """The genomes that each give a good share of the names, the best first."""
    chosen: list[str] = []
    needed = max(2, LEAST_SHARE * min(len(wanted), sum(map(len, genomes.values()))))
    for prefix in sorted(genomes, key=lambda prefix: -len(genomes[prefix] & wanted)):
        if len(genomes[prefix] & wanted) >= needed:
            chosen.append(prefix)
            wanted = wanted - genomes[prefix]
    return chosen
