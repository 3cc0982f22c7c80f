"""What a drone's follower knows of its autopilot."""

from __future__ import annotations

import math
from collections import deque
from statistics import median
from typing import Any

from darp_ros.survey.autopilots import landing_time

_LISTENING = ("OFFBOARD", "GUIDED")
_PX4_MODES = ("MANUAL", "ACRO", "STABILIZED", "ALTCTL", "POSCTL", "OFFBOARD", "AUTO.")
_GROUND = 2.0  # metres by which a height may drift
_RATE_TOLERANCE = 0.9  # the part of the least rate that will do, as stamps jitter
_DETECTOR_LASTS = 5  # heartbeats for which the word of the land detector holds


class AutopilotState:
    """Its mode, its rate of positions and its time in the air. `mode` is None for as long as it has not been told."""

    def __init__(self, altitude: float, pose_timeout: float, max_time: float = 0.0, climb_rate: float = 0.0) -> None:
        self.mode: str | None = None
        self._altitude = altitude
        self._least_rate = 2 / pose_timeout  # so that one lost position is no time-out
        self._max_time = max_time
        self._landing_time = landing_time(altitude, climb_rate)
        self._armed = False
        self._landed = False  # by its heartbeat
        self._detected_ground = False
        self._detector_age = math.inf  # in heartbeats
        self._engaged = False  # whether it has had a path to fly since it last began to listen
        self._height = 0.0
        self._stamp = math.nan
        self._took_off_at = math.inf
        self._rate = math.inf  # of its positions, in Hz
        self._gaps: deque[float] = deque(maxlen=9)

    @property
    def slowness(self) -> str:
        """What to say if positions come too seldom to fly by."""
        if self._rate >= _RATE_TOLERANCE * self._least_rate:
            return ""
        return (
            f"its position comes at {self._rate:.1f} Hz, and {self._least_rate:.3g} Hz is the least; "
            "raise the autopilot's stream rate"
        )

    @property
    def refusal(self) -> str:
        """Why it would not follow a setpoint, or "" if it would."""
        if self.mode is None:
            return ""
        if self.mode not in _LISTENING:
            return f"its autopilot is in {self.mode or 'no known mode'}, and not in OFFBOARD or GUIDED"
        return "" if self._is_aloft else "it has not taken off"

    @property
    def wants_setpoints(self) -> bool:
        """PX4 enters OFFBOARD only under a stream of them, while any one of them ends ArduCopter's take-off."""
        return self.mode is None or self.mode.startswith(_PX4_MODES) or self._engaged

    def hear_state(self, mode: str, armed: bool, landed: bool) -> None:
        """Take a heartbeat."""
        self.mode = mode
        self._armed = armed
        self._landed = landed
        self._detector_age += 1

    def hear_land_detector(self, landed: bool) -> None:
        """Take the better word on the ground: an armed PX4's heartbeat is the same there as in the air.

        It expires, so that a stream that ceases on the ground does not hide a later flight.
        """
        self._detected_ground = landed
        self._detector_age = 0

    def hear_height(self, height: float, stamp: float) -> None:
        """Take the height of a local position."""
        if stamp > self._stamp:
            self._gaps.append(stamp - self._stamp)
            self._rate = 1 / median(self._gaps)
        self._height = height
        self._stamp = stamp

    def update(self, released: bool, now: float) -> None:
        """Note whether there is a path to fly."""
        self._engaged = (self._engaged or released) and not self.refusal
        self._took_off_at = min(self._took_off_at, now) if self._is_aloft else math.inf

    def report_fields(self, now: float) -> dict[str, Any]:
        """What a Report says only of a drone."""
        is_high = self.mode is not None and self._is_aloft and self._height > self._altitude / 2
        return {
            "loose": is_high and self.mode not in _LISTENING,
            "aloft": max(now - self._took_off_at, 0.0),
            "max_time": self._max_time,
            "landing_time": self._landing_time,
        }

    @property
    def _is_aloft(self) -> bool:
        """The autopilot's word where there is one, and else the height's."""
        if self.mode is None:
            return self._height > min(_GROUND, self._altitude / 2)
        landed = self._detected_ground if self._detector_age <= _DETECTOR_LASTS else self._landed
        return self._armed and not landed
