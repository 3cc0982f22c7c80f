"""The short ways of a body that is not round. The joiner that made its tour makes these too."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import compress, islice, product

import numpy as np

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.searching import Search
from darp_ros.fleet.traffic.zones import PoseZone, Zone, too_near
from darp_ros.geometry.polylines import norm
from darp_ros.geometry.poses import Trajectory, advance, as_pairs, merged, moves_of, placed
from darp_ros.model.arrays import Floats
from darp_ros.planning.motion.homes import way_into
from darp_ros.planning.motion.joiner import Joiner

_REACHES = (3, 10)  # times the room that it turns in; a search looks further only if it finds nothing
_MOST_GOALS = 40
_SKIPPED = 4.0  # metres of driving that it is worth to rejoin a route one metre sooner
_PARKING = 20.0  # metres of driving that it is worth to park one metre nearer
# To turn round, a body first swerves by so many radians on a gentle curve, which takes its tail away from a wall.
_SWERVES = (0.0, 0.35, 0.7)
_RIGHT_ROUND = 1.25 * math.pi


class PoseDetours:
    """See `Detours`. Poses are in the map's frame."""

    def __init__(self, joiner: Joiner) -> None:
        self.space = joiner.clearance.space
        self._joiner = joiner
        self._body = body = joiner.body
        self._room = body.turning_room + body.turning_radius + body.width

    def rejoin(self, search: Search, goals: Floats, reach: float, slack: float) -> tuple[Floats, int] | None:
        """See `Detours`."""
        return self._to_one_of(search, goals, max(reach, _REACHES[0] * self._room), slack)

    def around(self, search: Search, goals: Floats, most: Floats) -> tuple[Floats, int] | None:
        """See `Detours`."""
        for reach in np.multiply(_REACHES, self._room).tolist():
            some = np.flatnonzero(norm(goals[:, :2] - search.start[:2]) < reach)
            if found := self._to_one_of(search, goals[some], reach, 0.0):
                way, index = found[0], int(some[found[1]])
                return (way, index) if Course(way).length < most[index] else None
        return None

    def near(self, search: Search, point: Floats, radius: float) -> Floats | None:
        """See `Detours`."""

        def price(poses: Floats) -> Floats:
            gaps = norm(poses[:, :2] - point)
            return np.where(gaps < radius, _PARKING * gaps, np.inf)

        return self._to_best(search, price)

    def aside(self, search: Search, taken: Sequence[Zone], later: Sequence[Zone], penalty: float) -> Floats | None:
        """See `Detours`."""
        return self._to_best(
            search, lambda poses: np.where(too_near(taken, poses), np.inf, penalty * too_near(later, poses))
        )

    def back(self, search: Search, goal: Floats) -> Floats | None:
        """See `Detours`."""
        for joiner, lead in self._leads(search, 0.0):
            if (moves := joiner.join(lead.end[None], self.to_local(goal[None]))[0]) is not None:
                return self._poses(lead, moves)
        return None

    def into(self, search: Search, way_in: Trajectory, slack: float) -> Floats | None:
        """To the start of a local trajectory, however far off, and along it."""
        for joiner, lead in self._leads(search, slack):
            if not joiner.clearance.fits(way_in.start[None])[0]:
                break
            if (moves := joiner.join(lead.end[None], way_in.start[None])[0]) is not None:
                return self._poses(lead, np.vstack([moves, way_in.moves]))
        return None

    def turning_centres(self, poses: Floats) -> Floats:
        """For each pose, the centres of its turns right round to the left and the right; NaN for one with no room."""
        body, poses = self._body, self.to_local(poses)
        centres = np.full((len(poses), 2), np.nan, complex)
        for swerve, (column, side) in product(_SWERVES, enumerate((1, -1))):
            moves = self._turn(swerve, side, _RIGHT_ROUND)
            some = np.flatnonzero(np.isnan(centres[:, column]))
            some = some[self._joiner.clearance.passes(poses[some], np.tile(moves, (len(some), 1, 1)), roughly=4)]
            centres[some, column] = placed(1j * side * body.turning_radius, advance(poses[some], moves[0]))
        return self.space.floor.to_map(as_pairs(centres).reshape(-1, 2)).reshape(-1, 2, 2)

    def to_local(self, poses: Floats) -> Floats:
        """Poses of the map's frame, as the joiner takes them."""
        floor = self.space.floor
        return np.column_stack([floor.to_local(poses[:, :2]), poses[:, 2] - floor.origin[2]])

    def _to_map(self, poses: Floats) -> Floats:
        floor = self.space.floor
        return np.column_stack([floor.to_map(poses[:, :2]), poses[:, 2] + floor.origin[2]])

    def _to_one_of(self, search: Search, goals: Floats, reach: float, slack: float) -> tuple[Floats, int] | None:
        """The goals follow each other on a route. The first are tried closely, and later ones ever more sparsely."""
        if not len(goals):
            return None
        tried = np.unique(np.rint(np.linspace(0, 1, _MOST_GOALS) ** 2 * (len(goals) - 1)).astype(int))
        skipped = np.r_[0, np.minimum(norm(np.diff(goals[:, :2], axis=0)), self._room).cumsum()][tried]
        ends, prices = self.to_local(goals[tried]), _SKIPPED * skipped / self._body.speed
        for joiner, lead in self._leads(search, slack):
            if found := joiner.to_one_of(lead.end, ends, prices, reach):
                return self._poses(lead, found[0]), int(tried[found[1]])
        return None

    def _to_best(self, search: Search, metres: Callable[[Floats], Floats]) -> Floats | None:
        """To the pose for which the way there and so many `metres` more are least."""
        for joiner, lead in self._leads(search, 0.0):
            for reach in np.multiply(_REACHES, self._room).tolist():
                moves = joiner.to_best(lead.end, lambda poses: metres(self._to_map(poses)) / self._body.speed, reach)
                if moves is not None:
                    return self._poses(lead, moves)
        return None

    def _leads(self, search: Search, slack: float) -> Iterator[tuple[Joiner, Trajectory]]:
        """The first moves to try, each with the joiner that goes on from there: clear of the crowd, and then not."""
        start = self.to_local(search.start[None])[0]
        for zones in ([*search.barred, *search.crowd], search.barred)[: 1 + bool(search.crowd)]:
            kept = [(zone, zone.gap_from(search.start, slack)) for zone in zones if isinstance(zone, PoseZone)]
            joiner = self._joiner.among(partial(self._spare, kept)) if kept else self._joiner
            if (lead := way_into(joiner.graph, joiner.usable, start)) is not None:
                yield joiner, lead
            if not self._body.reverses:
                yield from ((joiner, turn) for turn in self._tight_turns(joiner, start))

    def _tight_turns(self, joiner: Joiner, start: Floats) -> Iterator[Trajectory]:
        """To each side, the turn that a stop has room for. The graph's own turns are wider."""
        for side in (1, -1):
            turns = np.array(
                [
                    self._turn(swerve, side, angle)
                    for angle in (math.pi, _RIGHT_ROUND, math.pi / 2)
                    for swerve in _SWERVES
                ]
            )
            ways = [
                Trajectory(start, moves)
                for moves in turns[joiner.clearance.passes(np.tile(start, (len(turns), 1)), turns)]
            ]
            if ways:
                yield from islice(compress(ways, joiner.can_leave(np.array([way.end for way in ways]))), 1)

    def _turn(self, swerve: float, side: int, angle: float) -> Floats:
        turns = side * np.array([swerve, angle - swerve])
        return moves_of(np.abs(turns) * (4 * self._body.length, self._body.turning_radius), turns)

    def _spare(self, zones: list[tuple[PoseZone, float]], poses: Floats) -> Floats:
        poses = self._to_map(poses)
        return np.min([zone.spare(poses, gap) for zone, gap in zones], axis=0)

    def _poses(self, lead: Trajectory, moves: Floats) -> Floats:
        way = Trajectory(lead.start, merged(np.vstack([lead.moves, moves])))
        return self._to_map(way.poses(self._joiner.clearance.tolerance / 4)[0] if len(way.moves) else way.start[None])
