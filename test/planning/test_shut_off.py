"""What a plan says of the floor that no robot gets to."""

import re
from dataclasses import replace

import numpy as np
import pytest
from sample_floors import quick_plan, room, team, two_rooms

from darp_ros import Floor, InputError, Robot
from darp_ros.planning.shut_off import shut_off_warnings

NUMBER = r"-?\d+\.?\d*"
TOUR = [np.array([[1.0, 1.0], [1.0, 2.0]])]


def figures(warning):
    """The area, the room's x and y, the gap's x and y, its width, and the width that is needed."""
    return [float(text) for text in re.findall(NUMBER, warning.replace("m^2", "").replace(",", ""))]


def left_of(floor, x):
    return floor.free & (np.arange(floor.free.shape[1]) * floor.resolution < x)


@pytest.mark.parametrize("door", [6, 9])
def test_a_room_behind_a_narrow_door_is_named_in_the_maps_frame(door):
    floor = replace(two_rooms(door), origin=(10.0, 20.0, np.pi / 2))
    plan = quick_plan(floor, team((9, 21)))
    (warning,) = plan.warnings
    area, x, y, gap_x, gap_y, width, needs = figures(warning)
    assert (area, x, y) == pytest.approx((8.85, 8.5, 24.5), abs=0.15)
    assert (gap_x, gap_y) == pytest.approx((10 - 1.15 - door * 0.025, 23), abs=0.2)
    assert (width, needs) == (pytest.approx(door * 0.05), 0.5)
    assert plan.coverage > 0.97
    assert plan.floor_coverage == pytest.approx(np.count_nonzero(plan.regions >= 0) / floor.free.sum())
    assert 0.4 < plan.floor_coverage < 0.5


def test_a_tool_that_reaches_over_the_wall_opens_no_way():
    (warning,) = quick_plan(two_rooms(8), team((1, 1)), tool_width=2.0).warnings
    assert figures(warning)[-2:] == [0.4, 0.5]


def test_the_widest_way_counts_also_if_it_is_far_round():
    free = np.ones((400, 120), bool)
    free[:, 59:61] = free[60:62, 61:] = False
    free[20:27, 59:61] = free[380:392, 59:61] = True  # a door of 0.35 m, and one of 0.6 m to the room beyond
    free[60:62, 80:96] = True
    floor = Floor(free, 0.05)
    warnings = shut_off_warnings(floor, left_of(floor, 3), 1.3, TOUR)
    assert [figures(warning)[3:6] for warning in warnings] == [pytest.approx([3, 19.3, 0.6], abs=0.15)] * 2


@pytest.mark.parametrize("bend", [10, 30, 50])
def test_a_corner_on_the_way_is_not_taken_for_the_gap(bend):
    floor = room(12, 6)
    floor.free[:, 59:61] = floor.free[:, 159:161] = floor.free[bend:, 99:101] = floor.free[:100, 129:131] = False
    floor.free[100:109, 59:61] = floor.free[10:19, 159:161] = True
    warnings = shut_off_warnings(floor, left_of(floor, 3), 0.8, TOUR)
    assert {figures(warning)[5] for warning in warnings} == {0.45}


@pytest.mark.parametrize("door", [2, 11, 14])
def test_a_gap_on_a_large_map_is_measured_to_the_pixel(door):
    floor = room(70, 60)
    floor.free[:, 301:303] = False
    floor.free[701 : 701 + door, 301:303] = True
    (warning,) = shut_off_warnings(floor, left_of(floor, 15), 0.9, TOUR)
    assert figures(warning)[3:5] == pytest.approx([15.1, 35.05 + door * 0.025], abs=0.3)
    assert figures(warning)[5] == pytest.approx(door * 0.05)


def test_a_gap_that_is_wide_enough_is_said_to_be():
    floor = two_rooms(18)
    (warning,) = shut_off_warnings(floor, left_of(floor, 3.2), 0.8, TOUR, shaped=True)
    assert "0.90 m wide, which is enough for a robot that needs 0.80 m, but none can turn in" in warning


@pytest.mark.parametrize("hole", [0, 3])
def test_a_hollow_rack_is_no_room(hole):
    floor = room(12, 8)
    floor.free[40:80, 40:100] = False
    floor.free[41:79, 41:99] = True
    floor.free[60 : 60 + hole, 40] = True
    reached = floor.free.copy()
    reached[40:80, 40:100] = False
    assert shut_off_warnings(floor, reached, 0.8, TOUR) == []


def test_much_floor_with_no_way_in_is_named_too():
    floor = two_rooms(0)
    (warning,) = shut_off_warnings(floor, left_of(floor, 3), 0.5, TOUR)
    assert warning.endswith("no gap leads to it")


def test_only_the_largest_rooms_are_named():
    floor = room(7, 15)
    floor.free[:, 59:61] = False
    for wall in (30, 70, 120, 200):
        floor.free[wall, 61:] = False
    for door in (10, 50, 90, 150, 250):
        floor.free[door : door + 7, 59:61] = True
    *named, rest = shut_off_warnings(floor, left_of(floor, 3), 0.6, TOUR)
    assert [figures(warning)[0] for warning in named] == [20, 16, 9.7]
    assert rest == "more floor is shut off, in pieces of up to 7.7 m^2"


def test_floor_that_was_not_asked_for_is_not_missed():
    floor = two_rooms(6)
    plan = quick_plan(replace(floor, area=left_of(floor, 2)), team((1, 1)))
    assert plan.warnings == ()
    assert plan.floor_coverage > 0.85


def test_a_plan_in_which_nobody_moves_is_refused_unless_the_job_is_under_way():
    floor = two_rooms(6)
    floor = replace(floor, area=~left_of(floor, 4))
    with pytest.raises(InputError, match=r"no robot can move.* 0\.30 m wide"):
        quick_plan(floor, team((1, 1)))
    plan = quick_plan(floor, team((1, 1)), todo=floor.free)
    assert plan.warnings == ("robot1 has nothing to cover, and stays where it is",)


def test_a_robot_that_turns_slowly_gets_less_floor_and_the_same_time():
    slow, quick = quick_plan(room(6, 4), [Robot("slow", (1, 1), turn_rate=0.3), Robot("quick", (5, 1))]).tours
    assert slow.time == pytest.approx(slow.length / 0.5 + slow.turning / 0.3)
    assert slow.area < 0.8 * quick.area
    assert slow.time == pytest.approx(quick.time, rel=0.2)
