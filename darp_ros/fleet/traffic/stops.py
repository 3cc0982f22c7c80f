"""Where a machine that cannot reverse may be made to wait."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.pose_detours import PoseDetours
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.model.arrays import Floats, Mask

_AT_ONCE = 200  # samples that are tested together
_EVERY = 3  # of which only each so many-th can be a stop
_FARTHEST = 1500  # samples that are looked along for the next stop


class Stops:
    """The samples of one route from which its robot could turn round, so that whatever it meets, it can go on.

    It so enters an aisle only once it has reserved its way out at the other end. The turn must be clear of the others'
    reservations too: of two such machines, the one that came last can then always get away.
    """

    def __init__(self, agent: Agent, detours: PoseDetours) -> None:
        self.route = agent.route
        self._agent = agent
        self._detours = detours
        self._centres = np.full((len(self.route.poses), 2, 2), np.nan)
        self._tested = self.route.index(agent.reserved)

    def next_after(self, along: float) -> float:
        """Metres along the route to the first stop from there on, or to where the robot is to stop anyway."""
        first = self.route.index(along) + 1
        last = min(self.route.index(self._agent.limit), first + _FARTHEST)
        for begins in range(first, last, _AT_ONCE):
            if len(found := np.flatnonzero(self._has_room(begins, min(begins + _AT_ONCE, last)).any(axis=1))):
                return float(self.route.alongs[begins + found[0]])
        return float(self.route.alongs[last])

    def allowed(
        self, window: slice, is_open: bool, others: Sequence[Agent], zones: Sequence[Zone]
    ) -> tuple[Mask, Agent | None]:
        """Which of some samples a reservation may end at, and the robot that rules out the last that it could.

        The first sample is where it ends now. The way `is_open` if nothing ends it after the last.
        """
        has_room = self._has_room(window.start, window.stop)
        centres = self._centres[window]
        for zone in zones:
            has_room = self._clear_of(has_room, centres, zone.points, zone.gap)
        stops = np.flatnonzero(has_room[1:].any(axis=1)) + 1
        blocker = None
        for other in others if len(stops) else ():
            could = has_room[stops[-1]].any()
            has_room = self._clear_of(has_room, centres, other.reservation, other.outline.radius)
            if could and not has_room[stops[-1]].any():
                blocker = other
        allowed = np.asarray(has_room.any(axis=1))
        if is_open and (not len(stops) or window.stop > self.route.index(self._agent.limit)):
            allowed[-1] = True
            return allowed, None
        return allowed, blocker

    def _clear_of(self, turns: Mask, centres: Floats, points: Floats, gap: float) -> Mask:
        """Those of the turns that keep a gap from some points."""
        room = self._agent.outline.turning_room + self._detours.space.step  # a search for the turn keeps a step more
        clear = turns.copy()
        clear[turns] = cdist(centres[turns], points).min(axis=1, initial=np.inf) >= room + gap
        return clear

    def _has_room(self, first: int, stop: int) -> Mask:
        """Whether the walls allow the turn to the left, and that to the right, at each of these samples."""
        while self._tested < stop:
            some = np.s_[self._tested : self._tested + _AT_ONCE : _EVERY]
            self._centres[some] = self._detours.turning_centres(self.route.poses[some])
            self._tested += _AT_ONCE
        return np.isfinite(self._centres[first:stop, :, 0])
