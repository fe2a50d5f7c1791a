"""Results in an AnnData. Types' names are values, never keys, since HDF5 reads a `/` in a key as a path."""

from typing import Any

import numpy as np
import pandas as pd

from duet_spatial.analysis.earlier import stored_template
from duet_spatial.analysis.fitting import Analysis, to_json
from duet_spatial.histology import histology_to_uns
from duet_spatial.prepare.layout import spacing


def annotate(adata: Any, names: pd.Index, analysis: Analysis, record: dict[str, Any], key: str) -> None:
    """`names` has the name in the analysis of each row of `adata`."""
    if adata.is_view and adata.isbacked:  # AnnData does this itself for a view of one in memory
        adata._init_as_actual(adata.to_memory(copy=True))
    estimate = analysis.estimate
    spots = analysis.spots.reindex(names)
    categories = sorted(spots["domain"].dropna().unique())
    adata.obs[key] = pd.Categorical(spots["domain"].astype(object), categories).rename_categories(str)
    adata.obs[f"{key}_confidence"] = spots["confidence"].to_numpy()
    adata.obs[f"{key}_reason"] = pd.Categorical(spots["reason"])
    of_cells = {"cell_type": f"{key}_cell_type", "probability": f"{key}_cell_type_probability"}
    for part, column in of_cells.items():
        if analysis.cell_types is not None:
            adata.obs[column] = analysis.cell_types[part].reindex(names).set_axis(adata.obs_names)
        elif column in adata.obs:  # of an earlier fit
            del adata.obs[column]
    assert estimate.proportions is not None and estimate.spot_proportions is not None
    assert estimate.domain_proportions is not None
    adata.obsm[f"{key}_proportions"] = estimate.proportions.reindex(names).to_numpy()
    adata.obsm[f"{key}_spot_proportions"] = estimate.spot_proportions.reindex(names).to_numpy()
    adata.obsm.pop(f"{key}_levels", None)
    if estimate.levels is not None:
        levels = estimate.levels.reindex(names).rename(columns=str).astype(float)
        adata.obsm[f"{key}_levels"] = levels.set_axis(adata.obs_names)
    by_domain = {
        "domain_proportions": estimate.domain_proportions,
        "slide_proportions": analysis.slide_proportions,
        "markers": analysis.markers,
    }
    tables = {name: table.astype({"domain": str}) for name, table in by_domain.items()}
    tables |= {f"test_{name}": table for name, table in estimate.tests.items()}
    adata.uns[key] = {
        "cell_types": estimate.proportions.columns.to_numpy(dtype=object),
        "signature": analysis.signature.to_numpy(),
        "signature_genes": analysis.signature.index.to_numpy(dtype=object),
        "fit": to_json(record),
        **{name: table.set_axis(table.index.astype(str)) for name, table in tables.items()},
    }
    if estimate.template:
        adata.uns[key]["template"] = stored_template(estimate.template)


def to_anndata(analysis: Analysis, record: dict[str, Any]) -> Any:
    """The fitted spots with their counts, coordinates, images and results."""
    import anndata

    problem = analysis.prepared.problem
    adata = anndata.AnnData(
        problem.counts.astype(np.float32),
        obs=pd.DataFrame(index=problem.spots.rename(None)),
        var=pd.DataFrame(
            {"in_signature": problem.genes.isin(analysis.signature.index)}, problem.genes.rename(None)
        ),
        obsm={"spatial": problem.coordinates},
    )
    slides = analysis.prepared.spots["slide"].loc[problem.spots]
    libraries = {slide: slide.replace("/", "_") or "slide" for slide in slides.unique()}
    adata.obs["library_id"] = pd.Categorical(slides.map(libraries))
    for slide, image in analysis.prepared.images.items():
        if slide in libraries:
            step = spacing(problem.coordinates[slides == slide])
            adata.uns.setdefault("spatial", {})[libraries[slide]] = histology_to_uns(image, step)
    annotate(adata, problem.spots, analysis, record, "duet")
    return adata
