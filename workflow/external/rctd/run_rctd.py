"""The real RCTD in full mode, as the method rctd: run_rctd.py INPUT OUTPUT THREADS."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from anndata import AnnData
from likelihood_tables import ensure_tables
from rctd import RCTDConfig, Reference, run_rctd
from scipy.io import mmread

given, wanted, threads = Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])


def read(counts: str, rows: str, genes: str) -> AnnData:
    obs, var = (pd.read_csv(given / name, dtype=object, keep_default_na=False) for name in (rows, genes))
    return AnnData(mmread(given / counts).T.tocsr(), obs.set_index(obs.columns[0]), var.set_index("gene"))


torch.set_num_threads(threads)
if "RCTD_Q_MATRICES" not in os.environ:
    os.environ["RCTD_Q_MATRICES"] = str(ensure_tables(Path(sys.prefix, "rctd-likelihoods.npz")))
slide = read("counts.mtx", "spots.csv", "genes.csv")
cells = read("reference_counts.mtx", "reference_cells.csv", "reference_genes.csv")

# The package's minimums suit whole transcriptomes. On a panel they would drop most spots, and rare types.
depth = np.median(np.asarray(slide.X.sum(axis=1)))
config = RCTDConfig(
    UMI_min=1, counts_MIN=0, UMI_min_sigma=int(min(300, depth / 2)), device="cpu", compile=False
)
result = run_rctd(slide, Reference(cells, cell_min=1, min_UMI=1), mode="full", config=config, batch_size=500)

weights = pd.DataFrame(result.weights, slide.obs_names[result.pixel_mask], result.cell_type_names).clip(
    lower=0
)
shares = weights.div(weights.sum(axis=1), axis=0).reindex(slide.obs_names)
shares = shares.fillna(shares.mean())  # a spot without counts
shares.reindex(columns=cells.obs["cell_type"].unique(), fill_value=0).to_csv(wanted / "proportions.csv")
