"""Splitting and joining the outlines of rooms."""

import numpy as np
import pytest
from shapely.affinity import rotate, translate
from shapely.geometry import Point, Polygon, box

from darp_ros.console.room_shapes import halves, joined, name_places
from darp_ros.model.errors import InputError
from darp_ros.model.rooms import Room

U_SHAPE = Room("Hall", [(0, 0), (6, 0), (6, 5), (4, 5), (4, 2), (2, 2), (2, 5), (0, 5)])


def room(name, shape):
    return Room(name, shape.exterior.coords[:-1])


def is_like(outline, shape):
    has_its_corners = len(outline) == len(shape.exterior.coords) - 1
    return has_its_corners and Polygon(outline).symmetric_difference(shape).area < 0.02


@pytest.mark.parametrize("ends", [[(2, -1), (2, 4)], [(2, 1), (2, 2)], [(1.9, -1), (2.1, 4)]])
@pytest.mark.parametrize(("degrees", "shift"), [(0, 0), (31, 5e6)])
def test_a_cut_runs_from_wall_to_wall_and_square_to_them_however_roughly_it_is_drawn(ends, degrees, shift):
    def placed(shape):
        return translate(rotate(shape, degrees, origin=(0, 0)), shift, shift)

    larger, smaller = halves(room("Den", placed(box(0, 0, 5, 3))), [placed(Point(end)).coords[0] for end in ends])
    assert is_like(larger, placed(box(2, 0, 5, 3)))
    assert is_like(smaller, placed(box(0, 0, 2, 3)))


def test_a_cut_takes_off_only_the_wing_that_it_was_drawn_across():
    rest, wing = halves(U_SHAPE, [(-0.5, 3), (4.2, 3)])
    assert is_like(wing, box(0, 3, 2, 5))
    assert Polygon(rest).area == pytest.approx(U_SHAPE.area - 4)


def test_a_cut_in_line_with_a_wall_takes_off_the_wing_there():
    assert is_like(halves(U_SHAPE, [(0, 2), (2, 2)])[1], box(0, 2, 2, 5))


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ([(7, 0), (7, 5)], "misses Hall"),
        ([(2.5, 4), (3.5, 4)], "misses Hall"),
        ([(0.1, 0), (0.1, 5)], "only grazes Hall"),
        ([(0, 0), (6, 0)], "only grazes Hall"),
        ([(1, 1), (1, 1)], "must lie apart"),
    ],
)
def test_a_cut_that_makes_no_two_rooms_is_refused(ends, cause):
    with pytest.raises(InputError, match=cause):
        halves(U_SHAPE, ends)


def test_half_of_a_corridor_takes_no_floor_from_the_room_that_it_runs_round():
    core = box(1, 1, 9, 9)
    for half in halves(room("Corridor", box(0, 0, 10, 10)), [(5, 0), (5, 1)], [room("Core", core)]):
        assert (Polygon(half).area, Polygon(half).intersection(core).area) == pytest.approx((18, 0))


def test_any_cut_that_is_taken_loses_no_floor_and_a_join_undoes_it():
    taken = 0
    for ends in np.random.default_rng(1).uniform(-1, 7, (60, 2, 2)):
        try:
            one, other = (Room(name, half) for name, half in zip("ab", halves(U_SHAPE, ends), strict=True))
        except InputError:
            continue
        taken += 1
        assert one.area + other.area == pytest.approx(U_SHAPE.area, abs=0.03)
        assert is_like(joined(one, other), Polygon(U_SHAPE.polygon))
    assert taken > 40


@pytest.mark.parametrize("wall", [-0.5, 0, 0.2])
def test_neighbours_are_joined_with_the_wall_between_them(wall):
    assert is_like(joined(room("a", box(0, 0, 3, 3)), room("b", box(3 + wall, 0, 6, 3))), box(0, 0, 6, 3))


@pytest.mark.parametrize("other", [box(4, 0, 6, 3), box(3, 3, 6, 6), box(3.2, 3.2, 6, 6)])
def test_rooms_that_share_no_wall_are_not_joined(other):
    with pytest.raises(InputError, match="Den and Bath do not touch"):
        joined(room("Den", box(0, 0, 3, 3)), room("Bath", other))


def test_a_name_lies_on_its_own_rooms_floor():
    core = box(12, 2, 18, 8)
    wings, corridor, middle = name_places([U_SHAPE, room("Corridor", box(10, 0, 20, 10)), room("Core", core)])
    assert Polygon(U_SHAPE.polygon).buffer(-0.7).contains(Point(wings))
    assert box(10, 0, 20, 10).difference(core).buffer(-0.7).contains(Point(corridor))
    assert middle == (15, 5)
