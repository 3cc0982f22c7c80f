"""A floor as JSON values, with its bits packed, deflated and in Base64."""

from __future__ import annotations

import base64
import zlib
from typing import Any

import numpy as np

from darp_ros.model.arrays import Mask
from darp_ros.model.floor import Floor

_MOST_PIXELS = 256_000_000
DAMAGE = (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError, zlib.error)  # of decoding


def encode_floor(floor: Floor) -> dict[str, Any]:
    """All but its area."""
    return {
        "frame_id": floor.frame_id,
        "resolution": floor.resolution,
        "origin": floor.origin,
        "shape": floor.free.shape,
        "set": pack(floor.free),
        "unknown": None if floor.unknown is None else pack(floor.unknown),
    }


def decode_floor(entry: dict[str, Any]) -> Floor:
    """The reverse of `encode_floor`."""
    rows, columns = entry["shape"]
    if not 0 < rows * columns <= _MOST_PIXELS:
        raise ValueError(f"a grid of {columns} by {rows} pixels")
    free, unknown = (entry[key] and unpack(entry[key], rows, columns) for key in ("set", "unknown"))
    return Floor(free, entry["resolution"], tuple(entry["origin"]), entry["frame_id"], unknown)


def pack(pixels: Mask) -> str:
    """Pixels as text."""
    return base64.b64encode(zlib.compress(np.packbits(pixels).tobytes(), 1)).decode()


def unpack(text: str, rows: int, columns: int) -> Mask:
    """The reverse of `pack`."""
    packed = zlib.decompressobj().decompress(base64.b64decode(text), rows * columns // 8 + 1)
    return np.unpackbits(np.frombuffer(packed, np.uint8))[: rows * columns].reshape(rows, columns).astype(bool)
