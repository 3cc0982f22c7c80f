"""Reading the JSON plan of any release."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.plan_json import FORMAT
from darp_ros.formats.reading import read_text
from darp_ros.formats.values import brief, check_format
from darp_ros.geometry.polylines import alongs, subdivide
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import FARTHEST, Floor
from darp_ros.model.job import Job
from darp_ros.model.methods import as_recorded
from darp_ros.model.plan import LeftOut, Plan, RoomPlan, Sortie, Tour
from darp_ros.model.robot import OWN_SETTINGS, Robot, check_names
from darp_ros.model.rooms import MAX_PASSES
from darp_ros.model.settings import Option, Settings, options

MAX_BYTES = 256_000_000
_MOST = 1e15  # of any figure
_PASS = Option(0, "the number of a pass", most=MAX_PASSES - 1, whole=True)
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """What a plan's file holds: all of a Plan but its pixels. The first releases saved no `floor_coverage`."""

    settings: Settings
    tours: tuple[Tour, ...]
    coverage: float
    floor_coverage: float | None
    makespan: float
    perfect: bool
    left_out: dict[LeftOut, float]
    warnings: tuple[str, ...]
    rooms: tuple[RoomPlan, ...]
    frame_id: str
    field_origin: tuple[float, float] | None

    def on(self, floor: Floor) -> Plan:
        """The Plan of these tours on a floor, with their coverage measured anew. Raises InputError if they leave it."""
        # Imported here, so that reading a plan needs no scipy.
        from darp_ros.planning.given_tours import plan_with_tours

        self._check_floor(floor)
        job = Job(floor, tuple(tour.robot for tour in self.tours), self.settings)
        plan, _ = plan_with_tours(self.tours, job, lambda stage, done: None)
        return replace(plan, tours=self.tours, perfect=self.perfect, warnings=self.warnings, rooms=self.rooms)

    def _check_floor(self, floor: Floor) -> None:
        if not isinstance(floor, Floor):
            raise InputError(f"a plan is laid on a Floor, not a {type(floor).__name__}; call load_map or team.floor()")
        if self.frame_id != floor.frame_id:
            raise InputError(f"the plan is in the frame {self.frame_id}, and the floor in {floor.frame_id}")
        if self.field_origin and floor.field_origin and math.dist(self.field_origin, floor.field_origin) > 1e-8:
            raise InputError(f"the plan's field_origin is {self.field_origin}, and the floor's {floor.field_origin}")
        for tour in self.tours:
            points = tour.path
            if floor.is_free(points).all():  # else a segment may be of any length
                points = np.vstack([points, subdivide(points[:-1], points[1:], floor.resolution / 2)[0]])
            if len(off := points[~floor.is_free(points)]):
                raise InputError(
                    f"the path of {tour.robot.name} leaves the free floor at ({off[0, 0]:.2f}, {off[0, 1]:.2f}); "
                    "the plan was made for another map, or for other keep-outs"
                )


def load_plan(path: str | Path) -> SavedPlan:
    """Read a plan that any release has saved. Raises an InputError that names the file and the cause."""
    with about(path):
        return decode_plan(read_text(Path(path), MAX_BYTES))


def decode_plan(text: str) -> SavedPlan:
    """The plan in the contents of a JSON file. It runs no code, whichever methods its settings name."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if not text.lstrip().startswith(("{", "[")):
            raise InputError("this is not valid JSON, and so not a plan as darp plan --output writes it") from None
        raise InputError(f"this is not valid JSON: {error}") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("this is not a plan as save_plan and darp plan --output write it: it has no format")
    if "kind" in document:
        raise InputError(f"this is not a plan, but a file of the kind {brief(document['kind'])}")
    check_format({"format": str(document["format"])}, FORMAT)
    settings = _settings(_entry(document, "settings", dict))
    tours = tuple(_tour(entry, settings) for entry in _entries(document, "robots", dict))
    if not tours:
        raise InputError("robots is empty")
    check_names([tour.robot.name for tour in tours])
    return SavedPlan(
        settings,
        tours,
        _number(document, "coverage", most=1),
        _number(document, "floor_coverage", most=1) if "floor_coverage" in document else None,
        _number(document, "makespan"),
        _entry(document, "perfect", bool),
        _left_out(_entries(document, "left_out", dict)),
        tuple(_entries(document, "warnings", str)),
        tuple(map(_room, _entries(document, "rooms", dict))) if "rooms" in document else (),
        _entry(document, "frame_id", str),
        _origin(_entry(document, "origin", dict)) if "origin" in document else None,
    )


def _settings(entries: dict[str, Any]) -> Settings:
    """A setting that a release did not have yet takes its default."""
    with about("settings"):
        for key in entries:
            if key not in options(Settings):
                raise InputError(f"{brief(key)} is not known; the plan is damaged, or needs a newer darp_ros")
        return Settings(**as_recorded(entries))


def _robot(entry: dict[str, Any], name: str, start: Floats, yaw: float, team: Settings) -> Robot:
    """The file has all the settings that the robot goes by. Those that differ from the team's are its own."""
    goes_by = replace(team, **{key: entry[key] for key in OWN_SETTINGS if key in entry})
    own = {key: getattr(goes_by, key) for key in OWN_SETTINGS if getattr(goes_by, key) != getattr(team, key)}
    if "robot_radius" in own and goes_by.footprint:  # a radius alone would make it round
        own["footprint"] = goes_by.footprint
    return Robot(name, tuple(start), _number(entry, "share"), yaw=yaw, **own)


def _tour(entry: dict[str, Any], team: Settings) -> Tour:
    with about("a robot"):
        name = _entry(entry, "name", str)
        check_names([name])
    with about(name):
        trip = _trip(entry)
        yaw = 0.0 if trip.poses is None else trip.poses[0, 2]
        robot = _robot(entry, name, trip.path[0], _number(entry, "yaw", -_MOST) if "yaw" in entry else yaw, team)
        if trip.poses is None and len(trip.path) > 1 and not robot.settings_in(team).is_round:
            raise InputError("poses is missing, which a robot has that is not round")
        with about("a sortie"):
            sorties = tuple(map(_trip, _entries(entry, "sorties", dict))) if "sorties" in entry else None
        return Tour(
            robot,
            trip.path,
            _number(entry, "area"),
            trip.length,
            _number(entry, "turns") * math.pi / 2,
            trip.time,
            trip.work,
            trip.poses,
            trip.passes,
            waits=trip.waits,
            sorties=sorties,
        )


def _trip(entry: dict[str, Any]) -> Sortie:
    """What a tour and a sortie both have. Work is in metres along the path, so the path must have its length."""
    length = _number(entry, "length")
    slack = 1e-3 + 1e-5 * length
    path, poses = _rows(entry, "path", "x, y"), _rows(entry, "poses", "x, y, yaw") if "poses" in entry else None
    for key, line in (("path", path), ("poses", path if poses is None else poses[:, :2])):
        if not len(line):
            raise InputError(f"{key} is empty")
        if abs((metres := alongs(line)[-1]) - length) > slack:
            raise InputError(f"its length is {length:.3f} m, and the line of its {key} is {metres:.3f} m long")
    work = _rows(entry, "work", "from, to") if "work" in entry else np.array([[0.0, length]])
    if (np.diff(np.r_[0.0, work.ravel(), length]) < -slack).any():
        raise InputError(f"the spans of work must follow each other, from 0 to the length of {length:.3f} m")
    waits = _rows(entry, "waits", "metres, seconds") if "waits" in entry else np.zeros((0, 2))
    if (waits < 0).any() or (waits[:, 0] > length + slack).any():
        raise InputError("each of waits must lie on the path, and last 0 s or more")
    passes = [_PASS.checked("each of passes", one) for one in _entries({"passes": [], **entry}, "passes", object)]
    if passes and len(passes) != len(work):
        raise InputError(f"passes has {len(passes)} numbers for {len(work)} spans of work")
    return Sortie(path, length, _number(entry, "time"), _pairs(work), poses, tuple(passes), _pairs(waits))


def _left_out(entries: list[dict[str, Any]]) -> dict[LeftOut, float]:
    causes = [cause.name.lower() for cause in LeftOut]
    with about("left_out"):
        areas = {_entry(entry, "cause", str): _number(entry, "area") for entry in entries}
        if sorted(areas) != sorted(causes):
            raise InputError(f"the causes must be {', '.join(causes)}, not {brief(list(areas))}")
    return {cause: areas[cause.name.lower()] for cause in LeftOut}


def _room(entry: dict[str, Any]) -> RoomPlan:
    with about("a room"):
        begun, done = (None if entry.get(key, 0) is None else _number(entry, key) for key in ("begun_at", "done_at"))
        figures = _number(entry, "area"), _number(entry, "covered", most=1)
        return RoomPlan(_entry(entry, "name", str), *figures, tuple(_entries(entry, "robots", str)), begun, done)


def _origin(entry: dict[str, Any]) -> tuple[float, float]:
    with about("origin"):
        return _number(entry, "latitude", -90, 90), _number(entry, "longitude", -360, 360)


def _entry(entries: dict[str, Any], key: str, kind: type = object) -> Any:
    if key not in entries:
        raise InputError(f"{key} is missing")
    if not isinstance(entries[key], kind):
        raise InputError(f"{key} must be {_KINDS[kind]}, not {brief(entries[key])}")
    return entries[key]


def _entries(entries: dict[str, Any], key: str, kind: type) -> list[Any]:
    return [_entry({f"each of {key}": item}, f"each of {key}", kind) for item in _entry(entries, key, list)]


def _number(entries: dict[str, Any], key: str, least: float = 0.0, most: float = _MOST) -> float:
    return float(Option(0.0, key, least=least, most=most).checked(key, _entry(entries, key)))


def _rows(entries: dict[str, Any], key: str, form: str) -> Floats:
    rows, width = _entries(entries, key, list), form.count(",") + 1
    for row in rows:
        if len(row) != width or not all(type(value) in (int, float) and abs(value) <= 2 * FARTHEST for value in row):
            raise InputError(f"each of {key} must be [{form}] in finite numbers, not {brief(row)}")
    return np.array(rows, float).reshape(-1, width)


def _pairs(rows: Floats) -> tuple[tuple[float, float], ...]:
    return tuple((first, second) for first, second in rows.tolist())
