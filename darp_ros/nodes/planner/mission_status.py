"""The mission's state in words and figures."""

from __future__ import annotations

from darp_ros.mission.mission import Mission
from darp_ros.nodes.control import Control
from darp_ros.nodes.diagnostics import ERROR, OK, WARN, Status
from darp_ros.nodes.fleet import Link
from darp_ros.nodes.link import CALM

_CAUSES = {
    "missed": "in slivers and missed patches",
    "obstructed": "out of reach because of obstacles and stopped robots",
    "too_tight": "too near walls for the tool",
    "cut_off": "where no robot can drive",
}


def mission_status(control: Control) -> Status:
    """The value `state` is one of waiting, running, paused, replanning, failed and done."""
    mission = control.mission
    if mission is None:
        message = (
            "a stored mission waits for the robots' poses" if control.store.waiting else "not started; call ~/resume"
        )
        return Status(OK, message, {"state": "waiting"})
    covered, areas = mission.ledger.figures()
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


def store_status(control: Control) -> dict[str, Status]:
    """Whether progress is being kept, if it is meant to be."""
    store = control.store
    if not store.name:
        return {}
    return {"state file": Status(ERROR, store.problem) if store.problem else Status(OK, store.name)}


def robot_status(before: Status, name: str, mission: Mission | None, link: Link | None) -> Status:
    """What a robot's follower is doing, in place of `before`, which knows only its pose."""
    member = mission.members.get(name) if mission else None
    if member and member.absence:
        return Status(ERROR, member.absence, before.values)
    if link is None or link.report is None:
        return before
    message = link.report.activity.value
    track = mission.traffic.tracks.get(name) if mission and mission.traffic else None
    values = {**before.values, **({"left_m": f"{track.left:.1f}"} if track else {})}
    if link.detail or link.report.activity not in CALM:
        return Status(WARN, f"{message}: {link.detail}" if link.detail else message, values)
    if track and track.finished:
        message = "parked"
    elif track and track.siding:
        message = f"making way for {track.siding.passer.name}"
    elif track and track.standing and track.blocker:
        message = f"waiting for {track.blocker.name}"
    return Status(OK, message, values)
