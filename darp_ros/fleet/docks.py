"""The station's side of docking: it reserves the way between a dock and its staging point for the manoeuvre."""

from __future__ import annotations

import cmath
import math

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.right_of_way import Traffic

_STILL_IN = 0.25  # of the way from a dock to its staging point
_PARTLY_OUT = 0.5  # of that way
_LINED_UP = 0.3  # radians


def follow_docking(robot: FleetRobot, traffic: Traffic, driving: bool, now: float) -> None:
    """Note whether a robot that docks is docked, and reserve the way when it is to leave or to enter."""
    agent = robot.agent
    if agent is None or robot.staging_point == robot.home.point:
        return
    report = robot.link.fresh_report(now)
    if report is None:
        return
    if agent.manoeuvre:
        if report.manoeuvred == agent.route.number:
            # An older follower takes an undocking that its server has refused for done.
            has_stayed = math.dist(robot.body.position, robot.home.point) < _STILL_IN * abs(report.dock_distance)
            agent.end_manoeuvre(docked=robot.is_home and (agent.manoeuvre == "dock" or has_stayed))
        return
    # A tour may pass over a dock, so only a robot that was found or put there is taken to be in it.
    if not robot.body.is_settled(now) or not (agent.has_manoeuvred or agent.along):
        agent.set_docked(robot.is_home or (robot.duty.phase is Phase.WORKING and _is_partly_out(robot)))
    if agent.docked and agent.halt is not None:
        agent.start_afresh()
    if not driving:
        return
    is_lined_up = math.dist(robot.body.position, robot.staging_point) <= robot.spec.settings.clearance
    way = np.linspace((*robot.home.point, robot.staging_pose[2]), robot.staging_pose, 8)[:, : len(robot.body.pose)]
    if agent.docked and robot.duty.phase is Phase.WORKING and agent.left > 0:
        traffic.begin_manoeuvre(agent, "undock", way)
    elif not agent.docked and robot.duty.phase is Phase.RETURNING and agent.finished and is_lined_up:
        traffic.begin_manoeuvre(agent, "dock", way)


def _is_partly_out(robot: FleetRobot) -> bool:
    """Whether it stands where a manoeuvre that has failed may have left it, too near its dock to turn."""
    (x, y), heading = robot.home
    if heading is None or robot.body.yaw is None or math.cos(robot.body.yaw - heading) < math.cos(_LINED_UP):
        return False
    distance = robot.spec.equipment.dock_distance
    offset = (complex(x, y) - complex(*robot.body.position)) / cmath.rect(1, heading)
    return 0 < offset.real / distance < _PARTLY_OUT and abs(offset.imag) < robot.spec.settings.clearance
