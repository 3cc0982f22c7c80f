"""The mission's state in words and figures."""

from __future__ import annotations

from typing import Any

from darp_ros.fleet.mission import Mission
from darp_ros.fleet.station import Station
from darp_ros.model.protocol import Report
from darp_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status
from darp_ros.nodes.common.link_messages import CALM

_CAUSES = {
    "missed": "in slivers and missed patches",
    "obstructed": "out of reach because of obstacles and stopped robots",
    "too_tight": "too near walls for the tool",
    "cut_off": "where no robot can drive",
}


def mission_status(station: Station[Any]) -> Status:
    """The mission's status, whose value `state` is one of waiting, running, paused, replanning, failed and done."""
    mission = station.mission
    if mission is None:
        message = (
            "a stored mission waits for the robots' poses" if station.store.waiting else "not started; call ~/resume"
        )
        return Status(OK, message, {"state": "waiting"})
    covered, areas = mission.coverage.figures()
    values = {"covered": f"{covered:.4f}", **{f"{cause}_m2": f"{area:.2f}" for cause, area in areas.items()}}
    if mission.failure:
        level, state, message = ERROR, "failed", f"stopped, as {mission.reason} and planning failed: {mission.failure}"
    elif mission.reason:
        level, state, message = OK, "replanning", f"replanning: {mission.reason}"
    elif mission.done:
        left = [f"{area:.2f} m2 {_CAUSES[cause]}" for cause, area in areas.items() if area >= 0.005]
        level, state = WARN if any(member.absence for member in mission.members.values()) else OK, "done"
        message = f"done: {covered:.1%} covered" + (f"; left out: {', '.join(left)}" if left else "")
    else:
        level, state = OK, "paused" if mission.paused else "running"
        message = state
    return Status(level, message, {"state": state, **values})


def store_status(station: Station[Any]) -> dict[str, Status]:
    """Whether progress is being kept, if it is meant to be."""
    store = station.store
    if not store.name:
        return {}
    return {"state file": Status(ERROR, store.problem) if store.problem else Status(OK, store.name)}


def robot_status(before: Status, name: str, mission: Mission | None, report: Report | None, refusal: str) -> Status:
    """What a robot's follower is doing, in place of `before`, which knows only its pose."""
    member = mission.members.get(name) if mission else None
    if member and member.absence:
        return Status(ERROR, member.absence, before.values)
    if report is None:
        return before
    message, detail = report.activity.value, refusal or report.detail
    agent = mission.traffic.agents.get(name) if mission and mission.traffic else None
    values = {**before.values, **({"left_m": f"{agent.left:.1f}"} if agent else {})}
    if detail or report.activity not in CALM:
        return Status(WARN, f"{message}: {detail}" if detail else message, values)
    if agent and agent.finished:
        message = "parked"
    elif agent and agent.siding:
        message = f"making way for {agent.siding.passer.name}"
    elif agent and agent.standing and agent.blocker:
        message = f"waiting for {agent.blocker.name}"
    return Status(OK, message, values)
