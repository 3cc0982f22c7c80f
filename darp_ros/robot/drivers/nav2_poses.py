"""Driving a body that is not round through a path controller such as Nav2's.

Such a controller steers the origin towards a point ahead, and heeds only the last pose's yaw. So a goal is one turn
on the spot, or one stretch in one gear, and it ends where steering early for the next curve would swing the body out.
"""

from __future__ import annotations

import cmath
import math
from itertools import takewhile

from darp_ros.model.body import Body
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.nav2 import Controller, Nav2Driver
from darp_ros.robot.steps import Step, nearest
from darp_ros.robot.tracker import SHORT_OF_END, Tracker

_TURNING = 2.4  # radians in one goal; a controller takes the shorter way round, and picks its gear by where the goal is
_SHORTEST = 0.04  # metres; a controller would swerve to reach a nearer goal, so that is only turned to
_REJOINING = 0.3  # metres over which a robot that is beside its path is led back onto it
_MISSED = 0.02  # metres from the end of a goal, beyond which a robot that has passed it must not turn back
_ABEAM = 0.005  # metres ahead of the robot, within which the end of a goal lies beside it
_EARLY = 0.1  # metres by which a controller in effect takes a curve early
_SWING_OF_MARGIN = 0.5  # the part of the safety margin that this may use
_AHEAD = 0.25  # metres from the body at which an obstacle is taken to be


def nav2_driver(settings: Settings, controller: Controller, takes_arcs: bool) -> Nav2Driver:
    """The driver for Nav2 that suits the body."""
    return (Nav2Driver if settings.is_round else Nav2PoseDriver)(settings, controller, takes_arcs)


class Nav2PoseDriver(Nav2Driver):
    """The driver for Nav2 that sends poses."""

    takes_poses = True
    _tolerances = "set its xy_goal_tolerance below safety_margin, and for turns on the spot a small yaw_goal_tolerance"

    def __init__(self, settings: Settings, controller: Controller, takes_arcs: bool = False) -> None:
        super().__init__(settings, controller, takes_arcs)
        self._only_turns = False  # whether the newest goal is a yaw alone
        self._last_place = 0j  # of the newest goal that drives, as the controller has it

    def _next_end(self, tracker: Tracker, stop_at: float) -> float:
        return max(min(self._next_steps(tracker)[-1].ends, stop_at), tracker.along)

    def _send(self, tracker: Tracker, pose: Pose, stop_at: float) -> None:
        end = self._goal_end
        steps = [step for step in self._next_steps(tracker) if step.begins < end] or tracker.steps_ahead[:1]
        poses = [steps[0].at(tracker.along), *(step.at(end) for step in steps)]
        here = complex(pose[0], pose[1])
        last_place, last_yaw = poses[-1]
        # Measured from the robot, or the ways that short goals leave undriven would add up.
        self._only_turns = not steps[0].length or abs(last_place - here) < _SHORTEST
        if self._only_turns:
            self._controller.send_poses([(pose[0], pose[1], last_yaw)])
        else:
            shift = _kept_offset(here, *poses[0], last_place)
            self._last_place = last_place + shift
            self._controller.send_poses([((place + shift).real, (place + shift).imag, yaw) for place, yaw in poses])

    def _next_steps(self, tracker: Tracker) -> list[Step]:
        """The longest start of the path that can be one goal."""
        first, *others = tracker.steps_ahead
        steps = [first]
        turning = abs(first.turn)
        most_jump = _SWING_OF_MARGIN * self._limits.leeway / (_EARLY * self._settings.reach)
        for step in others:
            turning += abs(step.turn)
            if turning > _TURNING or not _goes_on(steps[-1], step, most_jump):
                break
            steps.append(step)
        return steps

    def _note_progress(self, tracker: Tracker, pose: Pose) -> None:
        """Follow the robot along its goal. The end is reached when the controller says so, or when it is missed."""
        steps = list(takewhile(lambda step: step.begins < self._goal_end, tracker.steps_ahead))
        if self._goal_route != tracker.route or not steps:
            return
        # Where it drives, its place says more than its yaw, which the controller does not keep to.
        _, along = nearest(steps, pose, self._settings.reach if self._only_turns else 0.0)
        has_missed = not self._only_turns and self._has_missed(steps[-1], pose, along)
        tracker.reach(self._goal_end if has_missed else min(along, self._goal_end - SHORT_OF_END))

    def _has_missed(self, last: Step, pose: Pose, along: float) -> bool:
        """Whether the robot has come level with the end of its goal, beside it.

        The controller would then circle the goal, where nothing is reserved, or change gear to and fro for ever. It
        picks the gear by the robot's own heading, so for a robot that is askew that begins short of the path's end.
        """
        short = self._goal_end - along
        to_end = (self._last_place - complex(pose[0], pose[1])) * cmath.rect(1, -pose[2])
        ahead = to_end.real * math.copysign(1, last.length)
        is_level = short <= SHORT_OF_END or (short <= self._limits.leeway and ahead <= _ABEAM)
        return is_level and abs(to_end) > _MISSED

    def _obstacle_guess(self, tracker: Tracker, pose: Pose, is_first: bool) -> Point:
        """Just before the end that leads, or in a turn on the spot, beside the corner that swings widest."""
        body = Body.of(self._settings)
        gap = body.margin + (_AHEAD if is_first else 0.0)
        step = (tracker.steps_ahead or tracker.steps)[:1]
        if step and not step[0].length:
            corner = max(body.corners, key=abs) or complex(body.rounding)
            point = corner * cmath.rect(1, math.copysign(gap / body.reach, step[0].turn))
        else:
            gear = -1 if step and step[0].length < 0 else 1
            point = complex(gear * (body.extent(gear) + gap))
        point = complex(pose[0], pose[1]) + point * cmath.rect(1, pose[2])
        return point.real, point.imag

    def _spot(self, pose: Pose) -> Point:
        """A point far from the origin, as a body that only turns moves too."""
        reach = self._settings.reach
        return pose[0] + reach * math.cos(pose[2]), pose[1] + reach * math.sin(pose[2])


def _kept_offset(here: complex, start: complex, yaw: float, end: complex) -> complex:
    """How far a goal is moved sideways, towards the robot. To make it all up in a short one swings the nose."""
    left = cmath.rect(1, yaw + math.pi / 2)
    aside = ((here - start) / left).real
    part = max(1 - abs(end - start) / _REJOINING, 0.0)
    return part * aside * left


def _goes_on(before: Step, after: Step, most_jump: float) -> bool:
    """Whether two steps turn on the spot the same way, or are of one gear and differ by `most_jump` radians a metre."""
    if not before.length and not after.length:
        return before.turn * after.turn > 0
    if before.length * after.length <= 0:
        return False
    return abs(after.turn / after.length - before.turn / before.length) <= most_jump
