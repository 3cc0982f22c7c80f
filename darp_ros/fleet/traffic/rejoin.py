"""The way back onto a route, for a robot that is off it or finds it blocked."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.detours import REACHES, Wavefront
from darp_ros.fleet.traffic.occupancy import NOWHERE, Zone, too_near
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import corners, norm
from darp_ros.model.arrays import Floats
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.starts import find_way_out

_FREE_TRIES = 3  # detours that need not get a robot any further


def find_way_on(
    space: Space, agent: Agent, zones: list[Zone], slack: float, crowd: list[Floats]
) -> tuple[Course, float]:
    """A detour to the first place of the route that can be reached nearby, and the metres to go from there.

    With no such place, the detour is its start alone, and nothing is left.
    """
    route, separation = agent.route, 2 * space.clearance
    begins = agent.along if agent.displaced else agent.reserved
    lead_in = way_out(space, agent) if agent.displaced else route.point(begins)[None]
    start = lead_in[-1]
    # Merging at a slant needs less turning, and skipping more each time ends any trouble that keeps coming back.
    skip = min(math.dist(agent.body.position, route.point(begins)), space.clearance) * agent.displaced
    skip += max(agent.wins - _FREE_TRIES, 0) * separation
    first = min(route.index(begins + skip) + 1, len(route.samples) - 1)
    reach = REACHES[0] * separation
    indices = first + np.flatnonzero(norm(route.samples[first:] - start) < reach)
    blocked = too_near(zones, route.samples[indices], None, slack)
    soon = blocked & (route.alongs[indices] < begins + separation)
    usable = ~blocked & (np.cumsum(soon) > 0 if soon.any() else True)
    usable[:-1] &= ~blocked[1:]
    indices = indices[usable]
    if len(indices):
        others = Zone(np.vstack([NOWHERE, *crowd]), separation + space.step)
        front = Wavefront(space, start, zones, others, reach + separation, slack / 2)
        for index in indices[front.is_near_reached(route.samples[indices])][:20]:
            if (node := front.node_at(route.samples[index])) is not None:
                path = np.vstack([lead_in, front.path(node, route.samples[index])])
                return Course(corners(path)), route.length - float(route.alongs[index])
    return Course(corners(lead_in)), 0.0


def way_out(space: Space, agent: Agent) -> Floats:
    """The robot's position, and if no straight move leads out from there, its trail back to where one does."""
    points = np.array([agent.body.position, *reversed(agent.body.trail)])
    for count, point in enumerate(points, 1):
        if find_way_out(space, space.floor.to_local(point)):
            return points[:count]
    return points[:1]
