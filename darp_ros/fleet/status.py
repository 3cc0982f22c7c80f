"""What a mission and each robot are doing, in words and figures."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from darp_ros.fleet.coverage_map import LEAST_AREA
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.states import MissionState, RobotState
from darp_ros.fleet.station import Station
from darp_ros.fleet.traffic.occupancy import NOWHERE
from darp_ros.model.protocol import CALM, Point, Report

CAUSES = {
    "missed": "in slivers and missed patches",
    "obstructed": "out of reach because of obstacles and stopped robots",
    "too_far": "too far for any battery",
    "too_tight": "too near walls for the tool",
    "cut_off": "where no robot can drive",
}
_STRAYS = (
    "it leaves its path again and again. Most likely it reacts later than reaction_time, or its pose errs by more "
    "than safety_margin; ~/replan takes it back"
)
_MOST_OBSTACLES = 500
_SILENCE = 2.0  # seconds after which a follower's last word no longer counts


class Level(IntEnum):
    """How much an operator should care."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Condition:
    """A state for programs, and a message for people."""

    level: Level
    state: str
    message: str
    figures: dict[str, float] = field(default_factory=dict)


def mission_condition(station: Station[Any]) -> Condition:
    """The mission's condition. Its state is one of waiting, running, paused, replanning, failed and done."""
    mission = station.mission
    if mission is None:
        if station.refusal:
            return Condition(Level.ERROR, "waiting", f"refused: {station.refusal}")
        stored = station.store.waiting
        return Condition(
            Level.OK,
            "waiting",
            "a stored mission waits for the robots' poses" if stored else "not started; call ~/resume",
        )
    covered, areas = mission.coverage.figures()
    figures = {"covered": covered, **{f"{cause}_m2": area for cause, area in areas.items()}}
    state, reason = mission.state, mission.handover.reason
    level, message = Level.OK, state.value
    members = [one for one in mission.members.values() if one.state is not RobotState.REMOVED]
    near = (1 if mission.roster.has_followers else 2) * mission.occupancy.settings.clearance
    away = [one.name for one in members if math.dist(one.body.position, one.home.point) > near]
    if state is MissionState.DONE:
        left = [f"{area:.2f} m2 {CAUSES[cause]}" for cause, area in areas.items() if area >= 0.005]
        message = f"done: {covered:.1%} covered" + (f"; left out: {', '.join(left)}" if left else "")
        message += f"; not at home: {', '.join(away)}" if away else ""
        blocked = areas["obstructed"] + areas["too_far"] >= LEAST_AREA * mission.occupancy.settings.tool_width**2
        level = Level.WARN if away or blocked or not all(one.agent for one in members) else Level.OK
    elif mission.failure and state is not MissionState.HOMING:
        level, message = Level.ERROR, f"stopped, as {reason} and planning failed: {mission.failure}"
    elif mission.loose and state.drives:
        level, message = (
            Level.WARN,
            f"holding clear of {', '.join(one.name for one in mission.loose)}, which the planner does not fly",
        )
    elif state is MissionState.WAITING:
        level, message = Level.WARN, "waiting for a robot that can work"
    elif state is MissionState.REPLANNING or (state is MissionState.PAUSED and mission.handover.job):
        message = f"{'paused, and ' * (state is MissionState.PAUSED)}replanning: {reason}"
    elif state is MissionState.PAUSED and mission.sent_home and away:
        level, message = Level.WARN, f"paused; not at home: {', '.join(away)}"
    elif state is MissionState.RUNNING and mission.review.waits_for:
        message = f"running: waiting for {mission.review.waits_for}"
    return Condition(level, "running" if state is MissionState.HOMING else state.value, message, figures)


def robot_condition(station: Station[Any], name: str) -> Condition | None:
    """A robot's condition, or None if nothing more is known of it than its pose."""
    mission, link = station.mission, station.links[name]
    member, report = mission.members.get(name) if mission else None, link.report
    heard = report if abs(station.now - link.heard_at) <= _SILENCE or link.is_new else None
    if member and not member.agent:
        why = _STRAYS if member.state is RobotState.STRAYING else _trouble(heard) if heard else ""
        return Condition(Level.ERROR, member.state.value, member.state.value + (f": {why}" if why else ""))
    if report is None:
        return None
    figures = {"left_m": member.agent.left} if member and member.agent else {}
    if heard is None:
        return Condition(Level.WARN, "silent", "silent: its follower is not heard", figures)
    if heard.activity not in CALM:
        return Condition(Level.WARN, heard.activity.value, _trouble(heard), figures)
    level, state, message = Level.OK, heard.activity.value, ""
    if mission and member and member.agent:
        level, state, message = _part_in(mission, member, state)
    warning = heard.detail or (
        "slowed, as it has left its path" if mission and member and member.pace(mission.now) < 1 else ""
    )
    message = (message or state) + (f": {warning}" if warning else "")
    return Condition(max(level, Level.WARN) if warning else level, state, message, figures)


def status_document(
    station: Station[Any], positions: Mapping[str, Point | None], missing: Sequence[str] = ()
) -> dict[str, Any]:
    """The contents of ~/status, for the robots whose positions are given. A plan waits for what is `missing`."""
    mission, condition = station.mission, mission_condition(station)
    time_left = station.planned.plan.makespan if station.planned else None
    if mission is not None:
        unknown = mission.state is MissionState.WAITING or mission.handover.planned_on is None
        time_left = (
            0.0 if mission.state is MissionState.DONE else None if unknown else mission.review.time_left(mission.now)
        )
    robots = []
    for name, position in positions.items():
        own, report = robot_condition(station, name), station.links[name].report
        battery = report.battery if report and report.battery is not None and math.isfinite(report.battery) else None
        state = own.state if own else "located" if position else "no pose"
        robots.append(
            {
                "name": name,
                "state": state,
                "message": own.message if own else state,
                "position": position and [round(value, 3) for value in position],
                "heading": None if report is None or report.yaw is None else round(report.yaw, 2),
                "battery": battery and round(battery, 3),
            }
        )
    areas = {name.removesuffix("_m2"): area for name, area in condition.figures.items() if name.endswith("_m2")}
    areas |= {"covered": mission.coverage.covered_area} if mission else {}
    obstacles = mission.occupancy.obstacles if mission else NOWHERE
    progress, failure = station.replanner.progress, station.replanner.failure
    return {
        "format": 1,
        "state": condition.state,
        "message": condition.message,
        "covered": round(condition.figures.get("covered", 0.0), 4),
        "time_left": time_left and round(time_left),
        "elapsed": round(mission.elapsed) if mission else None,
        "areas": {name: round(area, 2) for name, area in areas.items()},
        "obstacles": obstacles[:: len(obstacles) // _MOST_OBSTACLES + 1].round(2).tolist(),
        "planning": progress and {"stage": progress[0], "done": round(progress[1], 2)},
        "problem": f"waiting for {', '.join(missing)}" if missing else str(failure or station.refusal),
        "robots": robots,
    }


def _trouble(report: Report) -> str:
    return ": ".join(filter(None, (report.activity.value * (report.activity not in CALM), report.detail)))


def _part_in(mission: Mission, member: FleetRobot, activity: str) -> tuple[Level, str, str]:
    agent, why = member.agent, mission.errands.cannot_work(member, mission.now)
    if agent is None or not member.body.is_settled(mission.now):
        return Level.WARN, "moved", "moved: it must first stand still"
    if member.spent:
        return Level.WARN, why, f"{why}: land it at home, and change its battery"
    if why and (why != "off duty" or member.state is RobotState.AT_HOME or not mission.state.drives):
        return Level.OK if why == "off duty" else Level.ERROR, why, ""
    if agent.finished and member.state is RobotState.AT_HOME:
        return Level.OK, "charging" if member.needs_charge and member.shelved else "parked", ""
    if agent.finished and (member.tries or mission.state is MissionState.DONE):
        return Level.OK if mission.errands.is_home(member) else Level.WARN, "parked", ""
    if not mission.state.drives:
        return Level.OK, activity, ""
    if agent.siding:
        return Level.OK, "waiting", f"making way for {agent.siding.passer.name}"
    if agent.standing and agent.blocker:
        return Level.OK, "waiting", f"waiting for {agent.blocker.name}"
    if member.state is RobotState.RETURNING and not agent.finished:
        return Level.OK, "returning", "returning to charge" if member.needs_charge else ""
    return Level.OK, activity, ""
