"""The sections of a floor as a planner sees them: the angle of each one's lanes, and how it is handed out."""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import Window
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.rooms import RoomMap
from darp_ros.model.settings import Settings
from darp_ros.planning.space.cells import Cells, Lattice, Patch, fit_cells, given_angle, lattice_angle, local_angle
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.room_walls import RoomWalls, sharpened, side_by_side
from darp_ros.planning.space.walls import WallPass

# Whole rooms may make up this part of a robot's work, and the rest evens out the times. Few cells are never shared.
_WHOLE, FEW_CELLS = 0.93, 50
# A hall has so many neighbours. A corridor has fewer, and a perimeter whose square is so many times its area.
_HALL_NEIGHBOURS, _CORRIDOR_NEIGHBOURS, _CORRIDOR_SHAPE = 6, 3, 30.0
_WALL = 5  # lane spacings from which a segment of the wall pass tells an exact direction


@dataclass(frozen=True, eq=False)
class Sections:
    """Parts of a floor that each have one lattice. A floor without rooms is one section.

    `labels` has the section of each pixel. For each section, `angles` has the local angle of its lattice, and `lanes`
    "rows" or "columns" if those of its first pass must all run one way. `stay` has a number that is the same for all
    sections of a room which a robot finishes before it leaves, and -1 for halls. `is_whole` says which of those rooms
    go to one robot.
    """

    floor: Floor
    labels: Ints
    angles: Floats
    lanes: tuple[str, ...]
    passes: Ints
    stay: Ints
    is_whole: Mask

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def keeps_to_lanes(self) -> bool:
        """Whether tours run along the walls also where a slant would be a little quicker, as they do in rooms."""
        return self.floor.rooms is not None

    def at(self, points: Floats) -> Ints:
        """The section under each local point."""
        return self.labels[self.floor.pixels(points)[:2]].astype(int)

    def lay_cells(
        self, space: Space, reachable: Mask, wanted: Mask, walls: WallPass, earlier: Mapping[int, Lattice] | None = None
    ) -> dict[int, Cells]:
        """The cells of each section that has any free floor, on its `earlier` lattice if that still fits.

        A map of cells has one lattice, which is the first's.
        """
        earlier = earlier or {}
        if len(self) == 1 or space.is_cell_map:
            angle = 0.0 if space.is_cell_map else float(self.angles[0])
            return {0: fit_cells(space, reachable, wanted, walls, angle, self.lanes[0], None, earlier.get(0))}
        cells = {}
        for number, window in _windows(self.labels, self.floor.free).items():
            patch = Patch(window, self.labels[window] == number)
            angle = float(self.angles[number])
            cells[number] = fit_cells(
                space, reachable, wanted, walls, angle, self.lanes[number], patch, earlier.get(number)
            )
        return cells


def one_section(floor: Floor, angle: float, lanes: str = "") -> Sections:
    """All the floor as one hall, to be covered once."""
    one = np.ones(1, int)
    return Sections(floor, np.broadcast_to(0, floor.free.shape), np.array([angle]), (lanes,), one, -one, one < 0)


def find_sections(space: Space, walls: WallPass, wanted: Mask, settings: Settings, robots: int) -> Sections:
    """The sections for so many robots to cover the `wanted` pixels. Their angles go by the walls alone."""
    floor, rooms, building = space.floor, space.floor.rooms, walls.main_direction
    given = given_angle(floor, settings)
    if rooms is None:
        return one_section(floor, building) if given is None else one_section(floor, *lattice_angle(given))

    labels = rooms.labels.astype(np.int32)
    parents, angles = list(range(len(rooms.sections))), [building] * len(rooms.sections)
    directions = [""] * len(parents)
    room_of = np.where(floor.free, rooms.painted("room"), np.int16(-2))
    room_windows = _windows(room_of + 1, floor.free)
    for number, window in _windows(labels, floor.free).items():
        section, pixels = rooms.sections[number], (labels[window] == number) & floor.free[window]
        asked = given if section.lane_bearing is None else local_angle(floor, section.lane_bearing)
        if asked is not None:
            angles[number], directions[number] = lattice_angle(asked)
            continue
        around = room_windows[section.room + 1]
        room_walls = RoomWalls(room_of[around] == section.room)
        own = room_walls.angle(building)
        angles[number] = own if own == building else sharpened(own, walls, _WALL * space.spacing)
        if section.passes > 1:
            directions[number] = _the_long_way(pixels, angles[number])
            continue
        for angle, wing in room_walls.wings(own):
            labels[around][wing & (labels[around] == number)] = len(parents)
            parents.append(number)
            angles.append(sharpened(angle, walls, _WALL * space.spacing))
            directions.append("")

    room = np.array([section.room for section in rooms.sections])[parents]
    passes = np.array([section.passes for section in rooms.sections])[parents]
    # The published method knows no rooms, and a map of cells is there to be compared with it.
    by_room = not space.is_cell_map and settings.division != "paper"
    stay = np.where(np.append(_is_hall(floor, rooms), True)[room] | (not by_room), -1, room)
    cells = np.bincount(labels[wanted], minlength=len(room)) * passes * (floor.resolution / space.spacing) ** 2
    is_whole = _whole_rooms(np.bincount(stay + 1, cells), robots)[stay + 1]
    return Sections(floor, labels, np.array(angles), tuple(directions), passes, stay, is_whole)


def _whole_rooms(cells: Floats, robots: int) -> Mask:
    """Which of the rooms of so many cells go to one robot. The first is all the halls, which never do.

    The largest are shared, one after another, until the others can be dealt out evenly.
    """
    is_whole, most = np.arange(len(cells)) > 0, _WHOLE * cells.sum() / robots
    largest_first = (np.argsort(-cells[1:], kind="stable") + 1).tolist()
    for at, room in enumerate(largest_first):
        loads = [0.0] * robots
        for size in cells[largest_first[at:]].tolist():
            heapq.heapreplace(loads, loads[0] + size)
        if robots == 1 or cells[room] <= FEW_CELLS or max(loads) <= most:
            break
        is_whole[room] = False
    return is_whole


def _windows(labels: Ints, free: Mask) -> dict[int, Window]:
    boxes = ndimage.find_objects(np.where(free, labels + 1, 0))
    return {number: box for number, box in enumerate(boxes) if box is not None}


def _the_long_way(pixels: Mask, angle: float) -> str:
    """The lanes that suit the shape. It does not change with what is left to do, so a replan crosses the same ones."""
    across, up = np.ptp(np.argwhere(pixels)[:, ::-1] @ rotation(angle), axis=0)
    return "rows" if across >= up else "columns"


def _is_hall(floor: Floor, rooms: RoomMap) -> Mask:
    """For each room, whether it is a hall or a corridor, through which the others are reached."""
    doors = np.unique(np.sort(side_by_side(np.where(floor.free, rooms.painted("room"), np.int16(-1)))), axis=0)
    neighbours = np.bincount(doors.ravel(), minlength=len(rooms.rooms.rooms))
    is_long = np.zeros(len(neighbours), bool)
    for number, room in enumerate(rooms.rooms.rooms):
        perimeter = norm(np.roll(room.polygon, 1, axis=0) - room.polygon).sum()
        is_long[number] = perimeter**2 > _CORRIDOR_SHAPE * room.area
    return neighbours >= np.where(is_long, _CORRIDOR_NEIGHBOURS, _HALL_NEIGHBOURS)
