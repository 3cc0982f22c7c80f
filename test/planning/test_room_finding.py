"""The rooms that are found in buildings whose true rooms are known."""

import math

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy import ndimage

from darp_ros import Floor, find_rooms, with_rooms
from darp_ros.formats.rooms import rooms_as_entries, rooms_from_entries
from darp_ros.model.floor import rotation

WALL = 0.12


def building(width, height, boxes, pixel=0.05, degrees=0):
    """A floor with these boxes on it, on a grid that stands at an angle to its walls."""
    half, yaw = math.hypot(width, height) / 2 + 0.5, math.radians(degrees)
    size = round(2 * half / pixel)
    origin = (*(np.array([width, height]) / 2 - rotation(yaw) @ (half, half)), yaw)
    grid = Floor(np.ones((size, size), bool), pixel, origin)
    x, y = grid.to_map(grid.centres(grid.free)).T
    free = (x > 0) & (x < width) & (y > 0) & (y < height)
    for left, bottom, right, top in boxes:
        free &= ~((x > left) & (x < right) & (y > bottom) & (y < top))
    return Floor(free.reshape(size, size), pixel, origin)


def wall(y, *ends):
    return [(left, y, right, y + WALL) for left, right in zip(ends[::2], ends[1::2], strict=True)]


def names_at(floor, *places):
    rooms = find_rooms(floor)
    numbers = with_rooms(floor, rooms).rooms.painted("room")[floor.pixels(floor.to_local(np.array(places)))[:2]]
    return [rooms.rooms[number].name for number in numbers], rooms.rooms


@pytest.mark.parametrize(("pixel", "degrees"), [(0.05, 0), (0.05, 27), (0.08, 45), (0.025, -10)])
def test_furnished_offices_are_rectangles_named_in_reading_order(pixel, degrees):
    walls = [*wall(1.8, 0, 0.5, 1.4, 4.6, 5.5, 10.5, 11.4, 12), (4, 1.8, 4 + WALL, 6), (8, 1.8, 8 + WALL, 6)]
    legs = [(x, y, x + 0.1, y + 0.1) for x in np.arange(1, 3.2, 0.5) for y in (3.2, 4.2)]
    table, cupboard = (5.1, 3.2, 7.1, 4.4), (11.4, 4.8, 12, 6)
    floor = building(12, 6, [*walls, *legs, table, cupboard], pixel, degrees)
    names, rooms = names_at(floor, (2, 5), (6, 5), (10, 5), (1, 1), (11, 1))
    assert names == ["Room 1", "Room 2", "Room 3", "Corridor 1", "Corridor 1"]
    assert [room.area for room in rooms] == pytest.approx([16, 16, 16, 22], rel=0.1)
    assert max(len(room.polygon) for room in rooms) <= 5


@pytest.mark.parametrize("is_hollow", [False, True])
def test_a_hall_with_racks_is_one_room(is_hollow):
    racks = [(x, y, x + 1, y + 5) for x in np.arange(1, 14, 2.4) for y in (0.9, 6.9)]
    floor = building(15, 12.8, racks)
    if is_hollow:
        floor.free[:] |= ndimage.binary_erosion(ndimage.binary_fill_holes(floor.free) & ~floor.free, iterations=2)
    (hall,) = find_rooms(floor).rooms
    assert (hall.name, len(hall.polygon)) == ("Hall 1", 4)


@pytest.mark.parametrize(
    "between", [wall(2, 2.1, 2.9), [*wall(2, 1.1, 4.9), (2.2, 2, 3.8, 2.7)]], ids=["a pier", "a wall with a cupboard"]
)
def test_what_stands_between_two_doors_is_wall(between):
    left, right = between[0][0] - 0.9, between[0][2] + 0.9
    names, _ = names_at(building(12, 6, [*wall(2, 0, left, right, 12), *between, (6, 2, 12, 6)]), (3, 4), (3, 1))
    assert names == ["Room 1", "Corridor 1"]


def test_a_wide_opening_in_a_thin_wall_is_a_door_and_a_narrower_stretch_of_corridor_is_none():
    booth = [*wall(2.4, 0, 1.2, 3.1, 16), (3.1, 2.4, 16, 4.8)]
    names, _ = names_at(building(16, 4.8, [*booth, (7, 0, 11, 1)]), (1.5, 3.8), (2, 1), (14, 1))
    assert names == ["Room 1", "Corridor 1", "Corridor 1"]


def test_where_three_rooms_meet_no_floor_is_left_between_them():
    floor = building(18, 9, [(6.8, 0, 6.8 + WALL, 2.8), (6.8, 6, 6.8 + WALL, 9), (0.9, 4, 5.5, 4 + WALL)])
    rooms = find_rooms(floor)
    assert len(rooms.rooms) == 3
    assert (with_rooms(floor, rooms).rooms.painted("room")[floor.free] >= 0).all()


def test_keep_outs_do_not_change_the_rooms():
    floor = building(8, 4, [(4, 0, 4 + WALL, 3)])
    shut = floor.free & (np.indices(floor.free.shape)[0] % 60 < 10)
    assert find_rooms(Floor(floor.free & ~shut, 0.05, floor.origin, kept_out=shut)) == find_rooms(floor)


@pytest.mark.parametrize("seed", range(12))
def test_any_map_gives_rooms_that_their_file_can_hold_and_that_hold_its_floor(seed):
    chance = np.random.default_rng(seed)
    shape, pixel = chance.integers(1, (4, 30, 120)[seed % 3], 2), chance.choice([0.02, 0.05, 0.1, 1.0])
    noise = ndimage.gaussian_filter(chance.normal(size=shape), chance.uniform(0, 5))
    floor = Floor(noise >= np.quantile(noise, chance.uniform(0, 0.5)), pixel, (3, -2, chance.uniform(-3, 3)))
    rooms = find_rooms(floor)
    assert rooms_from_entries(rooms_as_entries(rooms)) == rooms
    centres = floor.to_map(floor.centres(floor.free))
    assert np.any([Outline(room.polygon).contains_points(centres) for room in rooms.rooms], axis=0).mean() > 0.25
