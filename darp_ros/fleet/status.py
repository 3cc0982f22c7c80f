"""What a station tells: the contents of ~/status, and the answers to commands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from darp_ros.fleet import words
from darp_ros.fleet.commands import Answer
from darp_ros.fleet.conditions import (
    Condition,
    Level,
    activity_of,
    away_from_home,
    mission_condition,
    plan_condition,
    robot_condition,
    wait_for_service,
)
from darp_ros.fleet.edits import edited_names
from darp_ros.fleet.forecast import is_rough, planned_end
from darp_ros.fleet.room_progress import RoomFigures
from darp_ros.fleet.room_visits import rooms_of
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.station import Station
from darp_ros.fleet.traffic.zones import NOWHERE
from darp_ros.model.abilities import BODY_SETTINGS

_MOST_OBSTACLES = 500
_ANSWERS = {
    Answer.STARTED: "started",
    Answer.RESUMED: "resumed",
    Answer.WILL_START: "there is no plan to start yet; autostart starts the mission once there is one",
    Answer.PAUSED: "paused",
    Answer.WILL_NOT_START: "the mission has not started, and will wait for ~/resume",
    Answer.STAYS_DONE: "the mission is done",
    Answer.GOING_HOME: "the team drives home, and waits there for ~/resume",
    Answer.PLANNING: "planning",
    Answer.WILL_PLAN: "what is left is planned as soon as a robot can work",
    Answer.FORGOTTEN: "what was covered is forgotten; ~/resume starts again, with the same homes",
    Answer.HOMES_SET: "each robot's home is where it stands",
    Answer.SERVICED: "noted as emptied or refilled",
    Answer.NONE_TO_SERVICE: "only a robot that is back at its home can be emptied or refilled",
    Answer.STANDS_BY: "the pause is lifted; the team stands by for its next job",
    Answer.IS_UNDER_WAY: "a mission is under way; ~/resume goes on with it, and ~/reset ends it",
    Answer.IS_PAUSED: "the team is paused",
    Answer.NO_ROBOT_IS_READY: "no robot that is on duty is heard and knows where it is",
    Answer.IS_DONE: "the mission is done; ~/reset makes a new one, and ~/replan tries what is left",
    Answer.NO_ROBOT: "no robot is left to plan for",
}


def answer_message(station: Station[Any], answer: Answer) -> str:
    """An answer that the station has just given, in words."""
    if answer is Answer.CONFLICT:
        return words.alert(station.conflicts[0])
    if answer is Answer.NOTHING_TO_START:
        return f"there is no plan to start: {plan_condition(station).message}"
    if answer in (Answer.PLANNED, Answer.NO_PLAN):
        return plan_condition(station).message
    if answer is Answer.HAS_FAILED and station.mission and (error := station.mission.planning.failure):
        return words.stop(error, station.mission.planning.reasons)
    unlocated = [name for name in station.inputs.values["robots"] if name not in station.positions]
    if unlocated and answer in (Answer.STARTED, Answer.RESUMED, Answer.GOING_HOME):
        return f"{_ANSWERS[answer]}, without {', '.join(unlocated)}; a robot joins once its pose is known"
    return _ANSWERS[answer]


def status_document(station: Station[Any], errors: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The contents of ~/status. `errors` are those of whatever runs the station, each under its kind."""
    mission = station.mission
    fleet = station.fleet
    condition = mission_condition(station)
    robots = {name: robot_condition(station, name) for name in station.inputs.values["robots"]}
    time_left = _time_left(station)
    areas = {name.removesuffix("_m2"): area for name, area in condition.figures.items() if name.endswith("_m2")}
    if mission is not None:
        areas["covered"] = mission.coverage.covered_area
    obstacles = fleet.occupancy.obstacles if fleet else NOWHERE
    progress = station.replanner.progress
    warnings = list(_warnings(station, condition, robots))
    warnings += [_warning(kind, Level.ERROR, message) for kind, message in (errors or {}).items() if message]
    return {
        "format": 1,
        "state": condition.state,
        "message": condition.message,
        "going_home": mission is not None and mission.state is MissionState.HOMING,
        "paused": station.is_paused,
        "out_of_time": mission is not None and mission.is_out_of_time,
        "job": _job_name(station),
        "covered": round(condition.figures.get("covered", 0.0), 4),
        "floor_covered": round(condition.figures.get("floor_covered", 0.0), 4),
        "time_left": time_left and round(time_left),
        "time_left_is_rough": bool(time_left) and (fleet is None or is_rough(fleet)),
        "elapsed": round(mission.elapsed) if mission else None,
        "areas": {name: round(area, 2) for name, area in areas.items()},
        "left": {cause: round(area, 2) for cause, area in mission.left().items()} if mission else {},
        "obstacles": obstacles[:: len(obstacles) // _MOST_OBSTACLES + 1].round(2).tolist(),
        "planning": progress and {"stage": progress[0], "done": round(progress[1], 2)},
        "problem": _problem(station),
        "warnings": warnings,
        "edited": edited_names(station.inputs),
        "not_at_home": away_from_home(fleet) if fleet else [],
        "rooms": [
            {"name": room.name, "area": round(room.area, 2), "covered": round(room.covered, 4)}
            for room in _rooms(station)
        ],
        "robots": [_robot(station, name, own) for name, own in robots.items()],
    }


def _job_name(station: Station[Any]) -> str | None:
    floor = station.mission.coverage.floor if station.mission else station.inputs.floor
    return floor.job.name if floor and floor.job and floor.job.name else None


def _rooms(station: Station[Any]) -> Sequence[RoomFigures]:
    """The rooms that are to be covered, by the mission or else by the plan for the next."""
    if station.mission is not None:
        return station.mission.rooms
    if station.planned is None or station.fleet is None or station.planned.job.floor is not station.fleet.floor:
        return ()
    return [RoomFigures(room.name, room.area, 0.0) for room in station.planned.plan.rooms]


def _time_left(station: Station[Any]) -> float | None:
    """Seconds until the mission ends, or that the next one will take."""
    if station.mission is not None:
        return station.mission.time_left
    if station.fleet is None or station.planned is None or station.replanner.failure:
        return None
    return planned_end(station.fleet, station.planned)


def _problem(station: Station[Any]) -> str:
    """What keeps the whole team from driving, if anything does."""
    if conflicts := station.conflicts:
        return words.alert(conflicts[0])
    if station.mission is None and station.inputs.missing:
        return f"waiting for {', '.join(station.inputs.missing)}"
    error = station.mission.planning.failure if station.mission else station.replanner.failure
    if error:
        return words.failure(error)
    return wait_for_service(station.fleet, station.mission) if station.fleet and station.mission else ""


def _warnings(
    station: Station[Any], mission: Condition, robots: Mapping[str, Condition | None]
) -> Iterator[dict[str, Any]]:
    """All that is not well, whichever part of the station has found it."""
    for alert in station.conflicts:
        yield _warning("conflict", Level.ERROR, words.alert(alert), alert.subject)
    if problem := station.memory.store.problem:
        yield _warning("state_file", Level.ERROR, problem)
    for alert in station.memory.alerts:
        yield _warning("restart", Level.WARN, words.alert(alert))
    for kind, condition in (("mission", mission), ("plan", plan_condition(station))):
        if condition.level > Level.OK:
            yield _warning(kind, condition.level, condition.message)
    for name, own in robots.items():
        if own and own.level > Level.OK:
            yield _warning("robot", own.level, own.message, name)


def _warning(kind: str, level: Level, message: str, robot: str = "") -> dict[str, Any]:
    return {"kind": kind, "level": level.name.lower(), "robot": robot or None, "message": message}


def _robot(station: Station[Any], name: str, condition: Condition | None) -> dict[str, Any]:
    position = station.positions.get(name)
    report = station.links[name].report
    if condition is None:
        state = "located" if position else "no pose"
        condition = Condition(Level.OK, state, state)
    battery = report.battery if report else None
    yaw = station.yaws.get(name) if position else None
    spec = station.fleet.setup.specs.get(name) if station.fleet else None
    room, next_room = rooms_of(station.fleet, name, position) if station.fleet else (None, None)
    return {
        "name": name,
        "state": condition.state,
        "message": condition.message,
        "reason": condition.reason,
        "activity": activity_of(station, name),
        "position": position and [round(value, 3) for value in position],
        "heading": None if yaw is None else round(yaw, 2),
        "room": room,
        "next_room": next_room,
        "battery": None if battery is None or not math.isfinite(battery) else round(battery, 3),
        "body": spec and {key: getattr(spec.settings, key) for key in BODY_SETTINGS},
    }
