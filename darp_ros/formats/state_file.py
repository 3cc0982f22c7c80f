"""The state file: what a mission needs to carry on after the planner has been stopped or killed."""

from __future__ import annotations

import base64
import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.fleet.checkpoint import Checkpoint, Store
from darp_ros.fleet.map_changes import is_same_place
from darp_ros.formats.reading import read_text
from darp_ros.formats.writing import write_files
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import DarpError, InputError, about
from darp_ros.model.floor import Floor

FORMAT = 1
_KIND = "darp_ros mission state"
_MOST_BYTES = 64_000_000
_MOST_PIXELS = 256_000_000


class StateFile(Store):
    """A Store on disk. It writes only to a file that did not exist, or whose mission was taken over."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._path = Path(os.path.expanduser(name))  # pathlib's own raises for an unknown user
        self._ours = False
        self._found: Checkpoint | None = None
        self._checked_on: Floor | None = None

    def recall(self, floor: Floor) -> Checkpoint | None:
        if self.name and not self._ours and floor is not self._checked_on:
            self._checked_on, self._found, self.problem = floor, None, ""
            try:
                if self._exists():
                    checkpoint = load_state(self._path)
                    if not is_same_place(checkpoint.floor, floor):
                        raise InputError(f"{self._path}: it is from another map")
                    self._found = checkpoint
            except InputError as error:
                self._refuse(str(error))
        self.waiting = self._found is not None
        return self._found

    def take_over(self) -> None:
        self._ours, self._found, self.waiting = True, None, False

    def save(self, checkpoint: Checkpoint) -> None:
        if not self.name:
            return
        if not self._ours and self._exists():
            if not self.problem:
                self._refuse(f"{self._path}: it holds another mission")
            return
        try:
            save_state(checkpoint, self._path)
            self._ours, self.problem = True, ""
        except DarpError as error:
            self.problem = str(error)

    def clear(self) -> None:
        if self._ours or self._found:
            try:
                self._path.unlink(missing_ok=True)
            except OSError as error:
                self.problem = f"cannot remove {self._path}: {error.strerror}"
            self.take_over()

    def _exists(self) -> bool:
        try:
            return self._path.exists()
        except OSError:
            return False  # saving will say what is wrong with the path

    def _refuse(self, reason: str) -> None:
        self.problem = f"{reason}. It is kept as it is; progress is not saved until it is moved away"


def save_state(checkpoint: Checkpoint, path: Path) -> None:
    """Replace the file in one step, so that it is whole whenever the writer dies."""
    mission = {
        "map": _encode_floor(checkpoint.floor),
        "swept": _encode_floor(checkpoint.swept),
        "homes": checkpoint.homes,
        "places": {name: place.tolist() for name, place in checkpoint.places.items()},
        "obstacles": checkpoint.obstacles.tolist(),
    }
    document = {"kind": _KIND, "format": FORMAT, "crc32": _checksum(mission), "mission": mission}
    write_files({path: json.dumps(document).encode()})


def load_state(path: Path) -> Checkpoint:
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
            return Checkpoint(floor, swept, homes, places, _points(mission["obstacles"]))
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
