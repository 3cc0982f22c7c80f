"""What a user's method is shown. Points are in the map's frame, and no array can be written to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor


@dataclass(frozen=True, eq=False)
class Cells:
    """The pieces of work that a method is to divide or to order, numbered from 0. All can be reached from each other.

    `positions` has shape (n, 2). `work` has about the metres that a robot drives to cover each cell, `neighbours` the
    numbers of the cells beside each, and `rooms` the name of each one's room, or None.
    """

    positions: Floats
    work: Floats
    neighbours: tuple[tuple[int, ...], ...] = field(repr=False)
    rooms: tuple[str | None, ...] = field(repr=False)
    _distances_from: Callable[[int], Floats] = field(repr=False)

    def __len__(self) -> int:
        return len(self.positions)

    def distances_from(self, cell: int) -> Floats:
        """The metres round the walls from one cell to each."""
        return self._distances_from(cell)


@dataclass(frozen=True, eq=False)
class Teammate:
    """A robot as a method sees it. It sets out from `start` and comes back to `end`, which differ in a replan.

    `share` is the part of the cells' work that is its due, by its share and its speed. `distances` has the metres
    round the walls from its start to each cell.
    """

    name: str
    start: tuple[float, float]
    end: tuple[float, float]
    share: float
    distances: Floats = field(repr=False)


def show_cells(floor: Floor, points: Floats, work: Floats, pairs: Ints, distances: Callable[[int], Floats]) -> Cells:
    """The cells at these local points. `pairs` are neighbours, which may be repeated or stand either way round."""
    beside: list[set[int]] = [set() for _ in points]
    for one, other in pairs[pairs[:, 0] != pairs[:, 1]].tolist():
        beside[one].add(other)
        beside[other].add(one)
    neighbours = tuple(tuple(sorted(own)) for own in beside)
    return Cells(_locked(floor.to_map(points)), _locked(work), neighbours, _room_names(floor, points), distances)


def show_robots(
    floor: Floor, names: Sequence[str], ends: Floats, paces: Floats, distances: Floats
) -> tuple[Teammate, ...]:
    """The robots of these names. `ends` has shape (robots, 2, 2), with the first and the last local point of each."""
    return tuple(
        Teammate(name, tuple(start), tuple(end), float(pace / paces.sum()), _locked(own))
        for name, (start, end), pace, own in zip(names, floor.to_map(ends).tolist(), paces, distances, strict=True)
    )


def _room_names(floor: Floor, points: Floats) -> tuple[str | None, ...]:
    rooms = floor.rooms
    if rooms is None:
        return (None,) * len(points)
    names = [*(room.name for room in rooms.rooms.rooms), None]
    return tuple(names[rooms.sections[label].room] for label in rooms.labels[floor.pixels(points)[:2]].tolist())


def _locked(values: Floats) -> Floats:
    copy = np.array(values, float)
    copy.flags.writeable = False
    return copy
