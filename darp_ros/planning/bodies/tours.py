"""From a robot's strokes and joins to its tour: poses in the map's frame, and the spans on which the tool runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby, pairwise

import numpy as np

from darp_ros.geometry.polylines import alongs, part
from darp_ros.geometry.poses import TINY, Trajectory, as_pairs, merged, placed, steps_between, wrapped
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Tour
from darp_ros.model.protocol import Span
from darp_ros.planning.bodies.strokes import Leg, Tally
from darp_ros.planning.motion.clearance import Clearance

# The tool is not switched off for less than this many seconds, nor on for less than this part of its width squared.
_SHORTEST_REST, _LEAST_AREA = 4.0, 0.02
_SHORTEST_STEP = 0.002  # metres; the direction of a shorter one would be lost in a plan's file


@dataclass(frozen=True, eq=False)
class Track:
    """Poses in the map's frame, and whether the tool runs on the step from each to the next."""

    poses: Floats
    is_work: Mask

    @classmethod
    def of(cls, legs: Sequence[Leg], clearance: Clearance) -> Track:
        """The track of legs that follow each other. There is at least one, which may have no moves."""
        floor, poses, is_work = clearance.space.floor, [legs[0].trajectory.start[None]], [np.zeros(0, bool)]
        for trajectory, works, _ in legs:
            if len(moves := merged(trajectory.moves)):
                own, _ = Trajectory(trajectory.start, moves).poses(clearance.tolerance / 4)
                poses.append(own[1:])
                is_work.append(np.full(len(own) - 1, works))
        local = np.vstack(poses)
        in_map = np.column_stack([floor.to_map(local[:, :2]), wrapped(local[:, 2] + floor.origin[2])])
        return cls(in_map, np.concatenate(is_work))

    def __add__(self, other: Track) -> Track:
        """This track, and then one that begins where it ends."""
        return Track(np.vstack([self.poses, other.poses[1:]]), np.r_[self.is_work, other.is_work])

    @property
    def steps(self) -> Floats:
        """The move from each pose to the next."""
        return steps_between(self.poses)

    @property
    def path(self) -> Floats:
        """The places without their repeats."""
        return self.poses[np.r_[True, np.abs(self.steps[:, 0]) > TINY], :2]

    @property
    def spans(self) -> tuple[Span, ...]:
        """From and to how many metres along the path the tool runs."""
        metres = alongs(self.poses[:, :2])
        spans: list[Span] = []
        for begins, ends in metres[self._runs()].tolist():
            if spans and begins - spans[-1][1] < TINY:
                begins = spans.pop()[0]
            if ends - begins > TINY:
                spans.append((begins, ends))
        return tuple(spans)

    def within(self, spans: Sequence[Span]) -> Track:
        """The same track, with the tool on only in these parts of its own spans. A step of a curve is never cut."""
        metres, bounds = alongs(self.poses[:, :2]), np.ravel(spans)
        step = (metres.searchsorted(bounds) - 1).clip(0, len(self.is_work) - 1)
        is_inside = np.minimum(bounds - metres[step], metres[step + 1] - bounds) > _SHORTEST_STEP
        is_cut = is_inside & (np.abs(self.steps[step, 1]) < TINY)
        step, cuts = step[is_cut], bounds[is_cut]
        places = np.column_stack([np.interp(cuts, metres, axis) for axis in self.poses[:, :2].T])
        poses = np.insert(self.poses, step + 1, np.column_stack([places, self.poses[step, 2]]), axis=0)
        metres = np.insert(metres, step + 1, cuts)
        firsts, lasts = bounds.searchsorted(metres[:-1] + TINY), bounds.searchsorted(metres[1:] - TINY)
        is_work = np.insert(self.is_work, step, self.is_work[step])
        return Track(poses, is_work & (lasts <= firsts) & ((firsts % 2 == 1) | (lasts % 2 == 1)))

    def plain(self) -> Track:
        """The same track without the poses at which nothing changes."""
        moves = np.flatnonzero(np.abs(self.steps).max(axis=1) > TINY)
        (lengths, turns), is_work = self.steps[moves].T, self.is_work[moves]
        is_straight = np.abs(turns) < TINY
        goes_on = is_straight[:-1] & is_straight[1:] & (lengths[:-1] * lengths[1:] > 0) & (is_work[:-1] == is_work[1:])
        firsts = np.delete(moves, 1 + np.flatnonzero(goes_on))
        return Track(self.poses[np.r_[firsts, -1]], self.is_work[firsts])

    def _runs(self) -> Floats:
        return np.flatnonzero(np.diff(self.is_work, prepend=False, append=False)).reshape(-1, 2)


def tool_lines(tour: Tour, body: Body) -> list[Floats]:
    """The lines on which the tool's centre runs while it works."""
    poses = tour.poses
    if poses is None:
        return [part(tour.path, *span) for span in tour.spans]
    metres, numbers, lines = alongs(poses[:, :2]), np.arange(len(poses)), []
    turns = wrapped(np.diff(poses[:, 2]))
    axes = (poses[:, 0], poses[:, 1], poses[0, 2] + np.r_[0, turns.cumsum()])
    # In a turn on the spot, a tool off the centre runs along an arc.
    steps = np.r_[0, np.ceil(np.abs(turns) * bool(body.tool) / 0.25).clip(1).cumsum()]
    finer = np.interp(np.arange(steps[-1] + 1), steps, numbers)
    for begins, ends in tour.spans:
        first, last = np.interp([begins - TINY, ends + TINY], metres, numbers)
        places = np.r_[first, finer[finer.searchsorted(first) : finer.searchsorted(last)], last]
        lines.append(as_pairs(placed(body.tool, np.column_stack([np.interp(places, numbers, axis) for axis in axes]))))
    return lines


def switch_tools(tours: Sequence[Sequence[Leg]], body: Body, tallies: Sequence[Tally], floor: Floor) -> list[list[Leg]]:
    """The tours with the tool on also for those parts of their joins that sweep new floor. It is off in reverse."""
    for tally in tallies:
        tally.clear()
    for trajectory, is_stroke, number in (leg for legs in tours for leg in legs):
        if is_stroke:
            tallies[number].add(trajectory)
    return [[piece for leg in legs for piece in _switched(leg, body, tallies[leg.number], floor)] for legs in tours]


def track_with_passes(legs: Sequence[Leg], clearance: Clearance) -> tuple[Track, Ints]:
    """As `Track.of`, and the pass of each step."""
    tracks = [(Track.of(list(own), clearance), number) for number, own in groupby(legs, lambda leg: leg.number)]
    passes = np.concatenate([np.full(len(track.is_work), number) for track, number in tracks])
    return reduce(Track.__add__, (track for track, _ in tracks)), passes


def _switched(leg: Leg, body: Body, tally: Tally, floor: Floor) -> Iterator[Leg]:
    join = leg.trajectory
    if leg.works or not len(join.moves):
        yield leg
        return
    counts = np.ceil(np.abs(join.moves[:, 0]) / body.tool_width).astype(int).clip(1)
    pieces = Trajectory(join.start, np.repeat(join.moves / counts[:, None], counts, axis=0))
    is_on = np.zeros(len(pieces.moves), bool)
    for index, (start, move) in enumerate(zip(pieces.joints, pieces.moves, strict=False)):
        piece = Trajectory(start, move[None])
        if tally.area(piece) > _LEAST_AREA * body.tool_width**2:
            is_on[index] = True
            tally.add(piece)
    rows, columns, _ = floor.pixels(as_pairs(placed(body.tool, pieces.joints[1:])))
    may_run = (pieces.moves[:, 0] > -TINY) & floor.work[rows, columns]
    is_clear = tally.barrier.spare(pieces.joints) >= 0
    may_run &= is_clear[:-1] & is_clear[1:]
    for first, stop in np.flatnonzero(np.diff(~is_on, prepend=False, append=False)).reshape(-1, 2).tolist():
        is_short = body.seconds(pieces.moves[first:stop]).sum() < max(_SHORTEST_REST, 1.5 * body.half_turn)
        is_on[first:stop] = may_run[first:stop] & is_short
    bounds = np.flatnonzero(np.diff(is_on, prepend=~is_on[0], append=~is_on[-1])).tolist()
    for first, stop in pairwise(bounds):
        yield Leg(Trajectory(pieces.joints[first], pieces.moves[first:stop]), bool(is_on[first]), leg.number)
