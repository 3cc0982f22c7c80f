"""What each follower is told."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.route_rules import RouteRules, without
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.model.footprint import inner_radius
from darp_ros.model.protocol import Briefing, Release

_LATENESS = 1.0  # seconds by which a robot may be behind or ahead of the progress that it tells


class Gist(NamedTuple):
    """What a follower must hear at once when it changes. `until` is None for orders that release nothing."""

    speed: float
    paused: bool = True
    manoeuvre: str = ""
    route: int = 0
    until: float | None = None


def gist_of(fleet: Fleet, name: str, driving: bool) -> Gist:
    """That of `orders_for`, which takes much longer."""
    spec = fleet.setup.specs.get(name)
    speed = (spec.settings if spec else fleet.settings).speed
    agent = fleet.traffic.agents.get(name)
    if agent is None or not driving or not fleet.robots[name].can_be_released:
        return Gist(speed)
    if not agent.may_drive:
        return Gist(speed, False, agent.manoeuvre)
    return Gist(speed, False, agent.manoeuvre, agent.route.number, agent.released)


def orders_for(fleet: Fleet, name: str, driving: bool, instance: str) -> tuple[Release, Briefing]:
    """What a robot may drive now, and what it should know beside that. `instance` signs the briefing."""
    robot = fleet.robots.get(name)
    spec = fleet.setup.specs.get(name)
    settings = spec.settings if spec else fleet.settings
    always: dict[str, Any] = {
        "robot_radius": inner_radius(settings.footprint) if settings.footprint else settings.robot_radius,
        "footprint": settings.footprint,
        "min_turning_radius": settings.min_turning_radius,
        "allow_reversing": settings.allow_reversing,
        "safety_margin": settings.safety_margin,
        "speed": settings.speed,
        "turn_rate": settings.turn_rate,
        "acceleration": settings.acceleration,
        "turn_acceleration": settings.turn_acceleration,
        "instance": instance,
    }
    if robot is None:
        return Release(0), Briefing(**always, docked=True)
    agent = robot.agent
    rules = fleet.rules(robot)
    always["has_rules"] = rules.exist
    if agent is None or not driving or not robot.can_be_released:
        return Release(0), Briefing(**always, route=agent.route.number if agent else 0, docked=robot.is_home)
    briefing = Briefing(
        **always,
        route=agent.route.number,
        until=agent.released,
        paused=False,
        work=agent.route.course.work_between(agent.along, agent.released),
        heading=robot.home.heading if _is_released_home(robot, agent) else None,
        pace=_pace(fleet, robot),
        may_back_out=fleet.traffic.long_release(agent) > 0 and not agent.docked,
        docked=agent.docked,
        manoeuvre=agent.manoeuvre,
        dock=(*robot.home.point, robot.home.heading or 0.0) if agent.docked else None,
    )
    if not rules.exist:
        return fleet.traffic.release(name), briefing
    # A follower that has just started takes all that is released for work at full speed, until it has a briefing.
    report = robot.link.fresh_report(fleet.now)
    is_briefed = report is not None and report.briefed != 0
    return fleet.traffic.release(name) if is_briefed else Release(0), _with_rules(briefing, robot, agent, rules)


def _with_rules(briefing: Briefing, robot: FleetRobot, agent: Agent, rules: RouteRules) -> Briefing:
    """A follower that does not know the rules is slowed for all of its release, and given less work."""
    report, speed = robot.link.report, robot.spec.settings.speed
    late = _LATENESS * speed
    window = (agent.route.course, agent.along - (report.trail if report else 0.0) - late, agent.released + late)
    slow, barred = rules.slow_spans(*window), rules.barred_spans(*window)
    if robot.spec.equipment.takes_rules:
        return replace(briefing, slow=slow, barred=barred, work=without(briefing.work, barred))
    least = min((most for _, _, most in slow), default=speed)
    briefing = replace(briefing, slow=slow, barred=barred, work=without(briefing.work, barred, late))
    if robot.spec.equipment.takes_limits:
        return replace(briefing, speed=least)
    return replace(briefing, pace=briefing.pace * least / speed)


def _is_released_home(robot: FleetRobot, agent: Agent) -> bool:
    """Whether it is to turn to its home's heading. The route of a body that is not round has that turn in it."""
    route = agent.route
    if route.course.has_yaws or not route.length or agent.released < route.length - SAME:
        return False
    return math.dist(route.samples[-1], robot.staging_point) <= robot.spec.settings.safety_margin


def _pace(fleet: Fleet, robot: FleetRobot) -> float:
    """A follower that takes no limits has those of the start-up, and only its pace can hold it to lower ones."""
    started_with = fleet.setup.startup_specs.get(robot.name)
    if robot.spec.equipment.takes_limits or started_with is None:
        return robot.health.pace
    settings = robot.spec.settings
    of_speed = settings.speed / started_with.settings.speed
    of_turn_rate = settings.turn_rate / started_with.settings.turn_rate
    return robot.health.pace * min(of_speed, of_turn_rate, 1.0)
