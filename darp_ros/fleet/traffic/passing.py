"""How a round robot in transit gets past what stands in its way, or where it waits for that to go."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.searching import Search
from darp_ros.fleet.traffic.sightings import Sightings
from darp_ros.fleet.traffic.zones import NOWHERE, Zone, too_near
from darp_ros.geometry.polylines import corners, norm
from darp_ros.model.arrays import Floats, Mask

_ELBOW_ROOM = 1.0  # metres that a person in a doorway needs to leave it
_LOOK_AHEAD = 2.5  # metres of its route in which a robot stops for what stands there, beyond a long release
_WAY_ROUND = 1.5  # metres before a thing at which the way round it begins
_REJOINS = np.array([1.0, 0.5, 1.5, 0.2])  # metres after it at which that may end, the best first
_ONE_STRETCH = 1.0  # metres between two things, within which a detour passes them as one
_MOST_THINGS = 4  # that one course goes round
_AT_THE_END = 1.0  # metres from the last place that can be reached, within which stands what shuts the way
_OFF_OTHERS = 1.1  # separations, so that it is not blocked by another robot at once
_IN_A_QUEUE = 1.6  # separations between two robots that wait, so that either can still get away


class Passing:
    """One robot's choices at one moment. `queue` has the other robots that may want the same way."""

    def __init__(
        self, traffic: Traffic, agent: Agent, obstacles: Floats, sightings: Sightings, queue: Sequence[Agent]
    ) -> None:
        self._traffic = traffic
        self._agent = agent
        self._obstacles = obstacles
        self._sightings = sightings
        self._queue = queue
        self._horizon = _LOOK_AHEAD + traffic.long_release(agent)

    @property
    def tight_zones(self) -> list[Zone]:
        """All that it must keep clear of, as far as that has been seen."""
        return [*self._traffic.zones(self._agent), self._sightings.tight_zone(self._agent.outline)]

    @property
    def wide_zones(self) -> list[Zone]:
        """All that it must keep clear of to be sure of getting by."""
        return [*self._traffic.zones(self._agent), self._sightings.wide_zone(self._agent.outline)]

    def is_about_to_meet(self) -> bool:
        """Whether something stands on the next part of its route. One that makes way for another is left to that."""
        agent = self._agent
        if not len(self._obstacles) and not len(self._sightings.points):
            return False
        if agent.finished or not agent.may_drive or agent.siding or agent.is_let_out or agent.displaced:
            return False
        return bool(self._is_blocked(_ahead(agent, self._horizon)).any())

    def resumed(self, course: Course) -> Course | None:
        """The rest of a course on which it has come to a stop; None if it is no longer on that."""
        body = self._agent.body
        alongs = self._samples(course.part(0.0, min(self._horizon, course.length)))
        gaps = norm(course.points(alongs) - body.position)
        if gaps.min() > max(body.outline.settings.safety_margin, self._agent.route.step):
            return None
        return Course(np.array([body.position])).then(course.part(float(alongs[gaps.argmin()]), course.length))

    def past_everything(self, course: Course, shut_at: Floats | None, zones: Sequence[Zone] = ()) -> Course | None:
        """A course with a way round each obstacle and sighting on it, and each of the `zones`; None if one has none.

        It also tries a gap that the hidden side of a thing may prove to close, but not where it has been shut out.
        """
        shut = Zone(NOWHERE if shut_at is None else shut_at, _AT_THE_END + self._agent.outline.radius)
        wide = self._sightings.wide_zone(self._agent.outline)
        for _ in range(_MOST_THINGS + 1):
            alongs = self._samples(course)
            points = course.points(alongs)
            was_shut = shut.too_near(points)
            is_tight = wide.too_near(points, points[0], self._traffic.slack)
            is_blocked = self._is_blocked(points, zones) | (was_shut & is_tight)
            blocked = alongs[is_blocked]
            if not len(blocked):
                return course
            last = blocked[np.diff(blocked, append=np.inf) > _ONE_STRETCH][0]
            may_squeeze = not was_shut[is_blocked.argmax()]
            mended = self._with_detour(course, max(float(blocked[0]) - _WAY_ROUND, 0.0), float(last), may_squeeze)
            if mended is None:
                return None
            course = mended
        return None

    def to_wait(self, course: Course, metres_to_go: Callable[[Floats], Floats]) -> Course | None:
        """The course to where it is to wait, in a queue and out of a person's way; None if it is there.

        The given `course` leads as far as it can get.
        """
        outline = self._agent.outline
        # It leaves room only for what shuts its way. Any other passer-by could drive it down a whole corridor.
        things = np.vstack([self._obstacles, self._sightings.points])
        shuts_the_way = norm(things - course.path[-1]) < _AT_THE_END + outline.radius
        elbow_room = outline.obstacle_zone(things[shuts_the_way], _ELBOW_ROOM)
        queue = outline.robot_zones([(one.outline, one.route.samples[-1:]) for one in self._queue], _IN_A_QUEUE)
        shunned = [elbow_room, *queue]
        dead_spots = self._traffic.dead_spots.zone
        if elbow_room.too_near(course.path[:1], slack=outline.separation / 2)[0]:
            return self._step_back([*shunned, dead_spots])
        alongs = self._samples(course)
        points = course.points(alongs)
        is_shunned = too_near(shunned, points)
        # A robot that waits somewhere else along the way is not in this queue.
        is_at_the_end = alongs >= course.length - _LOOK_AHEAD - len(self._queue) * _IN_A_QUEUE * outline.separation
        is_too_far = np.cumsum(is_shunned & is_at_the_end) > 0
        ends = float(alongs[~is_shunned & ~is_too_far & ~dead_spots.too_near(points)].max(initial=0.0))
        here, there = metres_to_go(course.points(np.array([0.0, ends])))
        return course.part(0.0, ends) if there < here - outline.separation else None

    def _with_detour(self, course: Course, begins: float, beyond: float, may_squeeze: bool) -> Course | None:
        """The course with a detour from so many metres along it to past so many.

        A gap that may prove too tight is tried by one robot at a time, which needs the room to come back.
        """
        agent, traffic = self._agent, self._traffic
        detours = traffic.detours_of(agent)
        if detours is None:
            return None
        start = course.points(np.array([begins]))[0]
        alongs = np.minimum(beyond + _REJOINS, course.length)
        reach = float(alongs.max()) - begins + agent.outline.separation
        wide = self._sightings.wide_zone(agent.outline)
        parked = self._others(one for one in traffic.agents.values() if one.finished)
        searches = [Search(start, self.wide_zones, parked)]
        if may_squeeze and len(wide.points) and not self._is_tried_by_another(course.part(begins, beyond), wide):
            searches.append(Search(start, self.tight_zones, [wide, *parked]))
        for search in searches:
            if found := detours.rejoin(search, course.points(alongs), reach, traffic.slack / 2):
                way, index = found
                return course.part(0.0, begins).then(Course(way)).then(course.part(float(alongs[index]), course.length))
        return None

    def _is_tried_by_another(self, part: Course, wide: Zone) -> bool:
        here = Zone(part.path[-1:], _WAY_ROUND)
        ahead = [_ahead(one, self._horizon) for one in self._queue if not one.finished]
        return any((here.too_near(points) & wide.too_near(points)).any() for points in ahead)

    def _step_back(self, shunned: list[Zone]) -> Course | None:
        """To the nearest place that is not shunned. Out of a gap in which a search has no room, it goes as it came."""
        body, detours = self._agent.body, self._traffic.detours_of(self._agent)
        if detours is None:
            return None
        zones, others = self.tight_zones, self._others(self._traffic.agents.values())
        behind = [point for point in reversed(body.trail) if math.dist(point, body.position) > body.a_move / 2]
        trail = np.array([body.position, *behind])
        clear = np.flatnonzero(~too_near(zones, trail))
        for count in np.union1d([0], clear[:1]):
            lead_in = trail[: count + 1]
            path = detours.aside(Search(lead_in[-1], zones, others), [*shunned, *others], [], 0.0)
            if path is None:
                continue
            course = Course(corners(np.vstack([lead_in, path])))
            if not self._is_blocked(course.points(self._samples(course)), self._traffic.zones(self._agent)).any():
                return course
        return None

    def _others(self, agents: Iterable[Agent]) -> list[Zone]:
        """The zones of their reservations."""
        others = ((one.outline, one.reservation) for one in agents if one is not self._agent)
        return self._agent.outline.robot_zones(others, _OFF_OTHERS)

    def _is_blocked(self, points: Floats, zones: Sequence[Zone] = ()) -> Mask:
        obstacles = self._agent.outline.obstacle_zone(self._obstacles)
        is_in_zone = too_near([obstacles, *zones], points, points[0], self._traffic.slack)
        return is_in_zone | self._sightings.block(self._agent.outline, points)

    def _samples(self, course: Course) -> Floats:
        """Metres along a course: its corners, and between them as many places as a route has samples."""
        return np.union1d(np.arange(0.0, course.length, self._agent.route.step), course.alongs)


def _ahead(agent: Agent, metres: float) -> Floats:
    return agent.route.between(agent.along, min(agent.along + metres, agent.route.length))
