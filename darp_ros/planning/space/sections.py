"""The sections of a floor as a planner sees them: the angle of each one's lanes, and how it is handed out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.grids import Window
from darp_ros.geometry.polylines import norm, subdivide
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.rooms import RoomMap
from darp_ros.model.settings import Settings
from darp_ros.planning.space.cells import Cells, Patch, fit_cells, given_angle, lattice_angle, local_angle
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.walls import WallPass, apart_from_square, main_direction

# A room is handed out whole if it is at most this part of one robot's work, or has too few cells to be shared.
_WHOLE, _FEW_CELLS = 1 / 3, 50
# A hall has so many neighbours. A corridor has fewer, and a perimeter whose square is so many times its area.
_HALL_NEIGHBOURS, _CORRIDOR_NEIGHBOURS, _CORRIDOR_SHAPE = 6, 3, 30.0
_WALL = 3  # lane spacings from which a segment of the wall pass tells a direction
_ALIGNED = math.radians(3)
_AS_THE_BUILDING = 0.7  # a room takes the building's angle if that suits this much of the wall that its best does
# A wing has at least this part of its section's walls, and its seams are short beside the walls that it aligns.
_LEAST_WING, _SEAM_COST = 0.08, 3.0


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

    def at(self, points: Floats) -> Ints:
        """The section under each local point."""
        return self.labels[self.floor.pixels(points)[:2]].astype(int)

    def lay_cells(self, space: Space, reachable: Mask, wanted: Mask, walls: WallPass) -> dict[int, Cells]:
        """The cells of each section that has any free floor. A map of cells has one lattice, which is the first's."""
        if len(self) == 1 or space.is_cell_map:
            angle = 0.0 if space.is_cell_map else float(self.angles[0])
            return {0: fit_cells(space, reachable, wanted, walls, angle, self.lanes[0])}
        cells = {}
        for number, window in _windows(self.labels, self.floor.free).items():
            patch = Patch(window, self.labels[window] == number)
            angle = float(self.angles[number])
            cells[number] = fit_cells(space, reachable, wanted, walls, angle, self.lanes[number], patch)
        return cells


def one_section(floor: Floor, angle: float, lanes: str = "") -> Sections:
    """All the floor as one hall, to be covered once."""
    one = np.ones(1, int)
    return Sections(floor, np.broadcast_to(0, floor.free.shape), np.array([angle]), (lanes,), one, -one, one < 0)


def find_sections(space: Space, walls: WallPass, wanted: Mask, settings: Settings, robots: int) -> Sections:
    """The sections for so many robots to cover the `wanted` pixels. Their angles go by the walls alone."""
    floor, rooms, building = space.floor, space.floor.rooms, walls.main_direction()
    given = given_angle(floor, settings)
    if rooms is None:
        return one_section(floor, building) if given is None else one_section(floor, *lattice_angle(given))

    labels = rooms.labels.astype(np.int32)
    parents, angles = list(range(len(rooms.sections))), [building] * len(rooms.sections)
    directions = [""] * len(parents)
    room_walls = _RoomWalls(space, walls, rooms)
    for number, window in _windows(labels, floor.free).items():
        section, pixels = rooms.sections[number], (labels[window] == number) & floor.free[window]
        asked = given if section.lane_bearing is None else local_angle(floor, section.lane_bearing)
        if asked is not None:
            angles[number], directions[number] = lattice_angle(asked)
            continue
        angles[number] = room_walls.angle(section.room, building)
        if section.passes > 1:
            directions[number] = _the_long_way(pixels, angles[number])
            continue
        for angle, wing in room_walls.wings(section.room, angles[number], window, pixels):
            labels[window][wing] = len(parents)
            parents.append(number)
            angles.append(angle)
            directions.append("")

    room = np.array([section.room for section in rooms.sections])[parents]
    passes = np.array([section.passes for section in rooms.sections])[parents]
    # The published method knows no rooms, and a map of cells is there to be compared with it.
    by_room = not space.is_cell_map and settings.division != "paper"
    stay = np.where(np.append(_is_hall(floor, rooms), True)[room] | (not by_room), -1, room)
    cells = np.bincount(labels[wanted], minlength=len(room)) * passes * (floor.resolution / space.spacing) ** 2
    most = max(_WHOLE * cells.sum() / robots, _FEW_CELLS) if robots > 1 else math.inf
    is_whole = (stay >= 0) & (np.bincount(room + 1, cells)[room + 1] <= most)
    return Sections(floor, labels, np.array(angles), tuple(directions), passes, stay, is_whole)


class _RoomWalls:
    """The straight stretches of the wall pass, cut into pieces that each lie in one room."""

    def __init__(self, space: Space, walls: WallPass, rooms: RoomMap) -> None:
        self._resolution = space.floor.resolution
        moves = walls.ends - walls.starts
        self._points, segment = subdivide(walls.starts, walls.ends, space.spacing)
        self._moves = moves[segment]
        self._metres = norm(self._moves) / np.bincount(segment)[segment]
        self._points += self._moves * (self._metres / np.maximum(norm(self._moves), 1e-9) / 2)[:, None]
        room = np.array([section.room for section in rooms.sections])
        is_wall = norm(self._moves) >= _WALL * space.spacing
        self._room = np.where(is_wall, room[rooms.labels[space.floor.pixels(self._points)[:2]]], -2)

    def angle(self, room: int, building: float) -> float:
        """The main direction of a room's walls. Rooms that nearly agree with the building get its very angle."""
        own = self._room == room
        if not own.any():
            return building
        best = main_direction(np.unique(self._moves[own], axis=0))
        along_building, along_best = (self._metres[own & self._along(angle)].sum() for angle in (building, best))
        return building if along_building >= _AS_THE_BUILDING * along_best else best

    def wings(self, room: int, angle: float, window: Window, pixels: Mask) -> Iterator[tuple[float, Mask]]:
        """The parts of a room's `pixels` whose walls stand at other angles, as round the bends of a corridor."""
        own = self._room == room
        angles, wing_of = [angle], np.where(own & self._along(angle), 0, -1)
        while (rest := own & (wing_of < 0)).any():
            other = main_direction(np.unique(self._moves[rest], axis=0))
            along = rest & self._along(other)
            if self._metres[along].sum() < _LEAST_WING * self._metres[own].sum():
                break
            wing_of[along] = len(angles)
            angles.append(other)
        if len(angles) == 1:
            return
        centres = (np.argwhere(pixels)[:, ::-1] + (window[1].start + 0.5, window[0].start + 0.5)) * self._resolution
        wings = np.full(pixels.shape, -1)
        wings[pixels] = wing_of[wing_of >= 0][cKDTree(self._points[wing_of >= 0]).query(centres)[1]]
        seams = len(_neighbours(wings)) * self._resolution
        # Between two walls that are not parallel, the seam would run down the whole room.
        if _SEAM_COST * seams < self._metres[wing_of > 0].sum():
            yield from ((angles[wing], wings == wing) for wing in range(1, len(angles)))

    def _along(self, angle: float) -> Mask:
        return apart_from_square(np.arctan2(self._moves[:, 1], self._moves[:, 0]) - angle) < _ALIGNED


def _windows(labels: Ints, free: Mask) -> dict[int, Window]:
    boxes = ndimage.find_objects(np.where(free, labels + 1, 0))
    return {number: box for number, box in enumerate(boxes) if box is not None}


def _the_long_way(pixels: Mask, angle: float) -> str:
    """The lanes that suit the shape. It does not change with what is left to do, so a replan crosses the same ones."""
    across, up = np.ptp(np.argwhere(pixels)[:, ::-1] @ rotation(angle), axis=0)
    return "rows" if across >= up else "columns"


def _neighbours(labels: Ints) -> Ints:
    """The two labels of each pair of pixels that lie side by side and differ. A negative label is none."""
    pairs = []
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        differ = (one != other) & (one >= 0) & (other >= 0)
        pairs.append(np.column_stack([one[differ], other[differ]]))
    return np.vstack(pairs)


def _is_hall(floor: Floor, rooms: RoomMap) -> Mask:
    """For each room, whether it is a hall or a corridor, through which the others are reached."""
    doors = np.unique(np.sort(_neighbours(np.where(floor.free, rooms.painted("room"), np.int16(-1)))), axis=0)
    neighbours = np.bincount(doors.ravel(), minlength=len(rooms.rooms.rooms))
    is_long = np.zeros(len(neighbours), bool)
    for number, room in enumerate(rooms.rooms.rooms):
        perimeter = norm(np.roll(room.polygon, 1, axis=0) - room.polygon).sum()
        is_long[number] = perimeter**2 > _CORRIDOR_SHAPE * room.area
    return neighbours >= np.where(is_long, _CORRIDOR_NEIGHBOURS, _HALL_NEIGHBOURS)
