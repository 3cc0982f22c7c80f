"""A path as an autopilot takes it: each leg from rest to rest, and overlapping the next where it does not stop."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import angle_between, norm, split_at
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Worked
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.sorties import Sortie
from darp_ros.survey.autopilots import Autopilot
from darp_ros.survey.leg_rules import Limited, stops_for_the_tool, with_speed_limits
from darp_ros.survey.waypoints import Waypoint, tolerance_for, waypoints_along

HOLD = 1.0  # seconds at a waypoint, the fewest that make an autopilot stop there
_CUT = 2.0  # metres by which it passes inside any other
_SETTLING = 0.55  # seconds that each ramp takes beyond what the jerk says
_LOST = 0.015  # the part of their length that lanes may lose to cut corners, of which the tool's reach wins most back
_TO_SPARE = 1.025  # of the time
_ROVER_SETTLING = 0.1  # seconds, as _SETTLING. It counts on the many short legs of a curve


@dataclass(frozen=True, eq=False)
class Legs:
    """Waypoints, with whether the vehicle stops at each and when it is there, and each leg's work and speed.

    A rover that is not round has `reverses`, for each leg. Its `yaws` are those that it is told to pivot to, by
    the number of the waypoint.
    """

    points: Floats
    stops: Mask
    times: Floats
    work: Mask
    speeds: Floats
    reverses: Mask | None = None
    yaws: dict[int, list[float]] = field(default_factory=dict)


class LegMaker:
    """The maker of one vehicle's legs. It stops wherever a cut corner would cost clearance, ground or a rule."""

    def __init__(
        self, floor: Floor, obstacles: Obstacles, settings: Settings, rules: SafetyRules, autopilot: Autopilot
    ) -> None:
        self._floor, self._obstacles, self._settings, self._rules = floor, obstacles, settings, rules
        self._acceleration = autopilot.acceleration_for(settings)
        self._jerk, self._turn_rate = autopilot.jerk, autopilot.turn_rate
        self._always_stops = autopilot.always_stops
        self._settling = _SETTLING if settings.is_round else _ROVER_SETTLING
        self._run_up = settings.speed * float(self._ramp(np.array(settings.speed)))
        self._last: tuple[Floats, Legs] | None = None

    def legs(self, sortie: Sortie) -> Legs:
        """The legs from home and back, with a waypoint wherever the work begins or ends."""
        # A search for where to split asks about each sortie twice: for its time, and for its items.
        if self._last is None or self._last[0] is not sortie.path:
            self._last = sortie.path, self._made(sortie)
        return self._last[1]

    def _made(self, sortie: Sortie) -> Legs:
        if self._settings.is_round:
            return self._along_path(sortie.worked)
        assert sortie.poses is not None, "a path alone does not say where a body reverses"
        return self._along_poses(sortie.poses, sortie.work)

    def _along_poses(self, poses: Floats, spans: tuple[Span, ...]) -> Legs:
        settings = self._settings
        # Where some floor is barred, the tool must not run on to the next waypoint.
        overrun = settings.tool_width / 2 if self._rules.barred is None else 0.0
        given = waypoints_along(poses, spans, settings, self._run_up, overrun)
        limited = self._limited(as_pairs(np.array([waypoint.place for waypoint in given])))
        waypoints, points = _with_new_points(given, limited), limited.points
        reverses = np.array([waypoint.reverses for waypoint in waypoints[1:]], bool)
        work = _holds_work(waypoints, spans, tolerance_for(settings)) & ~reverses
        stops = np.array([waypoint.stops for waypoint in waypoints]) | self._stops_for_rules(limited, work)
        stops[1:-1] |= self._always_stops
        yaws = {number: waypoint.yaws for number, waypoint in enumerate(waypoints[:-1])}

        lengths = np.maximum(norm(np.diff(points, axis=0)), 1e-6)
        peaks = self._peak_speeds(lengths, limited.speeds)
        ramps = self._ramp(peaks)
        overlaps = np.r_[0, np.minimum(ramps[:-1], ramps[1:])]
        spins = np.abs([waypoint.spin for waypoint in waypoints[:-1]])
        pivots = spins / settings.turn_rate + 1.5 * _SETTLING * (spins > 0)
        before_legs = np.where(stops[:-1], HOLD + pivots, -overlaps)
        times = np.r_[0, np.cumsum(before_legs + lengths / peaks + ramps)] * _TO_SPARE
        return Legs(points, stops, times, work, limited.speeds, reverses, yaws)

    def _along_path(self, worked: Worked) -> Legs:
        points, work = split_at(*worked)
        limited = self._limited(points)
        points, work = limited.points, work[limited.given[:-1]]
        moves = np.diff(points, axis=0)
        lengths, turns = norm(moves), angle_between(moves[:-1], moves[1:])
        peaks = self._peak_speeds(lengths, limited.speeds)
        ramps = self._ramp(peaks)
        # Half of the overlap takes it this far from the corner along each leg.
        gaps = _CUT / np.maximum(2 * np.sin(turns / 2), 1e-9)
        overlaps = np.minimum(np.minimum(ramps[:-1], ramps[1:]), 2 * np.cbrt(6 * gaps / self._jerk) + _SETTLING)
        curves = self._curves(points, overlaps, peaks, ramps)
        stops = self._would_stray(curves) | self._would_miss(curves, points, work, lengths)
        stops |= self._would_touch(curves, work) | self._stops_for_rules(limited, work)[1:-1] | self._always_stops
        pivots = (turns / self._turn_rate + 1.5 * _SETTLING * math.isfinite(self._turn_rate)) * (turns > 1)
        at_corners = np.where(stops | (pivots > 0), (HOLD + _SETTLING / 2) * stops + pivots, -overlaps)
        times = np.r_[0, np.cumsum(lengths / peaks + ramps + np.r_[at_corners, 0])] * _TO_SPARE
        return Legs(points, np.r_[False, stops, False], times, work, limited.speeds)

    def _limited(self, points: Floats) -> Limited:
        return with_speed_limits(points, self._rules, self._settings, self._floor.resolution)

    def _stops_for_rules(self, limited: Limited, work: Mask) -> Mask:
        blend = self._run_up / 2 + math.hypot(*self._settings.tool_offset)
        return limited.changes | stops_for_the_tool(limited.points, work, self._rules, blend)

    def _ramp(self, speed: Floats) -> Floats:
        """Seconds from rest to a speed."""
        acceleration = np.minimum(self._acceleration, np.sqrt(speed * self._jerk))
        return speed / acceleration + acceleration / self._jerk + self._settling

    def _peak_speeds(self, lengths: Floats, limits: Floats) -> Floats:
        speeds = np.geomspace(self._settings.speed / 1000, self._settings.speed, 100)
        return np.minimum(np.interp(lengths, speeds * self._ramp(speeds), speeds), limits)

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

    def _would_touch(self, curves: Floats, work: Mask) -> Mask:
        """The corners whose cut would take a running tool over barred floor."""
        may_work = self._rules.may_work(curves.reshape(-1, 2)).reshape(curves.shape[:2]).all(axis=1)
        return np.asarray(work[1:] & ~may_work)

    def _would_miss(self, curves: Floats, points: Floats, work: Mask, lengths: Floats) -> Mask:
        """The corners of the work that lose ground, unless they lose little in all."""
        width, cuts = self._settings.tool_width, norm(curves[:, curves.shape[1] // 2] - points[1:-1])
        lost = np.maximum(cuts - (width - self._settings.lane_spacing) / 2, 0) * (work[:-1] | work[1:])
        return lost > (width / 50 if lost.sum() > _LOST * lengths[work].sum() else math.inf)


def _with_new_points(waypoints: list[Waypoint], limited: Limited) -> list[Waypoint]:
    every = []
    for (x, y), number, is_new in zip(limited.points.tolist(), limited.given.tolist(), limited.is_new, strict=True):
        before = waypoints[number]
        if is_new:
            after, place = waypoints[number + 1], complex(x, y)
            part = abs(place - before.place) / abs(after.place - before.place)
            every.append(Waypoint(place, before.along + part * (after.along - before.along), after.reverses))
        else:
            every.append(before)
    return every


def _holds_work(waypoints: list[Waypoint], spans: tuple[Span, ...], tolerance: float) -> Mask:
    """Whether each leg has more than a trace of work on it."""
    metres = np.array([waypoint.along for waypoint in waypoints])
    begins, ends = np.reshape(spans, (-1, 2)).T
    done = (metres[:, None].clip(begins, ends) - begins).sum(axis=1)
    return np.diff(done) > np.minimum(tolerance, np.diff(metres) / 2)
