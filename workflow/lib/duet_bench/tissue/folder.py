"""A case as tables, and the folder that `read_case` reads."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class CaseTables:
    counts: pd.DataFrame  # genes × spots
    coordinates: pd.DataFrame  # spots × (x, y)
    signature: pd.DataFrame | None = None  # genes × types
    cells: pd.DataFrame | None = None  # genes × cells
    cell_types: pd.Series | None = None
    annotation: pd.Series | None = None
    cells_in_spots: pd.DataFrame | None = None  # spots × types, as numbers or shares

    def write(self, folder: Path) -> None:
        spots, files = self.counts.columns, {}
        files["counts.csv.gz"] = self.counts.astype(int).rename_axis("gene")
        files["coordinates.csv"] = self.coordinates.loc[spots].rename_axis("spot")
        if self.signature is not None:
            files["signature.csv.gz"] = self.signature.rename_axis("gene")
        if self.cells is not None and self.cell_types is not None:
            files["reference_counts.csv.gz"] = self.cells.astype(int).rename_axis("gene")
            labels = self.cell_types.loc[self.cells.columns]
            files["reference_cell_types.csv"] = labels.rename_axis("cell").rename("cell_type")
        if self.annotation is not None:
            files["annotation.csv"] = self.annotation.reindex(spots).rename_axis("spot").rename("annotation")
        if self.cells_in_spots is not None:
            numbers = self.cells_in_spots.loc[spots].sort_index(axis=1)
            files["true_proportions.csv"] = numbers.div(numbers.sum(axis=1), axis=0).rename_axis("spot")

        folder.mkdir(parents=True, exist_ok=True)
        for name, table in files.items():
            packing = {"method": "gzip", "compresslevel": 1, "mtime": 0} if name.endswith(".gz") else None
            table.to_csv(folder / name, compression=packing)
