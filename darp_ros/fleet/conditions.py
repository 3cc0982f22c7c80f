"""What a station's mission, its planning and each robot are doing: a state for programs, and a message for people."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from darp_ros.fleet import words
from darp_ros.fleet.alerts import Concern
from darp_ros.fleet.coverage_map import LEAST_AREA
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.review import Awaited
from darp_ros.fleet.states import Fitness, Hindrance, Intent, MissionState, Phase
from darp_ros.fleet.station import Station
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.model.protocol import CALM, Activity, Report

_SILENCE = 2.0  # seconds after which a follower's last word no longer counts
_MANY_RESTARTS = 3
_CONNECTS_WITHIN = 5.0  # seconds from the planner's first word until a follower has surely heard it
_TROUBLES = {
    Activity.BLOCKED: "obstacle",
    Activity.ASTRAY: "astray",
    Activity.NO_POSE: "no_pose",
    Activity.NO_SCAN: "no_scan",
    Activity.NO_PLANNER: "no_planner",
    Activity.NO_DRIVER: "no_driver",
}
_FAULTS = {
    Fitness.STUCK: "no_headway",
    Fitness.KEPT_OUT: "keep_out",
    Fitness.STRAYING: "straying",
    Fitness.FLAT: "flat",
}


class Level(IntEnum):
    """How much an operator should care."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Condition:
    """A state for programs, and a message for people. A robot that stands against its will has a `reason`."""

    level: Level
    state: str
    message: str
    figures: dict[str, float] = field(default_factory=dict)
    reason: str | None = None


def mission_condition(station: Station[Any]) -> Condition:
    """The mission's condition. Its state is one of waiting, running, paused, replanning, failed and done."""
    mission = station.mission
    conflicts = station.conflicts
    if mission is None or station.fleet is None:
        if conflicts:
            return Condition(Level.ERROR, "waiting", f"refused: {words.alert(conflicts[0])}")
        if station.memory.has_mission:
            return Condition(Level.OK, "waiting", "a stored mission waits for the robots' poses")
        return Condition(Level.OK, "waiting", "not started; call ~/resume")
    covered, areas = mission.coverage.figures()
    state = mission.state
    if state is MissionState.DONE:
        level, message = _verdict(station.fleet, mission)
    elif conflicts and state is MissionState.PAUSED:
        level, message = Level.ERROR, f"paused, as {words.alert(conflicts[0])}"
    else:
        level, message = _under_way(station.fleet, mission)
    figures = {"covered": covered, "floor_covered": mission.coverage.floor_covered}
    figures |= {f"{cause}_m2": area for cause, area in areas.items()}
    return Condition(level, "running" if state is MissionState.HOMING else state.value, message, figures)


def plan_condition(station: Station[Any]) -> Condition:
    """What the planning is doing or waiting for."""
    replanner = station.replanner
    planned = station.planned
    planning = station.mission.planning if station.mission else None
    error = (planning.failure or planning.setback) if planning else replanner.failure
    if planning is None and station.inputs.missing:
        message = f"waiting for {', '.join(station.inputs.missing)}"
        if error:
            message += f"; the preview failed: {words.failure(error)}"
        elif replanner.progress:
            message += "; planning a preview meanwhile"
        elif planned and planned.job.unlocated:
            message += "; the markers show a preview from the configured starts, and no path is published"
        return Condition(Level.WARN, "waiting", message)
    if replanner.progress and replanner.restarts >= _MANY_RESTARTS:
        return Condition(Level.WARN, "planning", "planning, but the inputs change faster than a plan can be made")
    if error and not replanner.progress:
        return Condition(Level.ERROR, "failed", f"planning failed: {words.failure(error)}")
    if replanner.progress or planned is None:
        return Condition(Level.OK, "planning", "planning")
    plan = planned.plan
    covers = "what is left"
    if planned.job.todo is None:
        covers = f"{plan.coverage:.1%} of the reachable floor ({plan.floor_coverage:.1%} of {plan.floor.work_name})"
    message = "; ".join([f"planned: {covers} in {plan.makespan:.0f} s", *plan.warnings])
    return Condition(Level.WARN if plan.warnings else Level.OK, "planned", message)


def robot_condition(station: Station[Any], name: str) -> Condition | None:
    """A robot's condition, or None if nothing more is known of it than its pose."""
    condition = _robot_alone(station, name)
    for conflict in station.conflicts:
        if condition and conflict.concern is Concern.SECOND_FOLLOWER and conflict.subject == name:
            return Condition(Level.ERROR, "cannot drive", f"cannot drive: {words.alert(conflict)}", reason="no_driver")
    return condition


def activity_of(station: Station[Any], name: str) -> str | None:
    """Whether a robot that drives "works" or "travels"."""
    robot = station.fleet.robots.get(name) if station.fleet else None
    report = station.links[name].fresh_report(station.now)
    if robot is None or robot.agent is None or report is None or report.activity is not Activity.DRIVING:
        return None
    along = robot.agent.along
    is_on_work = any(begins <= along < ends for begins, ends in robot.agent.route.course.work)
    return "works" if is_on_work and report.tool is not False else "travels"


def away_from_home(fleet: Fleet) -> list[str]:
    """The names of the team's robots that are not at home."""
    return [robot.name for robot in fleet.team if not robot.is_home]


def wait_for_service(fleet: Fleet, mission: Mission) -> str:
    """What the team waits for, if all that have work stand at home until the operator has serviced them."""
    wait = mission.wait
    if mission.state is not MissionState.RUNNING or wait is None or wait.awaited is not Awaited.SERVICE:
        return ""
    names = [robot.name for robot in fleet.workers if _needs_service(robot)]
    return f"waiting for {words.wait(wait, names)}" if names else ""


def _needs_service(robot: FleetRobot) -> bool:
    return robot.duty.phase is Phase.AT_HOME and robot.duty.shelved is not None and robot.energy.awaits_operator


def _verdict(fleet: Fleet, mission: Mission) -> tuple[Level, str]:
    """The end of a mission is a warning if anyone has to fetch a robot, or to clear some floor."""
    coverage = mission.coverage
    covered, _ = coverage.figures()
    areas = mission.left()
    message = f"done: {words.shares(covered, coverage.floor_covered, coverage.floor)}"
    if left := [f"{area:.2f} m2 {words.CAUSES[cause]}" for cause, area in areas.items() if area >= 0.005]:
        message += f"; left out: {', '.join(left)}"
    if away := away_from_home(fleet):
        message += f"; not at home: {', '.join(away)}"
    is_blocked = areas["obstructed"] + areas["too_far"] >= LEAST_AREA * fleet.settings.tool_width**2
    is_well = not away and not is_blocked and not mission.is_out_of_time and all(robot.is_fit for robot in fleet.team)
    return Level.OK if is_well else Level.WARN, message


def _under_way(fleet: Fleet, mission: Mission) -> tuple[Level, str]:
    state = mission.state
    planning = mission.planning
    reasons = words.reasons(planning.reasons)
    if planning.failure and state is not MissionState.HOMING:
        return Level.ERROR, words.stop(planning.failure, planning.reasons)
    if fleet.airspace.loose and mission.drives:
        names = ", ".join(robot.name for robot in fleet.airspace.loose)
        return Level.WARN, f"holding clear of {names}, which the planner does not fly"
    if state is MissionState.HOMING and mission.is_out_of_time:
        return Level.OK, "going home, as the job's time is up"
    if state is MissionState.WAITING:
        return Level.WARN, "waiting for a robot that can work" + _why_none_works(fleet)
    if wait := wait_for_service(fleet, mission):
        return Level.WARN, f"running: {wait}"
    if state is MissionState.REPLANNING:
        return Level.OK, f"replanning: {reasons}"
    if state is MissionState.PAUSED and planning.job:
        return Level.OK, f"paused, and replanning: {reasons}"
    if mission.intent is Intent.WAIT_AT_HOME and (away := away_from_home(fleet)):
        return Level.WARN, f"paused; not at home: {', '.join(away)}"
    if state is MissionState.RUNNING and mission.wait:
        return Level.OK, f"running: waiting for {words.wait(mission.wait)}"
    return Level.OK, state.value


def _why_none_works(fleet: Fleet) -> str:
    """The robots, by what keeps them from work."""
    names: dict[str, list[str]] = {}
    for robot in fleet.team:
        state = words.FITNESS.get(robot.health.fitness) or (robot.hindrance and robot.hindrance.value)
        if state:
            names.setdefault(state, []).append(robot.name)
    return "".join(f"; {state}: {', '.join(robots)}" for state, robots in names.items())


def _robot_alone(station: Station[Any], name: str) -> Condition | None:
    """The gravest of what its health, its follower and the mission have to say."""
    link = station.links[name]
    robot = station.fleet.robots.get(name) if station.fleet else None
    report = link.report if station.now - link.heard_at <= _SILENCE else None
    if robot and robot.agent is None:
        return _out_of_traffic(robot.health.fitness, report)
    if link.report is None:
        return None
    figures = {"left_m": robot.agent.left} if robot and robot.agent else {}
    if report is None:
        return Condition(Level.WARN, "silent", f"silent: {words.STANDSTILLS['not_heard']}", figures, "not_heard")
    if report.activity is Activity.NO_PLANNER and station.now < link.unanswered_since + _CONNECTS_WITHIN:
        return replace(_waiting("connecting"), figures=figures)
    if report.activity not in CALM:
        return Condition(Level.WARN, report.activity.value, _trouble(report), figures, _TROUBLES[report.activity])
    condition = (
        _waiting("release") if report.activity is Activity.WAITING else _condition(Level.OK, report.activity.value)
    )
    if station.mission and robot and robot.agent:
        condition = _part_in(station.mission, robot, robot.agent, station.now) or condition
    warning = report.detail
    if not warning and robot and robot.energy.needs_charge and robot.energy.is_nearly_flat and not robot.is_home:
        warning = "nearly flat; clear its way home"
    if not warning and robot and station.fleet:
        warning = _broken_rule(station.fleet, robot, report)
    if not warning and robot and robot.health.pace < 1:
        warning = "slowed, as it has left its path"
    if warning:
        condition = replace(
            condition, level=max(condition.level, Level.WARN), message=f"{condition.message}: {warning}"
        )
    return replace(condition, figures=figures)


def _out_of_traffic(fitness: Fitness, report: Report | None) -> Condition:
    state = words.FITNESS[fitness]
    if fitness is Fitness.REMOVED:
        return _condition(Level.ERROR, state)
    if fitness is Fitness.LOST and report and report.activity not in CALM:
        return replace(_condition(Level.ERROR, state, _trouble(report)), reason=_TROUBLES[report.activity])
    reason = _FAULTS.get(fitness, "coming_back" if report else "not_heard")
    why = words.STANDSTILLS[reason]
    if fitness is Fitness.STUCK and report and report.detail:
        why += f"; {report.detail}"
    return replace(_condition(Level.ERROR, state, why), reason=reason)


def _broken_rule(fleet: Fleet, robot: FleetRobot, report: Report) -> str:
    """What to say of a safety rule that its follower has no means to keep."""
    rules = fleet.rules(robot)
    if rules.exist and report.briefed is None:
        return "its follower takes no briefings, so it knows no speed limit and no barred floor; update it"
    if rules.barred is not None and report.tool is None:
        return "it has no tool_topic, so its tool is not switched off over the floor that is barred to it"
    return ""


def _part_in(mission: Mission, robot: FleetRobot, agent: Agent, now: float) -> Condition | None:
    """What a robot in traffic does in its mission, if that says more than its follower's activity."""
    duty = robot.duty
    hindrance = robot.hindrance
    if not robot.body.is_settled(now):
        return _condition(Level.WARN, "moved", "it must first stand still")
    if robot.health.fitness is Fitness.LEAVING:
        return _condition(Level.WARN, "driving" if mission.drives else "held", "on its way out of a keep-out")
    if hindrance is Hindrance.DUE_TO_LAND:
        return _condition(Level.WARN, hindrance.value, "land it at home, and change its battery")
    if hindrance is Hindrance.OFF_DUTY:
        if duty.phase is Phase.AT_HOME or not mission.drives:
            return _condition(Level.OK, hindrance.value)
    elif hindrance:
        return _condition(Level.ERROR, hindrance.value)
    if _needs_service(robot):
        return _condition(Level.WARN, "needs service", f"empty or refill it, then call ~/{robot.name}/serviced")
    if duty.phase is Phase.AT_HOME and duty.shelved and robot.energy.needs_service:
        return _condition(Level.OK, "in service")
    if mission.drives and (passer := mission.makes_way_for(robot.name)):
        return _waiting("making_way", passer)
    if mission.drives and agent.finished and duty.goal not in (None, robot.staging_point):
        return _waiting("way_in")
    if mission.waits_for_its_turn(robot) and agent.standing and not agent.blocker:
        return _waiting("room_order")
    if mission.waits_for_way_out(robot):
        return _waiting("way_out")
    if agent.finished and duty.phase is Phase.AT_HOME and robot.is_askew:
        return _condition(Level.WARN, "parked", "it had no way back into the heading that it left in")
    if agent.finished and duty.phase is Phase.AT_HOME:
        return _condition(Level.OK, "charging" if robot.energy.needs_charge and duty.shelved else "parked")
    if agent.finished and not robot.is_home and mission.waits_for_way_home(robot):
        return _waiting("obstacle") if mission.drives else None
    if agent.finished and (duty.tries or mission.state is MissionState.DONE):
        why = "not at home" + ", and it cannot reverse; clear its way, or move it" * agent.outline.is_one_way
        return _condition(Level.OK, "parked") if robot.is_home else _condition(Level.WARN, "parked", why)
    if not mission.drives:
        return None
    if agent.siding:
        return _waiting("making_way", agent.siding.passer.name)
    if agent.standing and agent.blocker:
        return _waiting("robot", agent.blocker.name)
    if agent.standing and mission.planning.reasons:
        return _waiting("plan")
    if agent.standing and agent.trouble.since <= now:
        return _waiting("obstacle")
    if duty.phase is Phase.RETURNING and not agent.finished:
        return Condition(Level.OK, "returning", "returning to charge" if robot.energy.needs_charge else "returning")
    return None


def _condition(level: Level, state: str, why: str = "") -> Condition:
    return Condition(level, state, f"{state}: {why}" if why else state)


def _waiting(reason: str, other_robot: str = "") -> Condition:
    return Condition(Level.OK, "waiting", words.WAITS[reason].format(robot=other_robot), reason=reason)


def _trouble(report: Report) -> str:
    """A follower's activity with its own words on it, or else with ours."""
    return f"{report.activity.value}: {report.detail or words.STANDSTILLS[_TROUBLES[report.activity]]}"
