"""The plan as a JSON file."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from darp_ros.formats.writing import write_files
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import check_type
from darp_ros.model.methods import as_stored
from darp_ros.model.plan import Plan, RoomPlan, Sortie, Tour
from darp_ros.model.protocol import Span
from darp_ros.model.robot import OWN_SETTINGS
from darp_ros.model.settings import Settings

if TYPE_CHECKING:
    from darp_ros.formats.saved_plan import SavedPlan

FORMAT = 1

# A string cannot hold a raw line break, so this matches nothing but a waypoint, a pose or a span.
_WAYPOINT = re.compile(r"\[\n +([-+.\de]+),\n +([-+.\de]+)\n +\]")
_POSE = re.compile(r"\[\n +([-+.\de]+),\n +([-+.\de]+),\n +([-+.\de]+)\n +\]")


def save_plan(plan: Plan | SavedPlan, path: str | Path) -> None:
    """Write `plan` as JSON, whole or not at all. The same plan gives the same bytes."""
    check_type("path", path, (str, os.PathLike), "the path of a file")
    write_files({Path(path): encode_plan(plan)})


def encode_plan(plan: Plan | SavedPlan) -> bytes:
    """The contents of the JSON file, with one waypoint a line."""
    origin = plan.field_origin
    document = {
        "format": FORMAT,
        "frame_id": plan.frame_id,
        **({"origin": {"latitude": origin[0], "longitude": origin[1]}} if origin else {}),
        "settings": as_stored(vars(plan.settings)),
        "coverage": _figure(plan.coverage),
        **({} if plan.floor_coverage is None else {"floor_coverage": _figure(plan.floor_coverage)}),
        "makespan": _figure(plan.makespan),
        "perfect": bool(plan.perfect),
        "left_out": [
            {"cause": cause.name.lower(), "reason": cause.reason, "area": _figure(area)}
            for cause, area in plan.left_out.items()
        ],
        "warnings": list(plan.warnings),
        **({"rooms": [_room(room) for room in plan.rooms]} if plan.rooms else {}),
        "robots": [_robot(tour, plan.settings) for tour in plan.tours],
    }
    text = json.dumps(document, indent=2, allow_nan=False)
    text = _WAYPOINT.sub(r"[\1, \2]", text)
    if '"poses"' in text:
        text = _POSE.sub(r"[\1, \2, \3]", text)
    return (text + "\n").encode()


def _path(points: Floats, tour: Tour) -> list[list[float]]:
    # Nanometres drop the noise of floating point, and adding zero drops the sign of -0.0.
    path = (points.round(9) + 0.0).tolist()
    path[0] = list(tour.robot.start)
    if math.dist(path[0], path[-1]) < 1e-6:
        path[-1] = path[0]
    return path


def _poses(poses: Floats | None) -> dict[str, list[list[float]]]:
    return {} if poses is None else {"poses": (poses.round(9) + 0.0).tolist()}


def _robot(tour: Tour, team: Settings) -> dict[str, Any]:
    own = tour.robot.settings_in(team)
    return {
        "name": tour.robot.name,
        "share": tour.robot.share,
        "yaw": tour.robot.yaw,
        **{key: getattr(own, key) for key in OWN_SETTINGS},
        "area": _figure(tour.area),
        "length": _figure(tour.length),
        "turns": tour.turns,
        "time": _figure(tour.time),
        "path": _path(tour.path, tour),
        "work": _spans(tour.spans),
        **_passes_and_waits(tour),
        **_poses(tour.poses),
        **({} if tour.sorties is None else {"sorties": [_sortie(sortie, tour) for sortie in tour.sorties]}),
    }


def _passes_and_waits(trip: Tour | Sortie) -> dict[str, Any]:
    entries = {"passes": list(map(int, trip.passes)), "waits": _spans(trip.waits)}
    return {key: values for key, values in entries.items() if values}


def _room(room: RoomPlan) -> dict[str, Any]:
    return {
        "name": room.name,
        "area": _figure(room.area),
        "covered": _figure(room.covered),
        "robots": list(room.robots),
        "begun_at": None if room.begun_at is None else _figure(room.begun_at),
        "done_at": None if room.done_at is None else _figure(room.done_at),
    }


def _sortie(sortie: Sortie, tour: Tour) -> dict[str, Any]:
    return {
        "length": _figure(sortie.length),
        "time": _figure(sortie.time),
        "path": _path(sortie.path, tour),
        "work": _spans(sortie.work),
        **_passes_and_waits(sortie),
        **_poses(sortie.poses),
    }


def _spans(spans: Sequence[Span]) -> list[list[float]]:
    return [[_figure(begins), _figure(ends)] for begins, ends in spans]


def _figure(value: float) -> float:
    return round(float(value), 6)
