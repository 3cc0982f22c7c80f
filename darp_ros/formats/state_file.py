"""The state file: what a mission needs to carry on after the planner has been stopped or killed."""

from __future__ import annotations

import json
import os
import zlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.fleet.checkpoint import Checkpoint, Store
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.map_changes import is_same_place
from darp_ros.formats.floor_json import DAMAGE, decode_floor, encode_floor, pack, unpack
from darp_ros.formats.reading import read_text
from darp_ros.formats.writing import write_files
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import DarpError, InputError, about
from darp_ros.model.floor import Floor

FORMAT = 2
_KIND = "darp_ros mission state"
_MOST_BYTES = 64_000_000
_CAUSE_BITS = (1, 2, 4)
_encode_map = lru_cache(maxsize=1)(encode_floor)  # it seldom changes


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
    causes = checkpoint.causes
    mission = {
        "map": _encode_map(checkpoint.floor),
        "swept": encode_floor(checkpoint.swept),
        "homes": checkpoint.homes,
        "places": {name: place.tolist() for name, place in checkpoint.places.items()},
        "obstacles": checkpoint.obstacles.tolist(),
        "done": checkpoint.done,
        "causes": None if causes is None else [pack(causes & bit) for bit in _CAUSE_BITS],
        "headings": checkpoint.headings,
        "whereabouts": {name: place.round(3).tolist() for name, place in checkpoint.whereabouts.items()},
        "batteries": {name: (drain, gain, bool(low)) for name, (drain, gain, low) in checkpoint.batteries.items()},
        "off_duty": checkpoint.off_duty,
        "homing": checkpoint.homing,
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
            if document["format"] not in (1, FORMAT):
                raise InputError(
                    f"it has format {document['format']!r}, and this darp_ros reads formats 1 and {FORMAT}"
                )
            mission = document["mission"]
            if document["crc32"] != _checksum(mission):
                raise InputError("it is damaged: its checksum is wrong")
            homes = {name: (float(x), float(y)) for name, (x, y) in mission["homes"].items()}
            places = {name: _points(place) for name, place in mission["places"].items()}
            floor, swept = decode_floor(mission["map"]), decode_floor(mission["swept"])
            checkpoint = Checkpoint(floor, swept, homes, places, _points(mission["obstacles"]))
            return checkpoint if document["format"] == 1 else _with_format_2(checkpoint, mission)
        except DAMAGE as error:
            raise InputError(f"it is damaged: {error}") from None


def _with_format_2(checkpoint: Checkpoint, mission: dict[str, Any]) -> Checkpoint:
    causes = None
    if mission["causes"] is not None:
        planes = [unpack(text, *checkpoint.floor.free.shape) for text in mission["causes"]]
        causes = np.packbits(planes, axis=0, bitorder="little")[0].clip(0, max(Cause).value)
    return replace(
        checkpoint,
        done=bool(mission["done"]),
        causes=causes,
        headings={name: float(heading) for name, heading in mission["headings"].items()},
        whereabouts={name: _points(place) for name, place in mission["whereabouts"].items()},
        batteries={name: (float(a), float(b), bool(c)) for name, (a, b, c) in mission["batteries"].items()},
        off_duty=tuple(map(str, mission["off_duty"])),
        homing=bool(mission["homing"]),
    )


def _checksum(mission: object) -> int:
    return zlib.crc32(json.dumps(mission, sort_keys=True).encode())


def _points(values: list[list[float]]) -> Floats:
    return np.array(values, float).reshape(-1, 2)
