"""The history as the HTTP API gives it."""

from __future__ import annotations

from datetime import datetime, tzinfo
from typing import Any

from darp_ros.console.buttons import with_buttons
from darp_ros.console.report_words import left_words
from darp_ros.site.history import History
from darp_ros.site.history_records import MissionRecord, Period

Document = dict[str, Any]


def time_text(time: float | None, zone: tzinfo) -> str | None:
    """Seconds since 1970 as ISO 8601, with the zone's offset at that time."""
    return None if time is None else datetime.fromtimestamp(time, zone).isoformat(timespec="seconds")


def missions_document(history: History, period: Period, before: int, limit: int, zone: tzinfo) -> Document:
    """A page of missions, and the starts that were skipped among them. Each skip is on just one page."""
    found = history.missions(period, before, limit + 1)
    missions, more = found[:limit], len(found) > limit
    oldest = missions[-1].id if more else 0
    skipped = [
        {
            "job": skip.job,
            "time": time_text(skip.due, zone),
            "reason": with_buttons(skip.reason),
            "simulated": skip.simulated,
        }
        for skip in history.skips(period)
        if oldest <= skip.after_mission < before
    ]
    return {"missions": [_summary(mission, zone) for mission in missions], "more": more, "skipped": skipped}


def mission_document(mission: MissionRecord, zone: tzinfo) -> Document:
    """One mission with its events."""
    events = [
        {
            "time": time_text(event.time, zone),
            "kind": event.kind,
            "robot": event.robot or None,
            "message": event.message,
        }
        for event in mission.events
    ]
    return _summary(mission, zone) | {"events": events}


def last_done_document(history: History, zone: tzinfo) -> Document:
    """When each room was last done."""
    return {"rooms": [entry._asdict() | {"time": time_text(entry.time, zone)} for entry in history.last_done()]}


def _summary(mission: MissionRecord, zone: tzinfo) -> Document:
    return {
        "id": mission.id,
        "job": mission.job or None,
        "state": mission.state.value,
        "simulated": mission.simulated,
        "field": mission.is_field,
        "follows": mission.follows,
        "started": time_text(mission.started, zone),
        "ended": time_text(mission.ended, zone),
        "elapsed": round(mission.elapsed),
        "covered": mission.covered,
        "floor_covered": mission.floor_covered,
        "area": mission.area,
        "robots": mission.robots,
        "rooms": [
            {"name": name, "area": area, "covered": covered, "done": time_text(done, zone)}
            for name, area, covered, done in mission.rooms
        ],
        "left": [
            {"cause": cause, "area": area, "message": left_words(mission, cause)}
            for cause, area in mission.left.items()
        ],
    }
