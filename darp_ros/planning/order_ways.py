"""Where the finished tours of one kind of robot can be cut, and the ways from one such place to another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.graphs import first_of_each, pair_keys, undirected
from darp_ros.geometry.polygons import counted
from darp_ros.geometry.polylines import alongs, angle_between, corners, length_and_turning, norm
from darp_ros.geometry.poses import TINY, Trajectory, as_pairs, placed, steps_between
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import PlanningError
from darp_ros.model.floor import Pattern
from darp_ros.model.plan import Tour
from darp_ros.model.robot import Robot
from darp_ros.planning.bodies.strokes import Leg
from darp_ros.planning.bodies.tours import Track
from darp_ros.planning.body_planner import BodyPlanner
from darp_ros.planning.covering import Planner
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.round_cuts import TourNetwork
from darp_ros.planning.tours.field_tours import ALONG_STRIPES, headland_depth, track_corners

_LANDMARK_EVERY = 40  # places. Distances are measured over a coarse graph of such landmarks
_MARKING = 20  # what a metre across or against the stripes counts as. It is for where no other way leads


class Ways(Protocol):
    """Some `tours` as one list of *places*, half a lane apart or less: points, or poses if the robots are not round.

    `ends` has each tour's first and last place. Between its `inner` two it keeps the full margin, and any robot may
    drive there. `centres` has the tool's centre at each place.
    """

    tours: Sequence[Tour]
    places: Floats
    centres: Floats
    ends: Ints
    inner: Ints

    def gates(self, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """For some stretches, the places at or before them that can be entered, and those after that can be left."""

    def metres(self, exits: Ints, entries: Ints) -> Floats:
        """About how far it is from each of some places to each of others."""

    def join(self, start: int, end: int) -> Floats:
        """The points or poses on the way between two places, without those two."""

    def tour(self, robot: Robot, line: Floats, is_work: Mask) -> Tour:
        """The tour along some points or poses, with the tool on for some of its steps. It has no area yet."""


def ways_of(planner: Planner, tours: Sequence[Tour]) -> list[Ways]:
    """The ways of each crew that has work among these tours of one planner."""
    busy = [tour for tour in tours if tour.spans and len(tour.path) > 1]
    if not isinstance(planner, BodyPlanner):
        kind = StripeWays if planner.space.floor.pattern is Pattern.HEADLAND else RoundWays
        return [kind(planner, busy)] if busy else []
    crews: dict[int, list[Tour]] = {}
    for tour in busy:
        crews.setdefault(planner.home_of(tour.robot).part, []).append(tour)
    return [BodyWays(planner, crew) for crew in crews.values()]


class RoundWays:
    """See `Ways`. They lead along the tours, and across from one lane to another."""

    def __init__(self, planner: Planner, tours: Sequence[Tour]) -> None:
        self._planner, self.tours, space = planner, tours, planner.space
        self._network = TourNetwork(space.obstacles.floor, tours, planner.settings)
        self.places = self.centres = self._network.points
        self.ends = self._network.ends
        is_clear = space.obstacles.distance(space.floor.to_local(self.places)) >= 0.999 * space.clearance
        self.inner = np.column_stack(
            [_first_that(is_clear.__getitem__, *ends.T) for ends in (self.ends, self.ends[:, ::-1])]
        )

    def gates(self, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """See `Ways`."""
        return firsts, lasts

    def metres(self, exits: Ints, entries: Ints) -> Floats:
        """See `Ways`. Each place belongs to the nearest landmark, and two are neighbours if their places are."""
        graph = self._network.graph
        marks = np.unique(np.r_[exits, entries, np.arange(0, len(self.places), _LANDMARK_EVERY)])
        apart, _, nearest = dijkstra(graph, indices=marks, min_only=True, return_predecessors=True)
        moves, mark_of = graph.tocoo(), marks.searchsorted(nearest)
        across = mark_of[moves.row] < mark_of[moves.col]
        tails, heads = moves.row[across], moves.col[across]
        pairs, lengths = mark_of[np.column_stack([tails, heads])], apart[tails] + moves.data[across] + apart[heads]
        kept = first_of_each(pair_keys(pairs, len(marks)), lengths)
        coarse = undirected(pairs[kept], lengths[kept], len(marks))
        return dijkstra(coarse, indices=marks.searchsorted(exits))[:, marks.searchsorted(entries)]

    def join(self, start: int, end: int) -> Floats:
        """See `Ways`."""
        # Most ways are short, and a search that is cut off early is quick.
        near = 3 * float(norm(self.places[start] - self.places[end])) + 10 * self._planner.space.spacing
        for limit in (near, np.inf):
            apart, towards = dijkstra(self._network.graph, indices=end, return_predecessors=True, limit=limit)
            if np.isfinite(apart[start]):
                return self.places[self._network.way_home(start, towards)[1:-1]]
        raise _no_join()

    def tour(self, robot: Robot, line: Floats, is_work: Mask) -> Tour:
        """See `Ways`."""
        path, settings = corners(line), robot.settings_in(self._planner.team)
        length, turning = length_and_turning(path)
        seconds = length / settings.speed + turning / settings.turn_rate
        seconds += SafetyRules(self._planner.space.floor, robot.name, settings).delay(path)
        return Tour(robot, path, 0.0, length, turning, seconds, Track(line, is_work).spans)


class StripeWays(RoundWays):
    """See `Ways`. They leave no mark on a rover's stripes: along the headland, and in mid-field as the tours run."""

    def __init__(self, planner: Planner, tours: Sequence[Tour]) -> None:
        super().__init__(planner, tours)
        self._local = planner.space.floor.to_local(self.places)
        steps = np.diff(self.places, axis=0)
        # This leaves out a lane's first place beyond the headland, by which a way would cut the corner.
        depth = headland_depth(planner.settings) - planner.space.spacing / 4
        is_open = planner.space.obstacles.distance(self._local) < depth
        # Lanes also end away from the outline, as at the border of a room.
        is_open[1:-1] |= angle_between(steps[:-1], steps[1:]) > 1e-3
        is_open[self.ends] = True
        moves = self._network.graph.tocoo()
        in_mid_field = np.where(moves.col == moves.row + 1, ALONG_STRIPES, _MARKING)
        costs = moves.data * np.where(is_open[moves.row] & is_open[moves.col], 1, in_mid_field)
        self._graph = csr_matrix((costs, (moves.row, moves.col)), moves.shape)

    def metres(self, exits: Ints, entries: Ints) -> Floats:
        """See `Ways`."""
        return np.array([dijkstra(self._graph, indices=place)[entries] for place in exits.tolist()])

    def join(self, start: int, end: int) -> Floats:
        """See `Ways`."""
        before = dijkstra(self._graph, indices=start, return_predecessors=True)[1]
        chain = [end]
        while before[chain[-1]] >= 0:
            chain.append(before.item(chain[-1]))
        if chain[-1] != start:
            raise _no_join()
        way, space = np.array(chain[::-1]), self._planner.space
        loose = (way != start) & (way != end)
        kept = track_corners(self._local[way], loose, space.obstacles, space.clearance, space.spacing)
        return self.places[way[kept & loose]]


class BodyWays:
    """See `Ways`. They are joins of one crew."""

    def __init__(self, planner: BodyPlanner, tours: Sequence[Tour]) -> None:
        self._planner, self.tours, floor = planner, tours, planner.space.floor
        homes = [planner.home_of(tour.robot) for tour in tours]
        self._joiner = joiner = planner.reach.joiners[homes[0].part]
        lines = [_finer(tour, planner.space.spacing / 2) for tour in tours]
        self.places = np.vstack(lines)
        self.centres = as_pairs(placed(joiner.body.tool, self.places))
        self._poses = np.column_stack([floor.to_local(self.places[:, :2]), self.places[:, 2] - floor.origin[2]])
        counts = np.array([len(line) for line in lines])
        self.ends = np.column_stack([counts.cumsum() - counts, counts.cumsum() - 1])
        beyond = []
        for line, home in zip(lines, homes, strict=True):
            out, back = (np.abs(way.moves[:, 0]).sum() - 1e-3 for way in (home.out, home.back))
            metres = alongs(line[:, :2])
            beyond.append((metres.searchsorted(out), metres.searchsorted(metres[-1] - back) - 1))
        low, high = (self.ends[:, :1] + beyond).T
        self.inner = np.column_stack([_first_that(self._is_open, low, high), _first_that(self._is_open, high, low)])

    def gates(self, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """See `Ways`."""
        low, high = self.inner[self.ends[:, 1].searchsorted(firsts)].T
        return (
            _first_that(lambda places: self._joiner.can_enter(self._poses[places]), firsts, low),
            _first_that(lambda places: self._joiner.can_leave(self._poses[places]), lasts, high),
        )

    def metres(self, exits: Ints, entries: Ints) -> Floats:
        """See `Ways`."""
        return self._joiner.districts.distances(self._poses[exits], self._poses[entries])

    def join(self, start: int, end: int) -> Floats:
        """See `Ways`."""
        (moves,) = self._joiner.join(self._poses[[start]], self._poses[[end]])
        if moves is None:
            raise _no_join()
        way = Trajectory(self._poses[start], moves)
        self._planner.reach.prove(way, self._poses[end])
        return Track.of([Leg(way)], self._joiner.clearance).poses[1:-1]

    def tour(self, robot: Robot, line: Floats, is_work: Mask) -> Tour:
        """See `Ways`."""
        return self._planner.tour(robot, Track(line, is_work).plain())

    def _is_open(self, places: Ints) -> Mask:
        return self._joiner.can_enter(self._poses[places]) & self._joiner.can_leave(self._poses[places])


def _finer(tour: Tour, longest: float) -> Floats:
    """A tour's poses, with more on its straight steps."""
    assert tour.poses is not None
    poses, (lengths, turns) = tour.poses, steps_between(tour.poses).T
    counts = np.where(np.abs(turns) < TINY, np.ceil(np.abs(lengths) / longest), 1).astype(int).clip(1)
    step, number = counted(np.zeros_like(counts), counts)
    finer = poses[step]
    finer[:, :2] += np.diff(poses[:, :2], axis=0)[step] * (number / counts[step])[:, None]
    return np.vstack([finer, poses[-1]])


def _first_that(test: Callable[[Ints], Mask], firsts: Ints, lasts: Ints) -> Ints:
    """From each first place towards its last, the first that passes the test, or else the last."""
    places = firsts.copy()
    going = np.flatnonzero(places != lasts)
    while len(going):
        going = going[~test(places[going])]
        places[going] += np.sign(lasts - firsts)[going]
        going = going[places[going] != lasts[going]]
    return places


def _no_join() -> PlanningError:
    return PlanningError("two rooms of a tour could not be joined; please report this map")
