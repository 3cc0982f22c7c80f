"""The state file: what a mission needs to carry on after the planner has been stopped or killed."""

from __future__ import annotations

import base64
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.reading import about, read_text
from darp_ros.formats.writing import write_files
from darp_ros.mission.memory import Memory
from darp_ros.planning.arrays import Floats, Mask
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor

FORMAT = 1
_KIND = "darp_ros mission state"
_MOST_BYTES = 64_000_000
_MOST_PIXELS = 256_000_000


def save_state(memory: Memory, path: Path) -> None:
    """Replace the file in one step, so that it is whole whenever the writer dies."""
    mission = {
        "map": _encode_floor(memory.floor),
        "swept": _encode_floor(memory.swept),
        "homes": memory.homes,
        "places": {name: place.tolist() for name, place in memory.places.items()},
        "obstacles": memory.obstacles.tolist(),
    }
    document = {"kind": _KIND, "format": FORMAT, "crc32": _checksum(mission), "mission": mission}
    write_files({path: json.dumps(document).encode()})


def load_state(path: Path) -> Memory:
    """Read all of the file, or raise an InputError that names it and the cause."""
    with about(path):
        try:
            document = json.loads(read_text(path, _MOST_BYTES))
            if not isinstance(document, dict) or document.get("kind") != _KIND:
                raise InputError("it is not a state file")
            if document["format"] != FORMAT:
                raise InputError(f"it has format {document['format']!r}, and this darp_ros reads format {FORMAT}")
            mission = document["mission"]
            if document["crc32"] != _checksum(mission):
                raise InputError("it is damaged: its checksum is wrong")
            homes = {name: (float(x), float(y)) for name, (x, y) in mission["homes"].items()}
            places = {name: _points(place) for name, place in mission["places"].items()}
            floor, swept = _decode_floor(mission["map"]), _decode_floor(mission["swept"])
            return Memory(floor, swept, homes, places, _points(mission["obstacles"]))
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError, zlib.error) as error:
            raise InputError(f"it is damaged: {error}") from None


def _checksum(mission: object) -> int:
    return zlib.crc32(json.dumps(mission, sort_keys=True).encode())


def _points(values: list[list[float]]) -> Floats:
    return np.array(values, float).reshape(-1, 2)


def _encode_floor(floor: Floor) -> dict[str, Any]:
    return {
        "frame_id": floor.frame_id,
        "resolution": floor.resolution,
        "origin": floor.origin,
        "shape": floor.free.shape,
        "set": _pack(floor.free),
        "unknown": None if floor.unknown is None else _pack(floor.unknown),
    }


def _decode_floor(entry: dict[str, Any]) -> Floor:
    rows, columns = entry["shape"]
    if not 0 < rows * columns <= _MOST_PIXELS:
        raise ValueError(f"a grid of {columns} by {rows} pixels")
    free, unknown = (entry[key] and _unpack(entry[key], rows, columns) for key in ("set", "unknown"))
    return Floor(free, entry["resolution"], tuple(entry["origin"]), entry["frame_id"], unknown)


def _pack(pixels: Mask) -> str:
    return base64.b64encode(zlib.compress(np.packbits(pixels).tobytes(), 1)).decode()


def _unpack(text: str, rows: int, columns: int) -> Mask:
    packed = zlib.decompressobj().decompress(base64.b64decode(text), rows * columns // 8 + 1)
    return np.unpackbits(np.frombuffer(packed, np.uint8))[: rows * columns].reshape(rows, columns).astype(bool)
