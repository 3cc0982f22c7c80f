"""Where a vehicle's own local frame lies in the field's."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from darp_ros.model.protocol import Point


class _Position(NamedTuple):
    stamp: float
    x: float
    y: float


class LocalOrigin:
    """The place that an autopilot counts from: the difference of its global and local positions at one moment.

    It is followed all the time, as an estimator can reset it.
    """

    def __init__(self) -> None:
        self.offset: Point | None = None  # field minus local
        self._locals: deque[_Position] = deque(maxlen=200)
        self._globals: deque[_Position] = deque(maxlen=10)

    def hear_local(self, stamp: float, position: Point) -> None:
        """Take a position in the vehicle's own frame."""
        if self._locals and stamp < self._locals[-1].stamp:
            self._locals.clear()
        self._locals.append(_Position(stamp, *position))
        self._pair()

    def hear_global(self, stamp: float, position: Point) -> None:
        """Take a position in the field's frame."""
        self._globals.append(_Position(stamp, *position))
        self._pair()

    def _pair(self) -> None:
        """Hold each global position against the local one of its own moment.

        At speed, positions that are a tenth of a second apart differ by half a metre.
        """
        while self._locals and self._globals and self._globals[0].stamp <= self._locals[-1].stamp:
            stamp, x, y = self._globals.popleft()
            stamps, xs, ys = np.array(self._locals).T
            if stamp >= stamps[0]:
                self.offset = (x - float(np.interp(stamp, stamps, xs)), y - float(np.interp(stamp, stamps, ys)))
