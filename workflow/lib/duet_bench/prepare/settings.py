"""The choices in preparing a slide. This module is light, because `duet --help` shows its defaults."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Preparation:
    min_counts: int = 1  # of a spot, over the signature's genes
    min_gene_counts: int = 1  # of a signature gene, over the slide
    marker_p: float = 0.05  # Bonferroni-adjusted
    marker_log2fc: float = 0.25
    marker_fraction: float = 0.1  # of the type's cells that express the gene
    max_markers: int = 200  # a type; 0 for no limit
    in_every_type: bool = False  # keep only genes that some cell of every type expresses
    merge: dict[str, str] = field(default_factory=dict)  # label, or pattern with *, -> new label
