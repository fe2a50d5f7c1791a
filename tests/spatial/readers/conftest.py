"""Writers of each platform's files, from a table of genes × spots and their x and y."""

import gzip
import json
import struct
import warnings
from pathlib import Path
from types import SimpleNamespace

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import io, sparse

from duet_spatial.notes import collect_remarks


def gzipped(path):
    packed = Path(f"{path}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes(), 1, mtime=0))
    path.unlink()
    return packed


def tenx(path, counts, names=None):
    matrix = sparse.csc_array(counts.to_numpy())
    with h5py.File(path, "w") as file:
        for name in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{name}"] = getattr(matrix, name)
        file["matrix/barcodes"] = np.array(names or list(counts.columns), dtype="S")
        file["matrix/features/name"] = counts.index.to_numpy(dtype="S")
        file["matrix/features/id"] = np.array([f"ENSG{i}" for i in range(len(counts))], dtype="S")
    return path


def market(folder, counts, matrix, barcodes, genes):
    io.mmwrite(folder / matrix, sparse.coo_array(counts.to_numpy()))
    pd.Series(counts.columns).to_csv(folder / barcodes, header=False, index=False)
    pd.Series(counts.index).to_csv(folder / genes, header=False, index=False)
    return folder / matrix


def pixels(xy):
    columns = {"in_tissue": 1, "array_row": 0, "array_col": 0}
    return pd.DataFrame(
        columns | {"pxl_row_in_fullres": xy["y"], "pxl_col_in_fullres": xy["x"]}, xy.index.rename("barcode")
    )


def picture(folder, colour, scale, prefix=""):
    folder.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", (6, 5), colour).save(folder / f"{prefix}tissue_lowres_image.png")
    (folder / f"{prefix}scalefactors_json.json").write_text(json.dumps({"tissue_lowres_scalef": scale}))


def as_anndata(counts, xy):
    adata = anndata.AnnData(sparse.csr_matrix(counts.to_numpy().T), obsm={"spatial": xy.to_numpy()})
    adata.obs_names, adata.var_names = counts.columns.astype(object), counts.index.astype(object)
    return adata


def visium(folder, counts, xy):
    tenx(folder / "filtered_feature_bc_matrix.h5", counts)
    picture(folder / "spatial", "red", 0.1)
    pixels(xy).to_csv(folder / "spatial/tissue_positions.csv")
    return folder


def geo_all_gzipped(folder, counts, xy):
    tenx(folder / "GSM1_A_filtered_feature_bc_matrix.h5", counts)
    picture(folder, "red", 0.1, "GSM1_A_")
    pixels(xy).reset_index().to_parquet(folder / "GSM1_A_tissue_positions.parquet")
    for file in list(folder.iterdir()):
        gzipped(file)
    return folder


def geo_suffixes(folder, counts, xy):
    for sample, shift in (("A", 0), ("B", 9)):
        names = (
            f"GSE7_{kind}_{sample}.{end}"
            for kind, end in [("matrix", "mtx"), ("barcodes", "tsv"), ("genes", "tsv")]
        )
        market(folder, counts.iloc[::-1, ::-1] + 1 if shift else counts, *names)
        pixels(xy + shift).to_csv(folder / f"GSE7_tissue_positions_list_{sample}.csv.gz", header=False)
    return folder / "GSE7_matrix_A.mtx"


def segmented(folder, counts, xy):
    outputs = folder / "outs/segmented_outputs"
    outputs.mkdir(parents=True)
    tenx(
        outputs / "filtered_feature_cell_matrix.h5", counts, [f"cellid_{i + 1:09}-1" for i in range(len(xy))]
    )
    # The mean of these corners is off centre.
    corners = np.array([[-2, -1], [0, -1], [1, -1], [2, -1], [2, 1], [-2, 1], [-2, -1]])
    cells = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [(corners + point).tolist()]},
            "properties": {"cell_id": i + 1},
        }
        for i, point in enumerate(xy.to_numpy())
    ]
    (outputs / "cell_segmentations.geojson").write_text(json.dumps({"features": cells[::-1]}))
    return folder


def with_controls(counts, *names):
    return pd.concat([counts, pd.DataFrame(3, list(names), counts.columns)])


def xenium(folder, counts, xy):
    tenx(folder / "cell_feature_matrix.h5", with_controls(counts, "NegControlProbe_00042", "BLANK_0006"))
    cells = xy.set_axis(["x_centroid", "y_centroid"], axis=1).rename_axis("cell_id")
    cells.assign(cell_area=5.5)[::-1].to_csv(folder / "cells.csv.gz")
    return folder


def cosmx(folder, counts, xy):
    fov, cell = np.divmod(np.arange(len(xy)), 10)
    keys = pd.MultiIndex.from_arrays([fov + 1, cell + 1], names=["fov", "cell_ID"])
    table = with_controls(counts, "NegPrb3", "SystemControl12").T.set_axis(keys)
    outside = table[:1].rename(index={1: 0}, level="cell_ID")
    pd.concat([outside, table]).to_csv(folder / "Run5_exprMat_file.csv")
    centres = xy.set_axis(["CenterX_global_px", "CenterY_global_px"], axis=1).set_axis(keys)
    centres.assign(CenterX_local_px=7, CenterY_local_px=cell)[::-1].to_csv(folder / "Run5_metadata_file.csv")
    return folder


def merscope(folder, counts, xy):
    ids = pd.Index(2_000_000_000_000_000_001 + np.arange(len(xy)))  # too long for a float
    with_controls(counts, "Blank-1").T.set_axis(ids.rename("cell")).to_csv(folder / "cell_by_gene.csv")
    centres = xy.set_axis(["center_x", "center_y"], axis=1).set_axis(ids.rename("EntityID"))
    centres.assign(fov=1, volume=2.5)[::-1].to_csv(folder / "cell_metadata.csv")
    return folder


def slideseq(folder, counts, xy):
    counts.rename_axis("GENE").to_csv(folder / "Puck_1.digital_expression.txt.gz", sep="\t")
    xy.set_axis(["xcoord", "ycoord"], axis=1).rename_axis("barcodes").to_csv(
        folder / "Puck_1_bead_locations.csv"
    )
    return folder


def seeker(folder, counts, xy):
    market(folder, counts, "s1_MoleculesPerMatchedBead.mtx", "s1_barcodes.tsv", "s1_genes.tsv")
    xy.set_axis(["SPATIAL_1", "SPATIAL_2"], axis=1).to_csv(folder / "s1_MatchedBeadLocation.csv")
    return folder


def stereoseq(folder, counts, xy):
    gene, spot = np.nonzero(counts.to_numpy())
    x, y = xy.to_numpy()[spot].T
    lines = {"geneID": counts.index[gene], "x": x, "y": y, "MIDCount": counts.to_numpy()[gene, spot]}
    table = pd.DataFrame(lines | {"CellID": spot + 1}).to_csv(sep="\t", index=False)
    (folder / "chip.cellbin.gem").write_text("#FileFormat=GEMv0.1\n#BinSize=1\n" + table)
    return folder


def h5ad(folder, counts, xy):
    as_anndata(counts, xy).write_h5ad(folder / "slide.h5ad")
    return folder / "slide.h5ad"


def zarr(folder, counts, xy):
    with warnings.catch_warnings(action="ignore"):
        as_anndata(counts, xy).write_zarr(folder / "slide.zarr")
    return folder / "slide.zarr"


def spatialdata(folder, counts, xy):
    adata = as_anndata(counts, xy)
    del adata.obsm["spatial"]
    adata.obs = adata.obs.assign(region="cells", instance=np.arange(len(xy)) + 5)
    adata.uns["spatialdata_attrs"] = {"region": "cells", "region_key": "region", "instance_key": "instance"}
    with warnings.catch_warnings(action="ignore"):
        adata.write_zarr(folder / "tables/table")
    (folder / ".zgroup").write_text('{"zarr_format": 2}')
    (folder / "shapes/cells").mkdir(parents=True)
    circles = [struct.pack("<BIdd", 1, 1, *point) for point in xy.to_numpy()]
    shapes = pd.DataFrame({"geometry": circles}, adata.obs["instance"].to_numpy())
    shapes[::-1].to_parquet(folder / "shapes/cells/shapes.parquet")
    return folder


def table_with_positions(folder, counts, xy):
    table = pd.concat([xy.assign(fov=3), counts.T], axis=1).rename_axis("cell").reset_index()
    table.to_csv(folder / "cells_by_genes.csv")
    return folder / "cells_by_genes.csv"


WRITERS = [
    *(visium, geo_all_gzipped, geo_suffixes, segmented, xenium, cosmx, merscope, slideseq, seeker, stereoseq),
    *(h5ad, zarr, spatialdata, table_with_positions),
]


@pytest.fixture(params=WRITERS, ids=lambda writer: writer.__name__)
def platform(request, tables):
    """The path to give as --counts. Its files are under run/."""
    Path("run").mkdir()
    return request.param(Path("run"), tables.counts, tables.coordinates)


@pytest.fixture
def write():
    helpers = (*WRITERS, gzipped, tenx, market, pixels, picture, as_anndata)
    return SimpleNamespace(**{helper.__name__: helper for helper in helpers})


@pytest.fixture
def r_objects():
    return Path(__file__).parent / "r_objects"


@pytest.fixture
def remarks():
    with collect_remarks() as collected:
        yield collected
