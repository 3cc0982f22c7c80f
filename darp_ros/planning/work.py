"""Which parts of a tour are work, and which are only the way there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.polylines import alongs, norm, points_along, subdivide
from darp_ros.geometry.swaths import Swaths
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings
from darp_ros.planning.coverage import swaths_along, swept_regions

_STEPS = 8  # to a tool width
_SAMPLES = 3  # pixels that are counted, at least, in a row as wide as the tool
# The tool is not switched off for less than this many seconds, nor on for less than this part of its width squared.
_SHORTEST_REST, _LEAST_AREA = 4.0, 0.1
_PASSING = 0.2  # a visit to a room with less than this part of the robot's way in it is only passing through


class Stretch(NamedTuple):
    """A part of a robot's path on which its tool may run, for the pass of that number. It `begins` so far along."""

    robot: int
    number: int
    begins: float
    path: Floats


class Work(NamedTuple):
    """A team's regions, as in a Plan, and for each robot the spans on which it works, each with its pass."""

    regions: Ints
    spans: list[list[tuple[Span, int]]]


def find_work(
    floor: Floor,
    stretches: Sequence[Stretch],
    team: int,
    todo: Mask | None,
    places: Floats,
    owners: Ints,
    settings: Settings,
) -> Work:
    """What a team of so many robots does in each pass. See `swept_regions` for the `places` and their `owners`."""
    robots, rooms = range(team), floor.rooms
    regions = np.broadcast_to(np.int16(-1), floor.free.shape)
    spans: list[list[tuple[Span, int]]] = [[] for _ in robots]
    for number in sorted({stretch.number for stretch in stretches}):
        own = [stretch for stretch in stretches if stretch.number == number]
        sweeps = [_Sweep(floor, stretch, settings.tool_width) for stretch in own]
        swaths = [[sweep.swath for sweep in sweeps if sweep.robot == robot] for robot in robots]
        swept = swept_regions(floor, swaths, places, owners)
        due = swept if todo is None else np.where(todo, swept, np.int16(-1))
        if rooms is not None:
            due = np.where(rooms.due(number), due, np.int16(-1))
        # A pixel is in the region of the robot that gives it its next pass.
        regions = np.where(rooms.due(number - 1) | (due < 0), regions, due) if number and rooms else swept
        for stretch, found in zip(own, _work_spans(floor, sweeps, due, settings), strict=True):
            spans[stretch.robot] += [((first + stretch.begins, last + stretch.begins), number) for first, last in found]
    return Work(np.ascontiguousarray(regions), [sorted(own) for own in spans])


class _Sweep:
    """The `swath` of a stretch, whose segments stand in the order in which they get the floor that they sweep."""

    def __init__(self, floor: Floor, stretch: Stretch, width: float) -> None:
        self.robot, self._floor, self._width = stretch.robot, floor, width
        self.path, self._turn = _in_order_of_claim(floor, stretch.path, width)
        swath = swaths_along(floor, self.path, width)
        if (np.diff(self._turn) < 0).any():
            order = np.argsort(self._turn[swath.segment], kind="stable")
            swath = Swaths(*(values[order] for values in swath))
        self.swath = swath

    def claim(self, regions: Ints, is_claimed: Mask) -> Floats:
        """The square metres of the robot's region, not yet claimed, beside each step of the path. They then are."""
        floor, begins = self._floor, alongs(self.path)
        steps = int(begins[-1] * _STEPS / self._width) + 2
        if len(self.path) < 2:
            return np.zeros(steps)
        every = max(int(self._width / floor.resolution / _SAMPLES), 1)
        pixels, counts = self.swath.pixels(regions.shape[1], every)
        is_own = (regions.take(pixels) == self.robot) & ~is_claimed.take(pixels)
        pixels, segment = pixels[is_own], self.swath.segment.repeat(counts)[is_own]
        is_claimed.put(pixels, True)
        pixels, first = np.unique(pixels, return_index=True)
        segment = segment[first]

        rows, columns = np.divmod(pixels, regions.shape[1])
        corners, lengths = floor.to_local(self.path), np.diff(begins)
        x, y = (corners[:-1] / floor.resolution - 0.5).T
        dx, dy = np.diff(corners, axis=0).T * floor.resolution / np.maximum(lengths, 1e-12)
        along = (columns - x[segment]) * dx[segment] + (rows - y[segment]) * dy[segment]
        metres = begins[segment] + np.minimum(np.maximum(along, 0), lengths[segment])
        return np.bincount((metres * (_STEPS / self._width)).astype(int), minlength=steps) * every * floor.resolution**2


def _work_spans(floor: Floor, sweeps: Sequence[_Sweep], regions: Ints, settings: Settings) -> list[tuple[Span, ...]]:
    """For each stretch, the spans on which it first sweeps a pixel of its robot's region."""
    is_claimed, step, work = np.zeros(regions.shape, bool), settings.tool_width / _STEPS, floor.work
    found = []
    for sweep in sweeps:
        path, gains = sweep.path, sweep.claim(regions, is_claimed)
        length, busy = alongs(path)[-1], np.flatnonzero(gains)
        rests = np.flatnonzero(np.diff(busy) > _STEPS / _SAMPLES + 1)  # a sliver has samples only so far apart
        longest = max(settings.speed * _SHORTEST_REST, 2 * settings.tool_width)
        breaks = [
            rest + 1
            for rest in rests.tolist()
            if (busy[rest + 1] - busy[rest]) * step > longest
            or not (
                floor.area is None or _is_over(floor, work, path, np.arange(*busy[rest : rest + 2]) * step, settings)
            )
        ]
        runs = [run for run in np.split(busy, breaks) if gains[run].sum() >= _LEAST_AREA * settings.tool_width**2]
        found.append(tuple((float(run[0] * step), float(min((run[-1] + 1) * step, length))) for run in runs))
    return found


def _in_order_of_claim(floor: Floor, path: Floats, width: float) -> tuple[Floats, Ints]:
    """The path with a corner at each door, and each segment's turn to get the floor that it sweeps: 0, or else 1.

    Within a turn they get it as they are driven. A robot that only passes through a room leaves the floor to its longer
    stays there.
    """
    if floor.rooms is None or len(path) < 2:
        return path, np.zeros(len(path), int)
    points, segment = subdivide(path[:-1], path[1:], width)
    points = np.vstack([points, path[-1]])
    section = floor.rooms.labels[floor.pixels(floor.to_local((points[:-1] + points[1:]) / 2))[:2]]
    room = np.array([own.room for own in floor.rooms.sections])[section]
    at_door = np.r_[True, np.diff(room) != 0]
    visit = at_door.cumsum() - 1
    metres, visited = np.bincount(visit, norm(np.diff(points, axis=0))), room[at_door] + 1
    is_passing = metres < _PASSING * np.bincount(visited, metres)[visited]
    kept = at_door | np.r_[True, np.diff(segment) != 0]
    return points[np.r_[kept, True]], is_passing[visit[kept]].astype(int)


def _is_over(floor: Floor, work: Mask, path: Floats, metres: Floats, settings: Settings) -> bool:
    """Whether the tool touches the floor that is to be covered at each of these places."""
    around = settings.tool_width / 2 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    rows, columns, _ = floor.pixels(floor.to_local(points_along(path, metres))[:, None] + around)
    return bool(work[rows, columns].any(axis=1).all())
