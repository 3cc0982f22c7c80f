"""The station's end of the link to one follower."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from darp_ros.geometry.grids import crop
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Briefing, Release, Report

# Seconds without a report after which nothing more is released to a robot.
SILENT_AFTER = 0.75
_REPEAT = 0.2  # seconds; a follower takes silence for a lost link
_MAP_REACH, _MAP_RENEWAL = 12.0, 3.0  # metres of map around a robot, and that it moves before it gets another part
_MAP_REPEAT = 1.0  # seconds


class Link:
    """What was last heard from a follower, and said to it."""

    def __init__(self) -> None:
        self.report: Report | None = None
        self.is_new, self.heard_at = False, -math.inf
        self._said: tuple[object, ...] = ()
        self._said_at = self._map_sent_at = -math.inf
        self._map: tuple[int, Floor] | None = None
        self._cut_from: tuple[Floor, tuple[slice, slice]] | None = None
        self._centre = (math.inf, math.inf)

    def is_due(self, release: Release, briefing: Briefing, now: float) -> bool:
        """Whether to send these, which then count as sent: what is new goes at once, the rest is repeated."""
        gist = (release.route, release.alongs[-1:], briefing.paused, briefing.manoeuvre)
        if gist == self._said and abs(now - self._said_at) <= _REPEAT:
            return False
        self._said, self._said_at = gist, now
        return True

    def with_map(self, briefing: Briefing, whole: Floor, numbers: Iterator[int], now: float) -> Briefing:
        """The briefing with the map around the robot, if its follower matches scans and does not have that yet."""
        report = self.report
        if report is None or report.map_number is None or now - self.heard_at > SILENT_AFTER:
            return briefing
        is_current = self._cut_from is not None and self._cut_from[0] is whole
        if not is_current or (report.position and math.dist(report.position, self._centre) > _MAP_RENEWAL):
            self._centre = report.position or self._centre
            if math.isinf(self._centre[0]):
                return briefing
            window, near = crop(whole, np.array([self._centre]), _MAP_REACH)
            if self._cut_from != (whole, window):
                self._cut_from, self._map = (whole, window), (next(numbers), near)
        if self._map is None or report.map_number == self._map[0] or abs(now - self._map_sent_at) < _MAP_REPEAT:
            return briefing
        self._map_sent_at = now
        return replace(briefing, map_number=self._map[0], map=self._map[1])
