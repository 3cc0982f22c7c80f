"""Keeping a team clear of a drone that has left its control."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.occupancy import Zone, too_near
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.route import Course
from darp_ros.model.arrays import Floats

_AROUND = np.exp(2j * np.pi * np.arange(16) / 16).view(float).reshape(-1, 2)


def hold_clear(traffic: Traffic, agent: Agent, ways: Floats) -> None:
    """Stop a robot, and take it off the points of `ways`. It keeps its route, and goes on once there are none."""
    was_held, agent.held = agent.held, bool(len(ways))
    if agent.held and not was_held:
        agent.aside = 0.0
        agent.stop()
    elif agent.held and agent.standing and agent.along >= agent.aside - SAME:
        here = agent.position
        if cdist(here[None], ways).min() < traffic.separation and (spot := _spot(traffic, agent, ways)) is not None:
            way = Course(np.array([here, spot, here]))
            agent.reroute(way, agent.left)
            agent.aside = way.length / 2


def _spot(traffic: Traffic, agent: Agent, ways: Floats) -> Floats | None:
    """The nearest place off the ways that the robot can go straight to."""
    space, here, separation = traffic.space, agent.position, traffic.separation
    if space is None:
        return None
    spots = here + np.vstack([_AROUND * separation * reach for reach in (0.5, 1, 1.5, 2, 3)])
    spots = spots[cdist(spots, ways).min(axis=1) > 1.2 * separation]
    zones = [Zone(other.reservation, separation) for other in traffic.agents.values() if other is not agent]
    zones += traffic.zones(agent)
    for spot in spots:
        start, end = space.floor.to_local(np.array([here, spot]))[:, None]
        in_bounds = space.obstacles.clear(start, end, space.clearance / 2).all()
        if in_bounds and not too_near(zones, np.linspace(here, spot, 25), here).any():
            return np.asarray(spot)
    return None
