"""A robot's tool and its battery."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Activity, Briefing

_SHORT_WAIT = 5.0  # seconds through which a tool runs on
_STALE = 15.0  # seconds; a Create 3 reports its battery every five
_HEAD_START = 0.02  # metres before its work at which a tool starts, so that it runs from the first step
_MOST_FRACTION = 1.5  # a greater reading is in per cent
_MOST_PER_CENT = 110  # a full battery may read a little over 100; a greater reading is nonsense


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


class Gauge:
    """A battery's newest reading, from 0 to 1."""

    def __init__(self) -> None:
        self._reading = math.nan
        self._read_at = -math.inf
        self._full = 1.0

    def hear(self, percentage: float, now: float) -> None:
        """Take a reading. A driver that has once said more than 1.5 counts to 100, also when it is nearly flat."""
        if 0 <= percentage <= _MOST_PER_CENT:
            self._reading = percentage
            self._read_at = now
            if percentage > _MOST_FRACTION:
                self._full = 100.0

    def charge(self, now: float) -> float:
        """The charge, or NaN if no sound reading has come lately."""
        return min(self._reading / self._full, 1.0) if abs(now - self._read_at) <= _STALE else math.nan
