"""Maps as small images. Their cost and size depend on the pixels, not on the number of spots."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageColor
from scipy import ndimage

from duet_spatial.prepare.layout import spacing
from duet_spatial.readers.histology import Histology

RAMP = ("#f4f1e4", "#f6c866", "#e0703c", "#a02c5c", "#2d1450")
FILTERED = "#b4b8bd"
REACH = 0.74  # in spacings: to the corner of a square's cell


@dataclass(frozen=True)
class Panel:
    """One slide as a grid of pixels."""

    name: str
    owner: np.ndarray  # the spot that each pixel shows, or -1
    backdrop: str | None

    def paint(self, colors: np.ndarray, step: int = 1) -> str:
        """An image, as a data URI, from each spot's RGB colour, at 1/step of the full size."""
        table = np.zeros((len(colors) + 1, 4), dtype=np.uint8)
        table[:-1, :3], table[:-1, 3] = colors, 255
        return _data_uri(Image.fromarray(table[self.owner[::step, ::step]]), "png")


def make_panel(name: str, points: np.ndarray, spots: np.ndarray, size: int, image: Histology | None) -> Panel:
    """Each pixel shows the nearest of the `spots` (rows of `points`), if one is within reach."""
    points = points[spots]
    reach = REACH * spacing(points)
    margin = reach + (0.03 * np.ptp(points, axis=0).max() if image else 0)
    low, extent = points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin
    scale = size / extent.max()
    width, height = (extent * scale).astype(int) + 1
    columns, rows = ((points - low) * scale).astype(int).T
    owner = np.full((height, width), -1)
    owner[rows, columns] = spots
    distance, nearest = ndimage.distance_transform_edt(owner < 0, return_indices=True)
    owner = np.where(distance <= max(reach * scale + 0.5, 1), owner[tuple(nearest)], -1)

    backdrop = None
    if image:
        box = tuple(np.concatenate([low, low + extent]) * image.scale)
        cut = Image.fromarray(image.pixels).transform(
            (width, height), Image.Transform.EXTENT, box, Image.Resampling.BICUBIC, fillcolor="white"
        )
        backdrop = _data_uri(cut, "jpeg")
    return Panel(name, owner, backdrop)


def rgb(colors: list[str] | tuple[str, ...]) -> np.ndarray:
    return np.array([ImageColor.getrgb(color) for color in colors], dtype=np.uint8)


def shade(values: np.ndarray, top: float) -> np.ndarray:
    """Colours along the ramp from 0 to `top`; grey for NaN."""
    steps = np.linspace(0, len(RAMP) - 1, 64)
    ramp = np.column_stack([np.interp(steps, range(len(RAMP)), channel) for channel in rgb(RAMP).T])
    levels = np.nan_to_num(np.rint(np.clip(values / top, 0, 1) * 63), nan=64).astype(int)
    return np.vstack([ramp, rgb([FILTERED])]).astype(np.uint8)[levels]


def _data_uri(image: Image.Image, kind: str) -> str:
    buffer = io.BytesIO()
    image.save(buffer, kind, quality=85, compress_level=4)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
