"""From the robots' poses to the floor that their tools have swept."""

from __future__ import annotations

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.route_rules import RouteRules
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.model.floor import Pattern
from darp_ros.model.protocol import Point, Report

_LONGEST_STEP = 0.6  # metres between two poses that may still be one move: slam_toolbox reports every half metre
_POSE_ERROR = 0.15  # metres
_COASTING = 1.0  # seconds after its last command for which a robot's motion is its own
_LONGEST_STROKE = 0.55  # seconds by which the swept floor may lag behind a robot
_STRAIGHT = 0.2  # pixels by which a stroke may miss a pose that it stands for


class _Tool(NamedTuple):
    """A tool in the pass of that number. That of a robot with a controller of its own is not known."""

    width: float
    number: int | None
    rules: RouteRules


class _Stroke:
    """Moves in a straight line that have yet to be painted. One long move takes as long to paint as a short one."""

    def __init__(self, start: Point, end: Point, tool: _Tool, now: float) -> None:
        self.start = start
        self.end = end
        self.tool = tool
        self.began_at = now
        self._passed: list[complex] = []  # from the start

    def extend(self, end: Point, tolerance: float) -> bool:
        """Go on to `end`, if the way from the start to there passes every pose so far. Returns whether it does."""
        start = complex(*self.start)
        move = complex(*end) - start
        passed = [*self._passed, complex(*self.end) - start]
        length = abs(move)
        if length <= abs(passed[-1]):
            return False
        onto_real_axis = move.conjugate() / length
        for point in passed:
            turned = point * onto_real_axis
            if abs(turned.imag) > tolerance or turned.real < 0:
                return False
        self._passed = passed
        self.end = end
        return True


class _Sighting(NamedTuple):
    position: Point  # of the tool
    moment: float
    route: int
    along: float


class Sweeping:
    """Each robot's last sighting, from which its next move is painted."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap) -> None:
        self._fleet = fleet
        self._coverage = coverage
        self._last: dict[str, _Sighting] = {}
        self._unheard: set[str] = set()
        self._strokes: dict[str, _Stroke] = {}

    def note(self, robot: FleetRobot, driving: bool, now: float) -> None:
        """Paint a robot's newest move, if it was driven with the tool on. While it drives on, that may wait."""
        report = robot.link.fresh_report(now)
        self._follow(robot, report, driving, now)
        stroke = self._strokes.get(robot.name)
        if stroke and not (report and report.moving and now - stroke.began_at < _LONGEST_STROKE):
            self._finish(robot.name)

    def flush(self) -> None:
        """Paint every move that waits."""
        for name in list(self._strokes):
            self._finish(name)

    def _follow(self, robot: FleetRobot, report: Report | None, driving: bool, now: float) -> None:
        agent = robot.agent
        if agent is None:
            self._last.pop(robot.name, None)
            return
        if robot.link.report and not report:
            self._unheard.add(robot.name)
            return
        was_unheard = robot.name in self._unheard
        self._unheard.discard(robot.name)
        last = self._last.get(robot.name)
        tool = _tool_of(robot)
        if last and last.position == tool and not was_unheard:
            return
        self._last[robot.name] = _Sighting(tool, now, agent.route.number, agent.along)
        if last is None:
            return
        if report and was_unheard:
            self._paint_route(robot, agent, report, last)
            return
        was_working = self._was_working(robot, agent, report, now) if report else driving
        if was_working and self._is_one_move(robot, last, tool, now) and not _has_reversed(robot, last.position, tool):
            number = agent.route.course.pass_at(agent.along) if report else None
            self._add_move(robot, last.position, tool, number, now)

    def _add_move(self, robot: FleetRobot, start: Point, end: Point, number: int | None, now: float) -> None:
        tool = _Tool(robot.spec.settings.tool_width, number, self._fleet.rules(robot))
        stroke = self._strokes.get(robot.name)
        if stroke:
            goes_on = stroke.end == start and stroke.tool == tool
            if goes_on and stroke.extend(end, _STRAIGHT * self._coverage.floor.resolution):
                return
            self._finish(robot.name)
        self._strokes[robot.name] = _Stroke(start, end, tool, now)

    def _finish(self, name: str) -> None:
        stroke = self._strokes.pop(name)
        self._coverage.sweep(stroke.start, stroke.end, stroke.tool.width, stroke.tool.number, stroke.tool.rules.barred)

    def _paint_route(self, robot: FleetRobot, agent: Agent, report: Report, last: _Sighting) -> None:
        """A robot that was not heard has kept to its route, and says how far it has come."""
        if last.route != agent.route.number or agent.along <= last.along:
            return
        driven = agent.route.course.part(last.along, agent.along)
        settings = robot.spec.settings
        paths = list(zip(driven.work_paths(settings.tool_offset), driven.span_passes, strict=True))
        if self._sweeps_in_transit(report) and not driven.has_yaws:
            paths = [(driven.path, 0), *((path, number) for path, number in paths if number)]
        for path, number in paths:
            for start, end in pairwise(path.tolist()):
                self._coverage.sweep(start, end, settings.tool_width, number, self._fleet.rules(robot).barred)

    def _is_one_move(self, robot: FleetRobot, last: _Sighting, tool: Point, now: float) -> bool:
        """Whether the robot can have driven straight from there. A jump of the pose sweeps nothing."""
        speed = robot.spec.settings.speed
        possible = min(2 * speed * (now - last.moment) + _POSE_ERROR, max(_LONGEST_STEP, speed))
        return math.dist(last.position, tool) <= possible

    def _was_working(self, robot: FleetRobot, agent: Agent, report: Report, now: float) -> bool:
        """Whether it drove, and was not carried, with its tool at work."""
        if now - robot.health.driven_at >= _COASTING:
            return False
        if report.tool is not None:
            return report.tool
        if self._sweeps_in_transit(report):
            return True
        return any(begins <= agent.along <= ends for begins, ends in agent.route.course.work)

    def _sweeps_in_transit(self, report: Report) -> bool:
        """A brush with no switch always runs. On a field only the lanes count, as they do in its plan."""
        return report.tool is None and self._coverage.floor.pattern is Pattern.ROOMS


def _tool_of(robot: FleetRobot) -> Point:
    body = robot.body
    if body.outline.is_round:
        return body.position
    x, y = body.outline.tool_points(np.array([body.pose]))[0].tolist()
    return x, y


def _has_reversed(robot: FleetRobot, start: Point, end: Point) -> bool:
    """Whether a tool's move was backwards, in which it does no work. In a turn on the spot it moves sideways."""
    if robot.body.outline.is_round or robot.body.yaw is None:
        return False
    move = (complex(*end) - complex(*start)) * cmath.rect(1, -robot.body.yaw)
    return move.real < -abs(move.imag)
