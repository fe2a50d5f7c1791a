"""Whether a slide's rows are single cells or spots, and the viewer that knows them by name."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from duet_spatial.names import find_column
from duet_spatial.readers.files.companions import is_like
from duet_spatial.readers.platforms import cosmx, merscope, segmented, slideseq, xenium
from duet_spatial.readers.slides import Slide

PLATFORMS = {xenium: "cells", cosmx: "cells", merscope: "cells", segmented: "cells", slideseq: "spots"}
XENIUM_IDS = r"[a-p]{8}-\d+"
LOUPE_IDS = r"([ACGT]{16}|s_\d{3}um_\d+_\d+|cellid_\d+)-\d+"
NAMES = {
    rf"{XENIUM_IDS}|cellid_\d+-\d+|c_\d+_\d+_\d+": "cells",
    r"[ACGTN]{12,}([-._]\d+)?|s_\d{3}um_.*|bin_-?\d+_-?\d+": "spots",
}
CELL_COLUMNS = ["cell_area", "nucleus_area", "cell_volume", "volume", "segmentation_method", "Mean.DAPI"]
IRREGULAR = 0.2  # the quartiles of the distance to the nearest row are this far apart, over their median
# Of a slide that is taken for cells by its look alone.
FEWEST_CELLS, MOST_GENES, MOST_COUNTS = 500, 2000, 2000
SAMPLE = 5000


def guess_unit(slide: Slide) -> tuple[str, str | None]:
    """`cells` or `spots`, and why. There is no why for a grid or a barcode, which are always spots."""
    counts = slide.counts
    for platform, unit in PLATFORMS.items():
        if _is_file_of(slide, platform.COUNTS):
            return unit, "the platform measures single cells" if unit == "cells" else None
    for form, unit in NAMES.items():
        if _are_named(counts.names, form):
            return unit, "they are named as a platform names its cells" if unit == "cells" else None
    if is_like(Path(counts.source).name, r"\.gem(\.gz)?"):
        return "cells", "the file says which cell each count is in"
    if not _is_irregular(slide.positions):
        return "spots", None
    if slide.columns is not None and (column := find_column(slide.columns.columns, CELL_COLUMNS)):
        return "cells", f"they lie on no grid, and have a column {column!r}"
    is_panel = len(counts.genes) <= MOST_GENES and np.median(counts.values.sum(axis=1)) <= MOST_COUNTS
    if is_panel and len(counts.names) >= FEWEST_CELLS:
        return "cells", "they lie on no grid, and have a cell's few counts of a panel of genes"
    return "spots", "nothing shows that they are single cells, though they lie on no grid"


def viewer_of(slide: Slide) -> str | None:
    """The first Xenium runs numbered their cells, so there the file's name tells."""
    if _are_named(slide.counts.names, XENIUM_IDS) or _is_file_of(slide, xenium.COUNTS):
        return "xenium_explorer"
    return "loupe" if _are_named(slide.counts.names, LOUPE_IDS) else None


def _is_file_of(slide: Slide, forms: list[str]) -> bool:
    parts = Path(slide.counts.source).absolute().parts
    return any(is_like("/".join(parts[-1 - form.count("/") :]), form) for form in forms)


def _are_named(names: pd.Index, form: str) -> bool:
    """After the name of their slide, if they have that."""
    return all(re.fullmatch(rf"(.*:)?({form})", name) for name in names[:100])


def _is_irregular(positions: pd.DataFrame) -> bool:
    largest = positions[positions["slide"] == positions["slide"].mode().iloc[0]]
    points = largest[["x", "y"]].dropna().to_numpy()
    if len(points) < 4:
        return False
    nearest = KDTree(points, balanced_tree=False).query(points[:: len(points) // SAMPLE + 1], k=2)[0][:, 1]
    low, middle, high = np.quantile(nearest, [0.25, 0.5, 0.75])
    return bool(high - low > IRREGULAR * middle)
