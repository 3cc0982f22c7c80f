"""Where a machine that cannot reverse may be made to wait."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from darp_ros.fleet.traffic.agent import Agent
from darp_ros.model.arrays import Floats, Mask

_AT_ONCE = 200  # samples that are tested together
_EVERY = 3  # of which only each so many-th can be a stop
_FARTHEST = 1500  # samples that are looked along for the next stop


class Stops:
    """The samples of one route from which its robot could turn round, so that whatever it meets, it can go on.

    It so enters an aisle only once it has reserved its way out at the other end.
    """

    def __init__(self, agent: Agent, can_turn: Callable[[Floats], Mask]) -> None:
        self.route = agent.route
        self._agent = agent
        self._can_turn = can_turn
        self._is_stop = np.zeros(len(self.route.poses), bool)
        self._tested = self.route.index(agent.reserved)

    def next_after(self, along: float) -> float:
        """Metres along the route to the first stop from there on, or to where the robot is to stop anyway."""
        first = self.route.index(along) + 1
        last = min(self.route.index(self._agent.limit), first + _FARTHEST)
        for begins in range(first, last, _AT_ONCE):
            if len(found := np.flatnonzero(self._tested_between(begins, min(begins + _AT_ONCE, last)))):
                return float(self.route.alongs[begins + found[0]])
        return float(self.route.alongs[last])

    def allowed(self, first: int, stop: int) -> Mask:
        """Which of these samples a reservation may end at. The first is where it ends now."""
        allowed = self._tested_between(first, stop).copy()
        if stop > min(self.route.index(self._agent.limit), first + _FARTHEST):
            allowed[-1] = True
        # One that stands where it cannot turn loses nothing by going on.
        return allowed if allowed.any() else ~allowed

    def _tested_between(self, first: int, stop: int) -> Mask:
        while self._tested < stop:
            some = np.s_[self._tested : self._tested + _AT_ONCE : _EVERY]
            self._is_stop[some] = self._can_turn(self.route.poses[some])
            self._tested += _AT_ONCE
        return self._is_stop[first:stop]
