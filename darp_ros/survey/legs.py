"""A path as an autopilot takes it: each leg from rest to rest, and overlapping the next where it does not stop."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import angle_between, norm, split_at
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.plan import Plan, Worked
from darp_ros.model.settings import Settings
from darp_ros.survey.autopilots import Autopilot

HOLD = 1.0  # seconds at a waypoint, the fewest that make an autopilot stop there
_CUT = 2.0  # metres by which it passes inside any other
_SETTLING = 0.55  # seconds that each ramp takes beyond what the jerk says
_LOST = 0.015  # the part of their length that lanes may lose to cut corners, of which the tool's reach wins most back
_TO_SPARE = 1.025  # of the time


@dataclass(frozen=True, eq=False)
class Legs:
    """Waypoints, with whether the vehicle stops at each and when it is there, and whether each leg is work."""

    points: Floats
    stops: Mask
    times: Floats
    work: Mask


class LegMaker:
    """The maker of one plan's legs. The vehicle stops wherever a cut corner would cost clearance or ground."""

    def __init__(self, plan: Plan, autopilot: Autopilot) -> None:
        self._floor, self._settings, self._obstacles = plan.floor, plan.settings, Obstacles(plan.floor)
        given = plan.settings
        self._acceleration = (
            autopilot.acceleration if given.acceleration == Settings.acceleration else given.acceleration
        )
        self._jerk, self._turn_rate = autopilot.jerk, autopilot.turn_rate

    def legs(self, worked: Worked, speed: float) -> Legs:
        """The legs of a path from home and back, with a waypoint wherever the work begins or ends."""
        points, work = split_at(*worked)
        moves = np.diff(points, axis=0)
        lengths, turns = norm(moves), angle_between(moves[:-1], moves[1:])
        peaks = self._peak_speeds(lengths, speed)
        ramps = self._ramp(peaks)
        # Half of the overlap takes it this far from the corner along each leg.
        gaps = _CUT / np.maximum(2 * np.sin(turns / 2), 1e-9)
        overlaps = np.minimum(np.minimum(ramps[:-1], ramps[1:]), 2 * np.cbrt(6 * gaps / self._jerk) + _SETTLING)
        curves = self._curves(points, overlaps, peaks, ramps)
        stops = self._would_stray(curves) | self._would_miss(curves, points, work, lengths)
        pivots = (turns / self._turn_rate + 1.5 * _SETTLING * math.isfinite(self._turn_rate)) * (turns > 1)
        at_corners = np.where(stops | (pivots > 0), (HOLD + _SETTLING / 2) * stops + pivots, -overlaps)
        times = np.r_[0, np.cumsum(lengths / peaks + ramps + np.r_[at_corners, 0])] * _TO_SPARE
        return Legs(points, np.r_[False, stops, False], times, work)

    def _ramp(self, speed: Floats) -> Floats:
        """Seconds from rest to a speed."""
        acceleration = np.minimum(self._acceleration, np.sqrt(speed * self._jerk))
        return speed / acceleration + acceleration / self._jerk + _SETTLING

    def _peak_speeds(self, lengths: Floats, speed: float) -> Floats:
        speeds = np.geomspace(speed / 1000, speed, 100)
        return np.interp(lengths, speeds * self._ramp(speeds), speeds)

    def _curves(self, points: Floats, overlaps: Floats, peaks: Floats, ramps: Floats) -> Floats:
        """For each corner, points of the way by which it is cut."""
        units = np.diff(points, axis=0) / norm(np.diff(points, axis=0))[:, None]
        seconds = overlaps[:, None] * np.linspace(0, 1, 9)

        def metres(time: Floats, legs: slice) -> Floats:
            part = time / ramps[legs, None]
            rising = 2 * part**3 / 3 - 4 * np.maximum(part - 0.5, 0) ** 3 / 3
            return (peaks * ramps)[legs, None, None] * rising[..., None] * units[legs, None]

        return points[1:-1, None] - metres(seconds[:, ::-1], np.s_[:-1]) + metres(seconds, np.s_[1:])

    def _would_stray(self, curves: Floats) -> Mask:
        local = self._floor.to_local(curves)
        clear = self._obstacles.clear(
            local[:, :-1].reshape(-1, 2), local[:, 1:].reshape(-1, 2), self._settings.clearance
        )
        return np.asarray(~clear.reshape(len(curves), curves.shape[1] - 1).all(axis=1))

    def _would_miss(self, curves: Floats, points: Floats, work: Mask, lengths: Floats) -> Mask:
        """The corners of the work that lose ground, unless they lose little in all."""
        width, cuts = self._settings.tool_width, norm(curves[:, curves.shape[1] // 2] - points[1:-1])
        lost = np.maximum(cuts - (width - self._settings.lane_spacing) / 2, 0) * (work[:-1] | work[1:])
        return lost > (width / 50 if lost.sum() > _LOST * lengths[work].sum() else math.inf)
