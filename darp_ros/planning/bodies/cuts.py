"""Where the tour of a body that is not round can be broken off, and its ways between there and home."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from darp_ros.geometry.polylines import alongs
from darp_ros.geometry.poses import Trajectory
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, PlanningError
from darp_ros.model.plan import Tour
from darp_ros.planning.bodies.reach import Reach
from darp_ros.planning.bodies.strokes import Leg
from darp_ros.planning.bodies.tours import Track
from darp_ros.planning.motion.homes import way_into


class BodyCuts:
    """A tour as *steps* of work, from one pose at which it can be cut to the next. A lane is never cut."""

    def __init__(self, reach: Reach, member: int, tour: Tour) -> None:
        home, floor = reach.homes[member], reach.clearance.space.floor
        assert home is not None, "a robot with a tour has left its start"
        assert tour.poses is not None
        self._reach, self._home, self._joiner = reach, home, reach.joiners[home.part]
        self._name = tour.robot.name
        metres = alongs(tour.poses[:, :2])
        is_work = np.searchsorted(np.ravel(tour.spans), (metres[:-1] + metres[1:]) / 2) % 2 == 1
        self._track = Track(tour.poses, is_work)
        self._poses = np.column_stack([floor.to_local(tour.poses[:, :2]), tour.poses[:, 2] - floor.origin[2]])

        # The ends of straight steps, and one pose for each length of the body in between.
        is_long = np.diff(metres) > self._joiner.body.length
        spaced = np.diff(metres // self._joiner.body.length, prepend=-1) > 0
        cuts = np.flatnonzero(spaced | np.r_[is_long, False])
        cuts = cuts[self._joiner.can_leave(self._poses[cuts]) & self._joiner.can_enter(self._poses[cuts])]
        cuts = np.unique(np.r_[0, cuts, len(metres) - 1])
        has_work = np.diff(np.r_[0, is_work.cumsum()][cuts]) > 0
        self._firsts, self._lasts = cuts[:-1][has_work].tolist(), cuts[1:][has_work].tolist()
        self._ways: dict[tuple[int, Trajectory | None], Track] = {}

    def __len__(self) -> int:
        return len(self._firsts)

    @property
    def farthest(self) -> int:
        """The step that lies farthest from home."""
        return int(self._joiner.districts.distances(self._home.out.end[None], self._poses[self._firsts]).argmax())

    def between(self, start: int, stop: int) -> Track:
        """From home, along the tour over these steps, and back."""
        first, last = self._firsts[start], self._lasts[stop - 1]
        track = Track(self._track.poses[first : last + 1], self._track.is_work[first:last])
        if first:
            track = self._way(first, self._way_out_again if start else self._home.out) + track
        if last < len(self._poses) - 1:
            track += self._way(last, None)
        return track

    @cached_property
    def _way_out_again(self) -> Trajectory:
        """Out of the pose in which a sortie ends. That is not the first one's if the body cannot get back into it."""
        way = way_into(self._joiner.graph, self._joiner.usable, self._home.back.end)
        if way is None:
            raise InputError(
                f"{self._name} needs several sorties, and cannot leave the pose in which it comes home; "
                "give it a start with more room"
            )
        return way

    def _way(self, cut: int, out: Trajectory | None) -> Track:
        """By a way `out` of home to a cut, or with None, from the cut home."""
        if (cut, out) not in self._ways:
            home, pose = self._home, self._poses[cut]
            ways = [out, self._join(out.end, pose)] if out else [self._join(pose, home.back.start), home.back]
            self._ways[cut, out] = Track.of([Leg(way) for way in ways], self._reach.clearance)
        return self._ways[cut, out]

    def _join(self, start: Floats, end: Floats) -> Trajectory:
        (moves,) = self._joiner.join(start[None], end[None])
        if moves is None:
            raise PlanningError("a sortie could not be joined to its home; please report this map")
        way = Trajectory(start, moves)
        self._reach.prove(way, end)
        return way
