"""The state file: what the planner needs to carry on after it has been stopped or killed."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Callable
from concurrent import futures
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.fleet.checkpoint import Checkpoint, Store
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.map_changes import is_same_place
from darp_ros.fleet.states import Intent
from darp_ros.formats.floor_json import DAMAGE, decode_floor, encode_floor, pack, unpack
from darp_ros.formats.reading import read_text
from darp_ros.formats.writing import write_files
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import DarpError, InputError, about
from darp_ros.model.floor import Floor
from darp_ros.model.methods import as_stored
from darp_ros.model.rooms import MAX_PASSES

FORMAT = 4
_KIND = "darp_ros mission state"
_MOST_BYTES = 64_000_000
_CAUSE_BITS, _REPEAT_BITS = (1, 2, 4), (1, 2)
_encode_map = lru_cache(maxsize=3)(encode_floor)  # the floors and the whole map seldom change


class StateFile(Store):
    """A Store on disk. It writes only to a file that did not exist, or that it has recalled."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._path = Path(os.path.expanduser(name))  # pathlib's own raises for an unknown user
        self._ours = False
        self._checked_on: Floor | None = None

    def recall(self, whole_map: Floor) -> Checkpoint | None:
        if not self.name or self._ours or whole_map is self._checked_on:
            return None
        self._checked_on = whole_map
        self.problem = ""
        self.is_unusable = False
        if not self._exists():
            return None
        try:
            checkpoint = load_state(self._path)
            if not is_same_place(checkpoint.whole_map or checkpoint.floor, whole_map):
                raise InputError(f"{self._path}: it is from another map")
        except InputError as error:
            self._refuse(str(error))
            self.is_unusable = True
            return None
        self._ours = True
        return checkpoint

    def save(self, checkpoint: Checkpoint) -> None:
        if not self.name:
            return
        if not self._ours and self._exists():
            if not self.problem:
                self._refuse(f"{self._path}: it holds another mission")
            return
        try:
            save_state(checkpoint, self._path)
            self._ours = True
            self.problem = ""
        except DarpError as error:
            self.problem = str(error)

    def clear(self) -> None:
        if not self._ours:
            return
        try:
            self._path.unlink(missing_ok=True)
            self.problem = ""
        except OSError as error:
            self.problem = f"cannot remove {self._path}: {error.strerror}"

    def _exists(self) -> bool:
        try:
            return self._path.exists()
        except OSError:
            return False  # saving will say what is wrong with the path

    def _refuse(self, reason: str) -> None:
        self.problem = f"{reason}. It is kept as it is; progress is not saved until it is moved away"


class BackgroundStateFile(StateFile):
    """A StateFile that encodes and writes on a thread of its own. Of the changes that wait, only the newest is made."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._writer = futures.ThreadPoolExecutor(1, "state file")
        self._newest: futures.Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._newest is not None and not self._newest.done()

    def wait(self, seconds: float | None = None) -> None:
        if self._newest is not None:
            futures.wait([self._newest], seconds)

    def recall(self, whole_map: Floor) -> Checkpoint | None:
        # A file that is just being written would be taken for that of an earlier planner.
        return None if self.is_busy else super().recall(whole_map)

    def save(self, checkpoint: Checkpoint) -> None:
        self._submit(partial(super().save, checkpoint))

    def clear(self) -> None:
        self._submit(super().clear)

    def _submit(self, change: Callable[[], None]) -> None:
        if self._newest is not None:
            self._newest.cancel()
        self._newest = self._writer.submit(self._make, change)

    def _make(self, change: Callable[[], None]) -> None:
        """Nobody reads this thread's exceptions, so even an unforeseen one must become the `problem`."""
        try:
            change()
        except Exception as error:
            self.problem = f"cannot write {self._path}: {error!r}"


def save_state(checkpoint: Checkpoint, path: Path) -> None:
    """Replace the file in one step, so that it is whole whenever the writer dies."""
    causes, repeats = checkpoint.causes, checkpoint.repeats
    mission = {
        "map": _encode_map(checkpoint.floor),
        "swept": checkpoint.swept and encode_floor(checkpoint.swept),
        "homes": checkpoint.homes,
        "places": {name: place.tolist() for name, place in checkpoint.places.items()},
        "obstacles": checkpoint.obstacles.tolist(),
        "done": checkpoint.done,
        "causes": None if causes is None else [pack(causes & bit) for bit in _CAUSE_BITS],
        "headings": checkpoint.headings,
        "whereabouts": {name: place.round(3).tolist() for name, place in checkpoint.whereabouts.items()},
        "batteries": {name: (drain, gain, bool(low)) for name, (drain, gain, low) in checkpoint.batteries.items()},
        "tanks": checkpoint.tanks,
        "rates": checkpoint.rates,
        "intent": checkpoint.intent.value,
        "elapsed": checkpoint.elapsed,
        "number": checkpoint.number,
        "whole_map": checkpoint.whole_map and _encode_map(checkpoint.whole_map),
        "area": None if checkpoint.floor.area is None else pack(checkpoint.floor.area),
        "values": as_stored(checkpoint.values),
        "startup": as_stored(checkpoint.startup),
        "repeats": None if repeats is None else [pack(repeats & bit) for bit in _REPEAT_BITS],
    }
    if checkpoint.out_of_time:
        mission["out_of_time"] = True
    if checkpoint.newer_floor is not None:
        mission["newer_map"] = _encode_map(checkpoint.newer_floor)
    document = {"kind": _KIND, "format": FORMAT, "crc32": _checksum(mission), "mission": mission}
    write_files({path: json.dumps(document).encode()})


def load_state(path: Path) -> Checkpoint:
    """Read all of the file, or raise an InputError that names it and the cause."""
    with about(path):
        try:
            document = json.loads(read_text(path, _MOST_BYTES))
            if not isinstance(document, dict) or document.get("kind") != _KIND:
                raise InputError("it is not a state file")
            if document["format"] not in (1, 2, 3, FORMAT):
                raise InputError(f"it has format {document['format']!r}, and this darp_ros reads formats 1 to {FORMAT}")
            mission = document["mission"]
            if document["crc32"] != _checksum(mission):
                raise InputError("it is damaged: its checksum is wrong")
            homes = {name: (float(x), float(y)) for name, (x, y) in mission["homes"].items()}
            places = {name: _points(place) for name, place in mission["places"].items()}
            swept = mission["swept"] and decode_floor(mission["swept"])
            checkpoint = Checkpoint(decode_floor(mission["map"]), swept, homes, places, _points(mission["obstacles"]))
            if document["format"] == 1:
                return checkpoint
            checkpoint = _with_progress(checkpoint, mission)
            if document["format"] == 2:
                return _from_format_2(checkpoint, mission)
            checkpoint = _with_edits(checkpoint, mission)
            return checkpoint if document["format"] == 3 else _with_repeats(checkpoint, mission)
        except DAMAGE as error:
            raise InputError(f"it is damaged: {error}") from None


def _with_progress(checkpoint: Checkpoint, mission: dict[str, Any]) -> Checkpoint:
    """The keys that format 2 adds."""
    causes = None
    if mission["causes"] is not None:
        causes = _numbers(mission["causes"], checkpoint.floor).clip(0, max(Cause).value)
    return replace(
        checkpoint,
        done=bool(mission["done"]),
        causes=causes,
        headings={name: float(heading) for name, heading in mission["headings"].items()},
        whereabouts={name: _points(place) for name, place in mission["whereabouts"].items()},
        batteries={name: (float(a), float(b), bool(c)) for name, (a, b, c) in mission["batteries"].items()},
    )


def _from_format_2(checkpoint: Checkpoint, mission: dict[str, Any]) -> Checkpoint:
    """Its only edits are robots that are off duty."""
    duties = [f"{name}.on_duty" for name in mission["off_duty"]]
    return replace(
        checkpoint,
        intent=Intent.GO_HOME if mission["homing"] else Intent.RUN,
        values=dict.fromkeys(duties, False),
        startup=dict.fromkeys(duties, True),
    )


def _with_edits(checkpoint: Checkpoint, mission: dict[str, Any]) -> Checkpoint:
    """The keys that format 3 adds."""
    floor = checkpoint.floor
    return replace(
        checkpoint,
        floor=replace(floor, area=mission["area"] and unpack(mission["area"], *floor.free.shape)),
        tanks={name: float(seconds) for name, seconds in mission["tanks"].items()},
        rates=(float(mission["rates"][0]), float(mission["rates"][1])),
        intent=Intent(mission["intent"]),
        elapsed=float(mission["elapsed"]),
        number=int(mission.get("number", 0)),
        whole_map=mission["whole_map"] and decode_floor(mission["whole_map"]),
        out_of_time=bool(mission.get("out_of_time")),
        values=dict(mission["values"]),
        startup=dict(mission["startup"]),
        newer_floor=decode_floor(mission["newer_map"]) if "newer_map" in mission else None,
    )


def _with_repeats(checkpoint: Checkpoint, mission: dict[str, Any]) -> Checkpoint:
    """The key that format 4 adds. In the earlier ones, all swept floor has had one pass."""
    if mission["repeats"] is None or checkpoint.swept is None:
        return checkpoint
    return replace(checkpoint, repeats=_numbers(mission["repeats"], checkpoint.swept).clip(0, MAX_PASSES - 1))


def _numbers(planes: list[str], grid: Floor) -> Ints:
    """A number for each pixel, from a plane for each of its bits."""
    bits = [unpack(text, *grid.free.shape) for text in planes]
    return np.asarray(np.packbits(bits, axis=0, bitorder="little")[0])


def _checksum(mission: object) -> int:
    return zlib.crc32(json.dumps(mission, sort_keys=True).encode())


def _points(values: list[list[float]]) -> Floats:
    return np.array(values, float).reshape(-1, 2)
