"""Keeping a team clear of a drone that has left its control."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.model.arrays import Floats

_AROUND = np.exp(2j * np.pi * np.arange(16) / 16).view(float).reshape(-1, 2)
_RINGS = (0.5, 1, 1.5, 2, 3)  # separations from a robot at which spots are tried
_OFF_THE_WAYS = 1.2  # separations between a spot and the ways
_CHECKS = 25  # points of the move to a spot that are held against the zones


def hold_clear(traffic: Traffic, agent: Agent, ways: Floats) -> None:
    """Stop a robot, and take it off the points of `ways`. It keeps its route, and goes on once there are none."""
    agent.set_held(len(ways) > 0)
    if not agent.held or not agent.standing or agent.along < agent.aside - SAME:
        return
    if cdist(agent.position[None], ways).min() < traffic.separation:
        spot = _spot(traffic, agent, ways)
        if spot is not None:
            agent.step_aside(spot)


def _spot(traffic: Traffic, agent: Agent, ways: Floats) -> Floats | None:
    """The nearest place off the ways that the robot can go straight to."""
    space = traffic.space
    here = agent.position
    separation = traffic.separation
    if space is None:
        return None
    spots = here + np.vstack([_AROUND * separation * reach for reach in _RINGS])
    spots = spots[cdist(spots, ways).min(axis=1) > _OFF_THE_WAYS * separation]
    zones = [Zone(other.reservation, separation) for other in traffic.agents.values() if other is not agent]
    zones += traffic.zones(agent)
    for spot in spots:
        start, end = space.floor.to_local(np.array([here, spot]))[:, None]
        in_bounds = space.obstacles.clear(start, end, space.clearance / 2).all()
        if in_bounds and not too_near(zones, np.linspace(here, spot, _CHECKS), here).any():
            return np.asarray(spot)
    return None
