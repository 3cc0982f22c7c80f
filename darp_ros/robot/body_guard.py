"""The check that stops a body short of what its scan shows, wherever its poses would sweep it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.scan import Points
from darp_ros.model.settings import Settings
from darp_ros.robot.limits import limits_in_force
from darp_ros.robot.perimeter import Perimeter
from darp_ros.robot.scan_guard import KEPT_ON_PATH, STAY_BACK
from darp_ros.robot.steps import Step, nearest
from darp_ros.robot.tracker import Tracker

_KEPT_AS_IT_IS = 0.1  # of the margin, by a body that is off its poses; the rest is what its steering may use
_YAW_ERROR = 0.02  # radians; a far hit on a wall beside the way must not seem to be in it
_ROOM_TO_STEER = 1.25  # times its turning room, as a way round is planned with wider turns and a grown obstacle
_NO_CLOSER = 0.01  # metres by which a body may seem to near what it is leaving
_REPORTED_WIDTHS = 4  # around an obstacle, in which hits are told to the planner, so that it sees how wide that is


class _Sweep(NamedTuple):
    """Poses close together: the metres along the route, the place as x + iy, and the yaw of each."""

    alongs: Floats
    places: Points
    yaws: Floats


class BodyGuard:
    """Holds the hits against the body at each pose ahead: forwards, in reverse and in turns on the spot."""

    def __init__(self, settings: Settings) -> None:
        body = Body.of(settings)
        self._outline = Perimeter(settings.footprint, settings.robot_radius)
        self._margin = settings.safety_margin
        self._reported = _REPORTED_WIDTHS * body.width
        self._spacing = limits_in_force(settings).leeway
        # A machine that cannot back away must keep the room to turn away.
        self._room = 0.0 if body.reverses else _ROOM_TO_STEER * body.turning_room - body.extent(1)

    def check(self, tracker: Tracker, pose: Pose, hits: Points, stopping: float) -> tuple[float, tuple[Point, ...]]:
        """The metres along the route at which to stop, and the hits around what is in the way."""
        if not len(hits) or not tracker.has_way:
            return math.inf, ()
        behind = tracker.along - stopping - self._spacing
        steps = [step for step in tracker.steps if step.ends > behind]
        _, along = nearest((step for step in steps if step.begins <= tracker.along), pose, self._outline.reach)
        braking = tracker.along + 2 * stopping + self._margin + 3 * STAY_BACK
        planned = self._sweep(steps, min(along, tracker.along), braking + self._room)
        here = complex(pose[0], pose[1])
        ranges = np.abs(hits - here)
        reach = np.abs(planned.places - here).max() + self._outline.reach + self._margin
        near = hits[ranges < reach]
        if not len(near):
            return math.inf, ()
        # A path that is clear does not clear a robot that is beside it.
        count = planned.alongs.searchsorted(braking) + 1
        shift, turn = here - planned.places[0], wrap(pose[2] - planned.yaws[0])
        as_it_is = _Sweep(planned.alongs[:count], planned.places[:count] + shift, planned.yaws[:count] + turn)
        stop_at, hit = min(
            self._first_touch(planned, near, pose, KEPT_ON_PATH, self._room),
            self._first_touch(as_it_is, near, pose, _KEPT_AS_IT_IS, 0.0),
            key=lambda touch: touch[0],
        )
        if stop_at == math.inf:
            return stop_at, ()
        around = hits[np.abs(hits - hit) < self._reported]
        return stop_at, tuple(zip(around.real.tolist(), around.imag.tolist(), strict=True))

    def _sweep(self, steps: Sequence[Step], begins: float, ends: float) -> _Sweep:
        """The poses between two places of the route. They stay where they are as the robot moves, and so its stop."""
        steps = [step for step in steps if step.ends >= begins and step.begins <= ends]
        alongs = [begins]
        for step in steps:
            swing = abs(step.shift) + self._outline.reach * abs(step.turn)
            apart = self._spacing * (step.ends - step.begins) / max(swing, 1e-9)
            first, last = max(step.begins, begins), min(step.ends, ends)
            alongs += [index * apart for index in range(math.floor(first / apart) + 1, math.ceil(last / apart))]
            alongs.append(last)
        knots = [steps[0].begins, *(step.ends for step in steps)]
        places = np.interp(alongs, knots, [steps[0].start, *(step.start + step.shift for step in steps)])
        yaws = np.interp(alongs, knots, np.cumsum([steps[0].yaw, *(step.turn for step in steps)]))
        return _Sweep(np.array(alongs), places, yaws)

    def _first_touch(self, sweep: _Sweep, hits: Points, pose: Pose, kept: float, room: float) -> tuple[float, complex]:
        """Where to stop for the first hit that comes within `kept` of the margin, and that hit."""
        keep = kept * self._margin
        local = (hits - sweep.places[:, None]) * np.exp(-1j * sweep.yaws)[:, None]
        poses, touching = np.nonzero(self._outline.may_be_within(local, keep))
        if not len(poses):
            return math.inf, 0j
        now = self._outline.gaps((hits[touching] - complex(pose[0], pose[1])) * np.exp(-1j * pose[2]))
        # A robot that starts close to something may leave, as long as it gets no closer.
        allowed = np.minimum(keep - _YAW_ERROR * now, now - _NO_CLOSER)
        too_near = self._outline.gaps(local[poses, touching]) < allowed
        if not too_near.any():
            return math.inf, 0j
        first = too_near.argmax()
        return float(sweep.alongs[poses[first]]) - self._margin - STAY_BACK - room, hits[touching[first]]
