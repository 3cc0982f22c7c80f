"""The station's side of docking: it reserves the way between a dock and its staging pose for the manoeuvre."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.traffic.occupancy import NOWHERE
from darp_ros.fleet.traffic.right_of_way import Traffic


def follow_docking(member: FleetRobot, traffic: Traffic, driving: bool, now: float) -> None:
    """Note whether a robot that docks is docked, and claim the way when it is to leave or to enter."""
    agent, home, gate = member.agent, member.home.point, member.gate
    if agent is None or agent.report is None or gate == home:
        return
    near, position = traffic.separation / 2, member.body.position
    at_home = math.dist(position, home) <= near
    if len(agent.claim):
        if agent.report.manoeuvred == agent.route.number:
            agent.claim, agent.docked = NOWHERE, agent.manoeuvre == "dock" and at_home
            # The same route under a new number, so that its next manoeuvre is not taken for done.
            agent.start_afresh()
        return
    # A tour may pass over a dock, so only a robot that was found or put there is taken to be in it.
    if not member.body.is_settled(now) or not (agent.manoeuvre or agent.along):
        agent.docked = at_home
    if agent.docked and agent.halt is not None:
        agent.start_afresh()
    entering = member.state is RobotState.RETURNING and agent.finished and math.dist(position, gate) <= near
    leaving = member.state is RobotState.WORKING and agent.left > 0
    if driving and (leaving if agent.docked else entering) and traffic.claim(agent, np.linspace(home, gate, 8)):
        agent.manoeuvre = "undock" if agent.docked else "dock"
        agent.docked = True  # held, and in the others' way, until the manoeuvre is over


def manoeuvre(member: FleetRobot) -> str:
    """What a robot's dock server is to do: "dock", "undock" or nothing."""
    return member.agent.manoeuvre if member.agent and len(member.agent.claim) else ""
