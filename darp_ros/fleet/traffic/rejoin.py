"""The way back onto a route, for a robot that is off it or finds it blocked."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.detours import REACHES
from darp_ros.fleet.traffic.searching import Detours, Search
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.geometry.polylines import corners, norm
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.starts import find_way_out

_FREE_TRIES = 3  # detours that need not get a robot any further
_FREE_BACK_OUTS = 2  # likewise, out of a dead spot
_SKIP_GROWS = 4.0  # times, with each further one
_WELL_PAST = 2.0  # separations
_MOST_TRIES = 8  # detours after which the end of a route is skipped like any other place


def find_way_on(
    detours: Detours, agent: Agent, begins: float, zones: list[Zone], slack: float, others: list[Agent]
) -> tuple[Course, float]:
    """A detour to the first place of the route that can be reached nearby, and the metres to go from there.

    It `begins` so many metres along the route, or where the robot stands if that is off the route. With no such
    place, the detour is its start alone, and nothing is left.
    """
    route, outline = agent.route, agent.outline
    lead_in = way_out(detours.space, agent) if agent.displaced else route.pose(begins)[None]
    start = lead_in[-1]
    reach = REACHES[0] * outline.separation
    indices = _places_to_rejoin(agent, begins, start, reach, zones, slack)
    indices = _well_past_first(agent, indices, outline.separation)
    if len(indices):
        crowd = outline.robot_zones(((other.outline, other.reservation) for other in others), more=detours.space.step)
        found = detours.rejoin(Search(start, zones, crowd), route.poses[indices], reach + outline.separation, slack / 2)
        if found is not None:
            way, index = found
            return _tidy(np.vstack([lead_in, way])), route.length - float(route.alongs[indices[index]])
    return _tidy(lead_in), 0.0


def _tidy(poses: Floats) -> Course:
    return Course(corners(poses) if poses.shape[1] == 2 else poses)


def way_out(space: Space, agent: Agent) -> Floats:
    """The robot's position, and if no straight move leads out from there, its trail back to where one does."""
    if not agent.outline.is_round:
        return np.array([agent.body.pose])  # the search for its way finds the way out too
    points = np.array([agent.body.position, *reversed(agent.body.trail)])
    for count, point in enumerate(points, 1):
        # A pose that has leapt off the map has no trail that could be driven.
        if not space.floor.pixels(space.floor.to_local(point))[2]:
            break
        if find_way_out(space, space.floor.to_local(point)):
            return points[:count]
    return points[:1]


def _places_to_rejoin(
    agent: Agent, begins: float, start: Floats, reach: float, zones: list[Zone], slack: float
) -> Ints:
    """The samples within `reach` that are clear, as is the next one, and that lie beyond what blocks the robot."""
    route = agent.route
    separation = agent.outline.separation
    # Skipping more each time ends any trouble that keeps coming back.
    skip = max(agent.trouble.tries_in_vain - _FREE_TRIES, 0) * separation
    if begins + skip > route.length and agent.trouble.tries_in_vain > _MOST_TRIES:
        return np.array([], int)
    if agent.displaced:
        # Merging at a slant needs less turning.
        skip += min(math.dist(agent.body.position, route.point(begins)), separation / 2)
    first = min(route.index(max(begins + skip, _past_dead_spot(agent))) + 1, len(route.samples) - 1)
    indices = first + np.flatnonzero(norm(route.samples[first:] - start[:2]) < reach)

    blocked = too_near(zones, route.poses[indices], None, slack)
    usable = ~blocked
    usable[:-1] &= ~blocked[1:]
    soon = separation + agent.outline.standoff
    if agent.outline.is_one_way and not agent.displaced:
        soon = math.inf  # it waits at the last place where it can turn, however far before the trouble that is
    blocked_soon = blocked & (route.alongs[indices] < begins + soon)
    if blocked_soon.any():
        usable[: blocked_soon.argmax()] = False
    return indices[usable]


def _past_dead_spot(agent: Agent) -> float:
    """Metres along the route before which a robot is not to rejoin it, as it keeps backing out on its way there.

    The spot may be too wide to cross, and each try is slow, so what is skipped of the tour grows fast.
    """
    too_often = agent.trouble.times_backed_out - _FREE_BACK_OUTS
    if too_often <= 0:
        return 0.0
    skip = agent.outline.separation * _SKIP_GROWS ** min(too_often, _MOST_TRIES)
    return agent.route.length - max(agent.tour_left - skip, 0.0)


def _well_past_first(agent: Agent, indices: Ints, separation: float) -> Ints:
    """The samples in the order in which to try them.

    A scan shows only the near side of an obstacle, so a detour may aim at a place inside it, and so may the next. Once
    a detour is blocked too, a robot in transit aims well past that place, which costs it no work.
    """
    if agent.displaced or agent.left <= agent.tour_left + SAME:
        return indices
    route = agent.route
    rejoins = route.length - agent.tour_left
    work_begins = min((begins for begins, ends in route.course.work if ends > rejoins), default=route.length)
    alongs = route.alongs[indices]
    is_well_past = (alongs >= rejoins + _WELL_PAST * separation) & (alongs <= work_begins)
    return np.concatenate([indices[is_well_past], indices[~is_well_past]])
