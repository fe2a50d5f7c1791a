"""The tissue image that the report draws under the spots."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from duet_spatial.notes import note

RESOLUTIONS = ("lowres", "hires")


@dataclass(frozen=True)
class Histology:
    pixels: np.ndarray  # height × width × RGB, as bytes
    scale: float  # pixels to a unit of the coordinates


def histology_from_folder(spatial: Path) -> Histology | None:
    """A fit does not need the image, so a damaged one is only noted."""
    from PIL import Image

    for resolution in RESOLUTIONS:
        for path in sorted(spatial.glob(f"*tissue_{resolution}_image.png")):
            try:
                factors = json.loads(
                    path.with_name(path.name.split("tissue_")[0] + "scalefactors_json.json").read_bytes()
                )
                with Image.open(path) as image:
                    pixels = np.asarray(image.convert("RGB"))
                return _histology(pixels, factors[f"tissue_{resolution}_scalef"])
            except (OSError, ValueError, KeyError, TypeError, Image.DecompressionBombError):
                note(f"{path} or its scale factor cannot be read, so the report goes without it.")
    return None


def histology_from_uns(library: Any) -> Histology | None:
    """From one entry of an AnnData's uns["spatial"]."""
    for resolution in RESOLUTIONS:
        try:
            pixels = np.asarray(library["images"][resolution])[:, :, :3]
            if pixels.dtype.kind == "f" and pixels.max() <= 1:
                pixels = pixels * 255
            return _histology(pixels, library["scalefactors"][f"tissue_{resolution}_scalef"])
        except (KeyError, IndexError, TypeError, ValueError):
            continue
    return None


def _histology(pixels: np.ndarray, scale: float) -> Histology:
    if not 0 < float(scale) < np.inf or pixels.shape[2] != 3:
        raise ValueError("not an RGB image with a positive scale")
    return Histology(pixels.astype(np.uint8), float(scale))
