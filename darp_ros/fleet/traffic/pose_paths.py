"""The long ways of a body that is not round: home, and from there to its work."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.pose_detours import PoseDetours
from darp_ros.fleet.traffic.searching import Search
from darp_ros.fleet.traffic.zones import Place, Zone
from darp_ros.geometry.poses import Trajectory
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point
from darp_ros.planning.motion.homes import way_home
from darp_ros.planning.motion.joiner import Joiner

_TURNS = 1.5  # half turns that a way takes beside its length, to set out and to line up
_ENTRIES = (0, 0.25, 0.5, 1, 2, 4, 8, 16)  # lengths of the body into a course at which it is tried to join that


class PosePaths:
    """The counterpart of `HomePaths`. Poses are in the map's frame."""

    def __init__(self, joiner: Joiner) -> None:
        self.detours = PoseDetours(joiner)
        self._joiner = joiner
        self._floor = joiner.clearance.space.floor
        self._metres: dict[Point, Floats] = {}
        self._ways_in: dict[tuple[float, ...], Trajectory] = {}

    def distances(self, home: Point, points: Floats) -> Floats:
        """About how many metres it is home from each point, with its turns counted as metres too."""
        return self._from(home)[self._joiner.districts.of(self._floor.to_local(np.asarray(points, float)))]

    def farthest(self, home: Point) -> float:
        """Metres from a home to the farthest place that can be reached from it."""
        return float(self._from(home).max())

    def path(self, start: Place, home: Place, choices: Sequence[Sequence[Zone]], slack: float) -> Floats | None:
        """The way home that keeps clear of the first of the `choices` of zones that leaves any."""
        pose, way_in = np.array(start, float), self._way_in(tuple(home))
        ways = (self.detours.into(Search(pose, zones), way_in, slack) for zones in dict.fromkeys(map(tuple, choices)))
        return next((way for way in ways if way is not None), None)

    def onto(self, start: Place, course: Course) -> Course | None:
        """The way from a pose to a course, and the course from as near its beginning as it can be joined."""
        metres = np.minimum(np.multiply(_ENTRIES, self._joiner.body.length), course.length)
        goals = course.poses_at(metres)
        for index in np.flatnonzero(self._joiner.can_enter(self.detours.to_local(goals)))[:1].tolist():
            way = self.detours.back(Search(np.array(start, float), ()), goals[index])
            if way is not None:
                return Course(way).then(course.part(metres[index], course.length))
        return None

    def can_leave(self, poses: Floats) -> Mask:
        """Whether the body gets from each pose to anywhere else."""
        return self._joiner.can_leave(self.detours.to_local(poses))

    def _from(self, home: Point) -> Floats:
        if home not in self._metres:
            body = self._joiner.body
            metres = self._joiner.districts.metres_from(self._floor.to_local(np.array(home)))
            self._metres[home] = metres + np.minimum(metres, _TURNS * body.half_turn * body.speed)
        return self._metres[home]

    def _way_in(self, home: tuple[float, ...]) -> Trajectory:
        if home not in self._ways_in:
            pose = self.detours.to_local(np.array([home]))[0]
            self._ways_in[home] = way_home(self._joiner.graph, self._joiner.usable, pose)
        return self._ways_in[home]
