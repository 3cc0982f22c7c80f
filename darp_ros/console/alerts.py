"""When someone must act. An alert is derived from its cause, and so ends with it."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any

from darp_ros.console.buttons import with_buttons
from darp_ros.site.history_records import MissionRecord, RecordState, Skip

# Seconds for which a cause must last, if it may well pass by itself.
_PLANNER_GONE_FOR, _PLANNER_LATE_FOR, _TEAM_WAITS_FOR, _ROBOT_WAITS_FOR = 2.0, 30.0, 10.0, 30.0
_NEEDS_A_HAND = {"needs service", "due to land"}
_GETS_ON = {"driving", "returning", "waiting", "held", "charging", "in service", "off duty", "climbing", "parked"}
_COURSE = {"restarted", "resumed", "paused", "going_home", "waiting_at_home"}  # kinds of event
_LABELS = {"state_file": "state file: ", "history": "history: ", "contact": "simulation: "}


@dataclass(frozen=True)
class Alert:
    """One cause. It keeps its `id` while its words change, and counts once it has lasted for `delay` seconds."""

    id: str
    level: str
    kind: str
    message: str
    robot: str | None = None
    delay: float = 0.0
    since: float = 0.0


class Alerts:
    """The causes that there are, and since when."""

    def __init__(self) -> None:
        self._first_seen: dict[str, tuple[float, float]] = {}  # by the steady clock and the wall clock

    def update(self, causes: Iterable[Alert], steady: float, wall: float) -> list[Alert]:
        """Take all the present causes, and return those that have lasted long enough."""
        by_id = {cause.id: cause for cause in causes}
        self._first_seen = {key: self._first_seen.get(key, (steady, wall)) for key in by_id}
        return [
            replace(by_id[key], since=by_id[key].since or since)
            for key, (seen_at, since) in self._first_seen.items()
            if steady - seen_at >= by_id[key].delay
        ]


def alert(kind: str, level: str, message: str) -> Alert:
    """An alert of a kind of which there is only one at a time."""
    return Alert(kind, level, kind, _sentence(message))


def planner_alerts(silent: str | None, was_heard: bool) -> Iterator[Alert]:
    """That the planner is gone, if the console says that it is `silent`."""
    if silent:
        gone = alert("planner", "error", f"the planner is gone: {silent}. The robots stop, and no job starts")
        yield replace(gone, delay=_PLANNER_GONE_FOR if was_heard else _PLANNER_LATE_FOR)


def skip_alerts(skips: Sequence[Skip], newest_mission: int, zone: tzinfo) -> Iterator[Alert]:
    """Of skips that are given newest first, each job's last, until a mission begins."""
    for skip in {skip.job: skip for skip in reversed(skips) if skip.after_mission >= newest_mission}.values():
        due = datetime.fromtimestamp(skip.due, zone)
        message = f"The job {skip.job} was not started on {due:%Y-%m-%d} at {due:%H:%M}: {with_buttons(skip.reason)}"
        yield Alert(f"skipped:{skip.due:.0f}:{_checksum(skip.job)}", "warn", "skipped", message, since=skip.due)


def restart_alerts(newest: MissionRecord) -> Iterator[Alert]:
    """That a mission stands since the planner's restart, which its status shows as any other pause."""
    course = [event for event in newest.events if event.kind in _COURSE][-2:]
    # With autostart it goes on, and a later pause is the operator's own.
    is_at_restart = len(course) == 2 and course[0].kind == "restarted" and course[1].time < course[0].time + 1
    if newest.state is RecordState.PAUSED and is_at_restart:
        waits = alert("interrupted", "warn", "the planner has restarted, and its mission waits for Resume")
        yield replace(waits, id=f"interrupted:{newest.id}")


def status_alerts(status: dict[str, Any]) -> Iterator[Alert]:
    """What the contents of ~/status call for."""
    yield from _team_alerts(status)
    states = {robot["name"]: robot["state"] for robot in status["robots"]}
    for warning in status["warnings"]:
        kind, level, robot, message = (warning[key] for key in ("kind", "level", "robot", "message"))
        if kind == "robot":
            yield from _robot_alerts(robot, states[robot], level, message, robot in status["not_at_home"])
        elif kind not in ("mission", "plan"):
            words = _sentence(_LABELS.get(kind, "") + message)
            yield Alert(f"{kind}:{robot or _checksum(message)}", level, kind, words, robot)


def _team_alerts(status: dict[str, Any]) -> Iterator[Alert]:
    """Why the team stands, or has ended badly. The status says that in several places, and this says it once."""
    by_kind = {warning["kind"]: warning for warning in status["warnings"]}
    problem, mission, plan = status["problem"], by_kind.get("mission"), by_kind.get("plan")
    has_failed = plan is not None and plan["level"] == "error"
    if "conflict" in by_kind:
        return
    if status["state"] == "failed":
        yield alert("failed", "error", status["message"])
    elif problem and has_failed:
        yield alert("failed", "error", problem)
    elif problem:
        is_starting_up = status["elapsed"] is None
        yield replace(alert("waiting", "warn", problem), delay=_TEAM_WAITS_FOR if is_starting_up else 0.0)
    else:
        if plan and has_failed:
            yield alert("plan", "error", plan["message"])
        if mission and status["state"] == "done":
            yield alert("unfinished", "warn", f"the mission is {mission['message']}")
        elif mission:
            yield replace(alert("waiting", mission["level"], mission["message"]), delay=_TEAM_WAITS_FOR)


def _robot_alerts(name: str, state: str, level: str, message: str, is_away: bool) -> Iterator[Alert]:
    is_urgent = level == "error" or state in _NEEDS_A_HAND
    if is_urgent or state not in _GETS_ON or (state == "parked" and is_away):
        words = _sentence(f"robot {name}: {message}")
        yield Alert(f"robot:{name}:{state}", level, "robot", words, name, 0.0 if is_urgent else _ROBOT_WAITS_FOR)


def _sentence(message: str) -> str:
    message = re.sub(r"(?<=\d) m2\b", " m²", with_buttons(message))
    return message[:1].upper() + message[1:]


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"
