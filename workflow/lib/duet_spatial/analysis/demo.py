"""A small made-up slide, with a reference and the truth, in the layout of a benchmark case."""

from pathlib import Path

import numpy as np
import pandas as pd

from duet_spatial.errors import InputError
from duet_spatial.files import atomic

SIDE = 20
MARKERS = 30  # of each type
CELLS = 60  # of each type, in the reference
COMPOSITIONS = pd.DataFrame(
    {
        "core": [0.70, 0.10, 0.05, 0.10, 0.05],
        "margin": [0.25, 0.15, 0.35, 0.20, 0.05],
        "stroma": [0.02, 0.63, 0.10, 0.15, 0.10],
        "gland": [0.02, 0.13, 0.05, 0.05, 0.75],
    },
    index=["Tumour", "Fibroblast", "T/NK cell", "Macrophage", "Epithelial"],
).T


def demo_tables(seed: int = 0) -> dict[str, pd.DataFrame]:
    """A tumour with a margin, in stroma with two glands that do not touch."""
    rng = np.random.default_rng(seed)
    types = COMPOSITIONS.columns
    genes = pd.Index([f"Gene{number:03}" for number in range(1, MARKERS * len(types) + 1)], name="gene")
    spots = pd.Index([f"spot{number:03}" for number in range(1, SIDE**2 + 1)], name="spot")
    y, x = np.divmod(np.arange(SIDE**2), SIDE)
    from_tumour = np.hypot(x - 7, y - 8)
    from_gland = np.minimum(np.hypot(x - 18, y - 2), np.hypot(x - 16, y - 17))
    regions = np.select(
        [from_tumour < 4.2, from_tumour < 6.8, from_gland < 3.8], ["core", "margin", "gland"], "stroma"
    )

    own = np.repeat(np.eye(len(types), dtype=bool), MARKERS, axis=0)
    means = rng.lognormal(-0.5, 0.5, (len(genes), 1)) * np.where(own, 1, rng.uniform(0.02, 0.2, own.shape))
    in_spots = rng.multinomial(rng.integers(8, 30, len(spots)), COMPOSITIONS.loc[regions].to_numpy())
    labels = np.repeat(np.arange(len(types)), CELLS)
    cells = pd.Index([f"cell{number:03}" for number in range(1, len(labels) + 1)], name="cell")
    return {
        "counts": pd.DataFrame(rng.poisson(means @ in_spots.T), genes, spots),
        "coordinates": pd.DataFrame({"x": x, "y": y}, spots),
        "reference_counts": pd.DataFrame(rng.poisson(means[:, labels]), genes, cells),
        "reference_cell_types": pd.DataFrame({"cell_type": types[labels]}, cells),
        "signature": pd.DataFrame(means, genes, types).round(5),
        "annotation": pd.DataFrame({"annotation": regions}, spots),
        "true_proportions": pd.DataFrame(in_spots / in_spots.sum(axis=1, keepdims=True), spots, types).round(
            6
        ),
        "samples": pd.DataFrame(
            {"counts": "counts.csv", "coordinates": "coordinates.csv", "signature": "signature.csv"},
            pd.Index(["demo"], name="sample"),
        ),
    }


def write_demo(folder: Path) -> None:
    files = {
        folder / f"{name}.csv": table.to_csv(lineterminator="\n").encode()
        for name, table in demo_tables().items()
    }
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and is not the demo's; choose another folder.")
    for path, content in files.items():
        with atomic(path) as temporary:
            temporary.write_bytes(content)
