"""Values for every spot as compressed text, which scripts/unpack.js reads."""

import base64
import json
import zlib

import numpy as np

STEPS = 200  # a share is kept to half a per cent, in one byte
NO_VALUE = 255


def pack(values: np.ndarray) -> dict[str, str]:
    little_endian = values.astype(values.dtype.newbyteorder("<"), copy=False)
    return _packed(values.dtype.name, little_endian.tobytes())


def pack_shares(shares: np.ndarray) -> dict[str, str]:
    steps = np.rint(shares.clip(0, 1) * STEPS)
    return pack(np.where(np.isnan(steps), NO_VALUE, steps).astype(np.uint8))


def pack_names(names: list[str]) -> dict[str, str]:
    return _packed("json", json.dumps(names).encode())


def _packed(kind: str, content: bytes) -> dict[str, str]:
    # Labels and shares repeat only in runs, and looking for nothing else is both quicker and smaller.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE if kind == "uint8" else zlib.Z_DEFAULT_STRATEGY)
    return {"kind": kind, "packed": base64.b64encode(packer.compress(content) + packer.flush()).decode()}
