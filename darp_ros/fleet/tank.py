"""A tank or a bin, which lasts for so many seconds away from home."""

from __future__ import annotations

import math

from darp_ros.fleet.battery import Use
from darp_ros.survey.settings import Export

_RESERVE = 0.05  # of `max_time`


class Tank:
    """The seconds that a robot has been away since it was last emptied or refilled. A pause fills no bin."""

    def __init__(self, used: float = 0.0) -> None:
        self.used = used
        self._limits = Export()
        self._at_home = 0.0  # seconds

    @property
    def capacity(self) -> float:
        """Seconds that a trip may be planned to take."""
        return (1 - _RESERVE) * self._limits.max_time or math.inf

    @property
    def left(self) -> float:
        """Seconds of that which are not used."""
        return self.capacity - self.used

    @property
    def needs_operator(self) -> bool:
        """Whether it is serviced on the operator's word, and not within a known time."""
        return isinstance(self._limits.service_time, str)

    @property
    def service_time(self) -> float:
        """Seconds that a service takes, as far as that is known."""
        return self._limits.planned_service_time

    @property
    def service_left(self) -> float:
        """Seconds of that which are still to come."""
        return max(self.service_time - self._at_home, 0.0)

    def update(self, limits: Export, use: Use, seconds: float) -> None:
        """Let so many seconds pass."""
        self._limits = limits
        if use is Use.AWAY:
            self.used += seconds
            self._at_home = 0.0
        elif use is Use.AT_HOME:
            self._at_home += seconds
            if not limits.max_time or (not self.needs_operator and self._at_home >= self.service_time):
                self.service()

    def service(self) -> None:
        """Note that it has been emptied or refilled."""
        self.used = 0.0

    def lasts_for(self, seconds: float) -> bool:
        """Whether to set out on a trip so long. Half a tank is worth a trip, and saves the operator a call."""
        return self.left >= min(seconds, self.capacity / 2)
