"""Where a vehicle's own local frame lies in the field's."""

from __future__ import annotations

from collections import deque

import numpy as np

from darp_ros.model.protocol import Point


class LocalOrigin:
    """The place that an autopilot counts from: the difference of its global and local positions at one moment.

    It is followed all the time, as an estimator can reset it.
    """

    def __init__(self) -> None:
        self.offset: Point | None = None  # field minus local
        self._locals: deque[tuple[float, float, float]] = deque(maxlen=200)
        self._globals: deque[tuple[float, float, float]] = deque(maxlen=10)

    def hear_local(self, stamp: float, position: Point) -> None:
        """Take a position in the vehicle's own frame."""
        if self._locals and stamp < self._locals[-1][0]:
            self._locals.clear()
        self._locals.append((stamp, *position))
        self._pair()

    def hear_global(self, stamp: float, position: Point) -> None:
        """Take a position in the field's frame."""
        self._globals.append((stamp, *position))
        self._pair()

    def _pair(self) -> None:
        # At speed, positions that are a tenth of a second apart differ by half a metre.
        while self._locals and self._globals and self._globals[0][0] <= self._locals[-1][0]:
            stamp, x, y = self._globals.popleft()
            stamps, xs, ys = np.array(self._locals).T
            if stamp >= stamps[0]:
                self.offset = (x - float(np.interp(stamp, stamps, xs)), y - float(np.interp(stamp, stamps, ys)))
