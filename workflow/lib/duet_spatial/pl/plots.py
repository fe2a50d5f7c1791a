"""The public plots."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.patches import Patch

from duet_spatial.colors import LEFT_OUT, RAMP, category_colors, plain
from duet_spatial.errors import InputError
from duet_spatial.notes import examples
from duet_spatial.pl.drawing import axes_for, draw_maps, draw_scale
from duet_spatial.pl.stored import SlideView, domain_colors, fit_record, fitted_domains, slides_to_draw
from duet_spatial.report.shares import column_noun, has_typed_cells, scale_top, share_caveat, share_unit

SHARES = LinearSegmentedColormap.from_list("duet", RAMP)
MOST_NAMED = 40  # domains in a legend or a chart's margin


def domains(
    adata: AnnData,
    *,
    key: str = "duet",
    spatial_key: str = "spatial",
    library_key: str | None = None,
    library_id: str | None = None,
    img: bool = True,
    alpha: float = 1.0,
    ax: Axes | Sequence[Axes] | None = None,
) -> Axes | list[Axes]:
    """Map the domains, in the report's colours or in those of ``uns["duet_colors"]``.

    Parameters
    ----------
    adata
        A slide that ``tl.duet`` has fitted, or the ``fit.h5ad`` of ``duet fit --h5ad``.
    key
        The ``key_added`` of that fit.
    spatial_key
        Where ``obsm`` has the coordinates.
    library_key
        The column of ``obs`` that names the slides. By default it is found.
    library_id
        Draw this slide only.
    img, alpha
        Whether to draw the histology, and the spots' opacity over it.
    ax
        The axes to draw on, or a list with one for each slide. By default a figure is made.

    Returns
    -------
    Axes or list of Axes
        A list, if there are several slides that are not stitched.

    Examples
    --------
    >>> pl.domains(adata).figure.savefig("domains.png")
    """
    slides = slides_to_draw(adata, key, spatial_key, library_key, library_id)
    labels, palette = pd.Categorical(adata.obs[key]), domain_colors(adata, key)
    return _draw_groups(
        slides, labels, [palette[str(name)] for name in labels.categories], "Domain", img, alpha, ax
    )


def cell_types(
    adata: AnnData,
    *,
    key: str = "duet",
    spatial_key: str = "spatial",
    library_key: str | None = None,
    library_id: str | None = None,
    img: bool = True,
    alpha: float = 1.0,
    ax: Axes | Sequence[Axes] | None = None,
) -> Axes | list[Axes]:
    """Map the type of each single cell, in the report's colours.

    Parameters
    ----------
    adata
        A slide that ``tl.duet`` has fitted, or the ``fit.h5ad`` of ``duet fit --h5ad``.
    key
        The ``key_added`` of that fit.
    spatial_key
        Where ``obsm`` has the coordinates.
    library_key
        The column of ``obs`` that names the slides. By default it is found.
    library_id
        Draw this slide only.
    img, alpha
        Whether to draw the histology, and the spots' opacity over it.
    ax
        The axes to draw on, or a list with one for each slide. By default a figure is made.

    Returns
    -------
    Axes or list of Axes
        A list, if there are several slides that are not stitched.

    Examples
    --------
    >>> tl.duet(adata, unit="cells")
    >>> pl.cell_types(adata).figure.savefig("types.png")
    """
    slides = slides_to_draw(adata, key, spatial_key, library_key, library_id)
    if f"{key}_cell_type" not in adata.obs:
        raise InputError(
            "The fit is not DUET+'s of single cells; fit with unit='cells', or draw `proportions`."
        )
    labels, types = pd.Categorical(adata.obs[f"{key}_cell_type"]), list(adata.uns[key]["cell_types"])
    is_renamed = not labels.categories.isin(types).all()
    order = labels.categories if is_renamed else types
    palette = dict(zip(order, category_colors(len(order)), strict=True))
    noun = column_noun(fit_record(adata, key)).capitalize()
    return _draw_groups(slides, labels, [palette[name] for name in labels.categories], noun, img, alpha, ax)


def _draw_groups(
    slides: list[SlideView],
    labels: pd.Categorical,
    colors: list[Any],
    noun: str,
    img: bool,
    alpha: float,
    ax: Axes | Sequence[Axes] | None,
) -> Axes | list[Axes]:
    axes = draw_maps(slides, to_rgba_array([*colors, LEFT_OUT])[labels.codes], f"{noun}s", img, alpha, ax)
    codes = np.concatenate([labels.codes[slide.rows] for slide in slides])
    named = pd.Series(codes[codes >= 0]).value_counts().index[:MOST_NAMED].sort_values()
    handles = [Patch(color=colors[code], label=plain(labels.categories[code])) for code in named]
    if (codes < 0).any():
        handles.append(Patch(color=LEFT_OUT, label="left out"))
    axes[-1].legend(
        handles=handles,
        title=noun if len(set(codes) - {-1}) <= MOST_NAMED else f"The {MOST_NAMED} largest",
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=1 + len(handles) // 21,
        frameon=False,
        handlelength=1,
        fontsize="small",
    )
    return axes if len(axes) > 1 else axes[0]


def proportions(
    adata: AnnData,
    cell_type: str,
    *,
    key: str = "duet",
    spatial_key: str = "spatial",
    library_key: str | None = None,
    library_id: str | None = None,
    img: bool = True,
    alpha: float = 1.0,
    cmap: str | Colormap = SHARES,
    vmax: float | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Axes | list[Axes]:
    """Map one cell type's share of each spot, or its probability for each cell.

    Parameters
    ----------
    adata
        A slide that ``tl.duet`` has fitted, or the ``fit.h5ad`` of ``duet fit --h5ad``.
    cell_type
        The name of a type or a program, as in ``uns["duet"]["cell_types"]``.
    key
        The ``key_added`` of that fit.
    spatial_key
        Where ``obsm`` has the coordinates.
    library_key
        The column of ``obs`` that names the slides. By default it is found.
    library_id
        Draw this slide only.
    img, alpha
        Whether to draw the histology, and the spots' opacity over it.
    cmap
        A Matplotlib colour map.
    vmax
        The share at which the scale of all slides ends. By default it is one that few spots exceed.
    ax
        The axes to draw on, or a list with one for each slide. By default a figure is made.

    Returns
    -------
    Axes or list of Axes
        A list, if there are several slides that are not stitched.

    Examples
    --------
    >>> pl.proportions(adata, "Tumour", vmax=1).figure.savefig("tumour.png")
    """
    slides, record = slides_to_draw(adata, key, spatial_key, library_key, library_id), fit_record(adata, key)
    names = list(adata.uns[key]["cell_types"])
    if cell_type not in names:
        raise InputError(
            f"The fit has no {column_noun(record)} {cell_type!r}; choose one of {examples(names, 40)}."
        )
    if vmax is not None and not 0 < vmax <= 1:
        raise InputError(f"vmax is {vmax}, but it is a share; give a number above 0 and at most 1.")
    shares = np.asarray(adata.obsm[f"{key}_spot_proportions"])[:, names.index(cell_type)]
    top = vmax or scale_top(shares)
    scale = ScalarMappable(Normalize(0, top), plt.get_cmap(cmap).with_extremes(bad=LEFT_OUT))
    title = _with_genes(cell_type, record)
    axes = draw_maps(slides, scale.to_rgba(shares), title, img, alpha, ax)
    meaning = "Probability" if has_typed_cells(record) else _share_of("spot", record)
    draw_scale(scale, axes[-1], meaning, bool((shares > top).any()))
    return axes if len(axes) > 1 else axes[0]


def compositions(
    adata: AnnData, *, key: str = "duet", cmap: str | Colormap = SHARES, ax: Axes | None = None
) -> Axes:
    """Draw every domain's composition as a heat map, with the shares in per cent.

    Parameters
    ----------
    adata
        A slide that ``tl.duet`` has fitted, or the ``fit.h5ad`` of ``duet fit --h5ad``.
    key
        The ``key_added`` of that fit.
    cmap
        A Matplotlib colour map.
    ax
        The axes to draw on. By default a figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> pl.compositions(adata).figure.savefig("compositions.png")
    """
    record, types = fit_record(adata, key), list(adata.uns[key]["cell_types"])
    table = adata.uns[key]["domain_proportions"].astype({"domain": str})
    names = fitted_domains(adata, key)
    shares = (
        table.pivot(index="domain", columns="cell_type", values="proportion").loc[names, types].to_numpy()
    )
    size = 2 + 0.35 * len(types), 2.5 + 0.25 * min(len(names), MOST_NAMED)
    (ax,) = axes_for(ax, 1, size)
    step = -(-len(names) // MOST_NAMED)
    import seaborn as sns  # slow to import, and the maps do without

    sns.heatmap(
        pd.DataFrame(shares, list(map(plain, names))),
        cmap=cmap,
        vmin=0,
        annot=np.where(shares >= 0.005, np.char.mod("%.0f", 100 * shares), "") if step == 1 else None,
        fmt="",
        annot_kws={"size": "x-small"},
        cbar=False,
        xticklabels=[_with_genes(name, record) for name in types],
        yticklabels=step,
        ax=ax,
    )
    plt.setp(ax.get_xticklabels(), rotation=45, ha="right", rotation_mode="anchor")
    ax.set(xlabel=column_noun(record).capitalize(), ylabel="Domain")
    ax.tick_params(length=0, labelsize="small")
    ax.tick_params(axis="y", rotation=0)
    draw_scale(ax.collections[-1], ax, _share_of("domain", record), False)
    return ax


def _share_of(whole: str, record: dict[str, Any]) -> str:
    caveat = share_caveat(record)
    return f"Share of a {whole}'s {share_unit(record)}" + f"\n({caveat})" * bool(caveat)


def _with_genes(name: str, record: dict[str, Any]) -> str:
    genes = record.get("top_genes", {}).get(name)
    return plain(f"{name} ({', '.join(genes[:3])})" if genes else name)
