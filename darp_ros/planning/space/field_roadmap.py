"""A field's roadmap. Each pass over each lawn is a section of it, with lanes of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.settings import Settings
from darp_ros.planning.space.cells import Cells
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.field_lanes import FieldLanes, with_places
from darp_ros.planning.space.lawns import lawns_of
from darp_ros.planning.space.roadmap import Roadmap, build_roadmap
from darp_ros.planning.space.sections import Sections


def field_roadmap(
    space: Space, work_space: Space, reachable: Mask, wanted: Mask, todo: Mask | None, ends: Floats, settings: Settings
) -> Roadmap:
    """The lanes lie in the `work_space`, where the tool may run. The rest is as `build_roadmap` takes it."""
    floor, workable = space.floor, reachable & work_space.drivable
    lanes = FieldLanes(work_space, workable, settings)
    labels = np.zeros(floor.free.shape, np.int16)
    is_beyond = np.ones_like(floor.free)  # the lawns' lattices
    cells: list[Cells] = []
    stays: list[int] = []
    numbers: list[int] = []
    for index, lawn in enumerate(lawns_of(floor, wanted)):
        labels[lawn.window][lawn.inside] = len(cells)
        is_beyond[lawn.window] = False
        cells += [lanes.cells(lawn, number, wanted) for number in lawn.passes]
        stays += [index] * len(lawn.passes)
        numbers += lawn.passes
    spaced = space.spaced_points(workable)
    cells[0] = with_places(cells[0], np.vstack([lanes.rim, spaced[is_beyond[floor.pixels(spaced)[:2]]]]))

    count, angles = len(cells), np.array([own.lattice.angle for own in cells])
    sections = Sections(
        floor, labels, angles, ("rows",) * count, np.ones(count, int), np.array(stays), np.zeros(count, bool)
    )
    crossings = space.spaced_points(reachable & ~workable)
    roadmap = build_roadmap(space, reachable, dict(enumerate(cells)), lanes.walls, todo, ends, sections, crossings)
    return replace(roadmap, due=_due(roadmap, np.array(numbers)))


def _due(roadmap: Roadmap, numbers: Ints) -> Mask:
    """A cell is due in its section's pass, which `numbers` has, and the headland in each pass of its lawn."""
    floor = roadmap.space.floor
    if floor.rooms is None:
        return roadmap.due
    pixels = floor.pixels(roadmap.points)[:2]
    passes = floor.rooms.painted("passes")[pixels]
    due = []
    for number in range(max(numbers.max() + 1, passes.max())):
        on_headland = floor.rooms.due(number)[pixels] | (passes == number + 1)
        due.append(np.where(roadmap.is_cell, numbers[roadmap.section] == number, on_headland))
    return np.array(due) & roadmap.needed
