"""The station's end of the link to each follower."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from darp_ros.geometry.grids import crop
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Activity, Briefing, Point, Report
from darp_ros.model.senders import Senders

_SILENT_AFTER = 0.75  # seconds without a report after which nothing more is released to a robot
_REPEAT = 0.2  # seconds; a follower takes silence for a lost link
_MAP_REACH = 12.0  # metres of map around a robot
_MAP_RENEWAL = 5.0  # metres that it moves before it gets another part, with all that a scan is fitted to still on it
_MAP_REPEAT = 1.0  # seconds


class Link:
    """A follower's newest report, which is kept nowhere else, and what was last said to it."""

    def __init__(self) -> None:
        self.report: Report | None = None
        self.reports = 0  # how many have come
        self.heard_at = -math.inf
        self.senders = Senders()
        self.unanswered_since = math.inf  # since when it has been spoken to, and says that it hears no planner
        self._said: tuple[object, ...] = ()
        self._said_at = -math.inf
        self._map = _MapAround()

    def hear(self, report: Report, now: float) -> None:
        """Take a report."""
        self.report = report
        self.reports += 1
        self.heard_at = now
        self.senders.hear(report.instance, now)
        if report.activity is not Activity.NO_PLANNER:
            self.unanswered_since = math.inf

    def doubt(self, detail: str, activity: Activity = Activity.NO_POSE) -> None:
        """Take the newest report for one of a robot that cannot be counted on, as if its position is another's."""
        if self.report is not None:
            self.report = replace(self.report, activity=activity, detail=detail)

    def fresh_report(self, now: float) -> Report | None:
        """The newest report, unless the follower has fallen silent."""
        return self.report if now - self.heard_at <= _SILENT_AFTER else None

    def position(self, frame: str, now: float) -> Point | None:
        """Where the follower has just said that its robot is, if it said so in this frame."""
        report = self.fresh_report(now)
        return report.position if report and report.frame == frame else None

    def is_due(self, gist: tuple[object, ...], now: float) -> bool:
        """Whether to send orders of this gist, which then count as sent: what is new goes at once, the rest repeats."""
        if gist == self._said and now - self._said_at <= _REPEAT:
            return False
        self._said = gist
        self._said_at = now
        if self.report and self.report.activity is Activity.NO_PLANNER:
            self.unanswered_since = min(self.unanswered_since, now)
        return True

    def with_map(self, briefing: Briefing, whole: Floor, numbers: Iterator[int], now: float) -> Briefing:
        """The briefing with the map around the robot, if its follower matches scans and does not have that yet."""
        report = self.fresh_report(now)
        if report is None or report.map_number is None:
            return briefing
        self._map.follow(whole, report.position, numbers)
        if not self._map.is_due(report.map_number, now):
            return briefing
        return replace(briefing, map_number=self._map.number, map=self._map.part)


class _MapAround:
    """The numbered part of the map that a follower is to hold."""

    def __init__(self) -> None:
        self.number = 0
        self.part: Floor | None = None
        self._whole: Floor | None = None
        self._window: tuple[slice, slice] | None = None
        self._centre: Point | None = None
        self._sent_at = -math.inf

    def follow(self, whole: Floor, position: Point | None, numbers: Iterator[int]) -> None:
        """Cut a new part if the map has changed, or the robot has moved on."""
        centre = position or self._centre
        if centre is None:
            return
        if whole is self._whole and self._centre and math.dist(centre, self._centre) <= _MAP_RENEWAL:
            return
        self._centre = centre
        window, part = crop(whole, np.array([centre]), _MAP_REACH)
        if whole is not self._whole or window != self._window:
            self._whole = whole
            self._window = window
            self.part = part
            self.number = next(numbers)

    def is_due(self, held: int, now: float) -> bool:
        """Whether to send it to a follower that has `held`. It is large, and so is repeated only now and then."""
        if self.part is None or held == self.number or now - self._sent_at < _MAP_REPEAT:
            return False
        self._sent_at = now
        return True
