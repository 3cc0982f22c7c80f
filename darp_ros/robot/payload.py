"""A robot's tool and its battery."""

from __future__ import annotations

import math
from typing import NamedTuple

from darp_ros.model.protocol import Activity, Briefing

_SHORT_WAIT = 5.0  # seconds through which a tool runs on
_STALE = 15.0  # seconds; a Create 3 reports its battery every five
_HEAD_START = 0.02  # metres before its work at which a tool starts, so that it runs from the first step
_MOST_FRACTION = 1.5  # a greater reading is in per cent
_MOST_PER_CENT = 150  # a full TurtleBot 3 reads 117; a greater reading is nonsense


class Tool:
    """The switch of a brush or a blade. With no briefing, all that is released counts as work."""

    def __init__(self) -> None:
        self.on = False
        self._worked_at = -math.inf

    def update(self, activity: Activity, along: float, briefing: Briefing | None, now: float) -> None:
        """Switch for this step."""
        if activity is Activity.DRIVING:
            self.on = briefing is None or _is_at_work(along, briefing)
            self._worked_at = now
        elif self.on:
            self.on = _is_waiting(activity, briefing) and now - self._worked_at < _SHORT_WAIT

    def switch_off(self) -> None:
        """Switch off for this step."""
        self.on = False


def _is_at_work(along: float, briefing: Briefing) -> bool:
    return any(begins - _HEAD_START <= along <= ends for begins, ends in briefing.work)


def _is_waiting(activity: Activity, briefing: Briefing | None) -> bool:
    """Whether the robot stands only for its way to clear. In a pause or a fault, someone may reach for the tool."""
    if activity is Activity.HELD:
        return briefing is not None and not briefing.paused
    return activity in (Activity.WAITING, Activity.BLOCKED)


class _Reading(NamedTuple):
    percentage: float
    full: float  # what this battery's driver counts to
    at: float


class Gauge:
    """A robot's charge: 1 when it is full, and 0 at the reading `empty`, at which it stops.

    Batteries that share a topic are told apart by their locations. The lowest counts, or only that at `location`.
    """

    def __init__(self, empty: float = 0.0, location: str = "") -> None:
        self._empty = empty
        self._location = location
        self._readings: dict[str, _Reading] = {}

    def hear(self, percentage: float, now: float, location: str = "") -> None:
        """Take a reading. A driver that has once said more than 1.5 counts to 100, also when it is nearly flat."""
        if 0 <= percentage <= _MOST_PER_CENT and self._location in ("", location):
            before = self._readings.get(location)
            full = 100.0 if percentage > _MOST_FRACTION else before.full if before else 1.0
            self._readings[location] = _Reading(percentage, full, now)

    def charge(self, now: float) -> float:
        """The charge, or NaN if a battery has given no sound reading lately: that may be the one that is flat."""
        readings = self._readings
        fresh = {location: one for location, one in readings.items() if abs(now - one.at) <= _STALE}
        # MAVROS gives no location until the autopilot has told of each battery, so that one may fall silent.
        if not fresh or readings.keys() - fresh.keys() - {""}:
            return math.nan
        lowest = min(one.percentage / one.full for one in fresh.values())
        return min(max((lowest - self._empty) / (1 - self._empty), 0.0), 1.0)
