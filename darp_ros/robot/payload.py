"""A robot's tool and its battery."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Activity, Briefing

_SHORT_WAIT = 5.0  # seconds through which a tool runs on
_STALE = 15.0  # seconds; a Create 3 reports its battery every five


class Tool:
    """The switch of a brush or a blade. With no briefing, all that is released counts as work."""

    def __init__(self) -> None:
        self.on = False
        self._worked_at = -math.inf

    def update(self, activity: Activity, along: float, briefing: Briefing | None, now: float) -> None:
        """Switch for this step."""
        if activity is Activity.DRIVING:
            self.on = briefing is None or any(begins - 0.02 <= along <= ends for begins, ends in briefing.work)
            self._worked_at = now
        else:
            pausing = activity is Activity.HELD and (briefing is None or briefing.paused)
            waiting = activity in (Activity.WAITING, Activity.BLOCKED, Activity.HELD) and not pausing
            self.on = self.on and waiting and now - self._worked_at < _SHORT_WAIT


class Gauge:
    """A battery's newest reading, from 0 to 1."""

    def __init__(self) -> None:
        self._reading, self._read_at, self._full = math.nan, -math.inf, 1.0

    def hear(self, percentage: float, now: float) -> None:
        """Take a reading. A driver that has once said more than 1.5 counts to 100, also when it is nearly flat."""
        if 0 <= percentage <= 110:
            self._reading, self._read_at = percentage, now
            self._full = 100.0 if percentage > 1.5 else self._full

    def charge(self, now: float) -> float:
        """The charge, or NaN if no sound reading has come lately."""
        return min(self._reading / self._full, 1.0) if abs(now - self._read_at) <= _STALE else math.nan
