"""The station's side of docking: it reserves the way between a dock and its staging pose for the manoeuvre."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.traffic.occupancy import NOWHERE
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.route import Course


def follow_docking(member: FleetRobot, traffic: Traffic, driving: bool) -> None:
    """Note whether a robot that docks is docked, and claim the way when it is to leave or to enter."""
    agent, home, gate = member.agent, member.home.point, member.gate
    if agent is None or agent.report is None or gate == home:
        return
    near, position = traffic.separation / 2, member.body.position
    if len(agent.claim):
        if agent.report.manoeuvred == agent.route.number:
            agent.claim, agent.docked = (
                NOWHERE,
                member.state is RobotState.RETURNING and math.dist(position, home) <= near,
            )
            # The same route under a new number, so that its next manoeuvre is not taken for done.
            agent.reroute(Course(agent.position[None]), agent.left)
        return
    # A tour may pass over a dock, so only a robot that has not yet set off is taken to be in it.
    agent.docked = math.dist(position, home) <= near and not agent.released
    entering = member.state is RobotState.RETURNING and agent.finished and math.dist(position, gate) <= near
    leaving = member.state is RobotState.WORKING and agent.left > 0
    if driving and (leaving if agent.docked else entering) and traffic.claim(agent, np.linspace(home, gate, 8)):
        agent.docked = True  # held, and in the others' way, until the manoeuvre is over


def manoeuvre(member: FleetRobot) -> str:
    """What a robot's dock server is to do: "dock", "undock" or nothing."""
    if member.agent is None or not len(member.agent.claim):
        return ""
    return "undock" if member.state is RobotState.WORKING else "dock"
