"""What a plan says of each room."""

import numpy as np
import pytest
from sample_floors import quick_plan, team, two_rooms

from darp_ros import Floor, InputError, LeftOut, Robot, Settings, plan_coverage
from darp_ros.geometry.polylines import alongs
from darp_ros.model.errors import NoRoomError
from darp_ros.model.plan import Tour
from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.rooms.painting import with_rooms
from darp_ros.planning.rooms.progress import room_plans

STRIP = Floor(np.ones((10, 200), bool), 0.1)
SETTINGS = Settings(tool_width=1.0, robot_radius=0.2, speed=1.0, turn_rate=1e6)


def box(name, left, right, bottom=0, top=3, **rules):
    return Room(name, ((left, bottom), (right, bottom), (right, top), (left, top)), **rules)


def tour(name, xs, work, passes=(), delay=0.0):
    path = np.array([(x, 0.5) for x in xs], float)
    length = alongs(path)[-1]
    return 0.0, Tour(Robot(name, tuple(path[0])), path, 0.0, length, 0.0, length + delay, work, passes=passes)


def on_strip(tours, *zones, **east):
    floor = with_rooms(STRIP, Rooms([box("West", 0, 10), box("East", 10, 20, **east)], zones))
    return room_plans(floor, SETTINGS, tours, floor.work, floor.work)


def test_a_tool_that_brushes_a_room_neither_begins_it_nor_counts_among_its_robots():
    west, east = on_strip([tour("a", [0, 20], ((0, 9.8),)), tour("b", [20, -10, 20], ((50.5, 60),))])
    assert (west.robots, west.begun_at, west.done_at) == (("a",), 0, pytest.approx(9.8))
    assert (east.robots, east.begun_at, east.done_at) == (("b",), pytest.approx(50.5), pytest.approx(60))
    assert east.area == pytest.approx(10)


@pytest.mark.parametrize(("passes", "covered", "done_at"), [((0, 1), 1.0, 20), ((0, 0), 0.5, 10)])
def test_a_room_is_done_with_its_last_pass(passes, covered, done_at):
    _, east = on_strip([tour("a", [10, 20, 10], ((0, 10), (10, 20)), passes)], passes=2)
    assert (east.covered, east.done_at) == (covered, pytest.approx(done_at))


def test_a_slow_zone_on_the_way_makes_a_room_begin_later():
    _, east = on_strip([tour("a", [0, 20], ((10.5, 20),), delay=13.2)], box("Slow", 2, 6, speed=0.25))
    assert east.begun_at == pytest.approx(10.5 + 13.2, abs=1)


def test_a_tool_off_the_centre_counts_where_it_is():
    floor = with_rooms(STRIP, Rooms([box("West", 0, 10), box("East", 10, 20)]))
    poses = np.array([(8.0, 0.5, 0), (9, 0.5, 0)])
    ahead = Tour(Robot("a", (8, 0.5), tool_offset=(3, 0)), poses[:, :2], 0, 1, 0, 1, poses=poses)
    west, east = room_plans(floor, SETTINGS, [(0, ahead)], floor.work, floor.work)
    assert (west.robots, west.begun_at, east.robots) == ((), None, ("a",))


def test_a_plan_has_the_chosen_rooms_and_no_warning_of_the_others():
    floor = with_rooms(two_rooms(4), Rooms([box("West", 0, 3), box("East", 3, 6)]), ["West"])
    plan = quick_plan(floor, team((1, 1)))
    [west] = plan.rooms
    assert (west.name, west.robots, plan.warnings) == ("West", ("robot1",), ())
    assert west.covered > 0.95
    assert 8 < west.area < 9
    assert west.begun_at < 10 < west.done_at <= plan.makespan


def test_a_room_that_cannot_be_reached_is_named():
    rooms = Rooms([box("West", 0, 3), box("East", 3, 6)])
    plan = quick_plan(with_rooms(two_rooms(4), rooms), team((1, 1)))
    assert plan.warnings[0] == "no robot can get into East"
    assert (plan.rooms[1].covered, plan.rooms[1].robots, plan.rooms[1].done_at) == (0, (), None)
    with pytest.raises(NoRoomError, match="into East"):
        quick_plan(with_rooms(two_rooms(4), rooms, ["East"]), team((1, 1)))


def test_floor_that_its_only_robot_cannot_reach_is_named_and_not_called_missed():
    rooms = Rooms([box("West", 0, 3), box("East", 3, 6)], [box("Carpet", 4, 6, robots=["robot1"])])
    plan = quick_plan(with_rooms(two_rooms(0), rooms), team((1, 1), (3.5, 1)))
    assert plan.warnings == ("100% of Carpet is not covered: only robot1 may work there, and cannot reach it",)
    assert plan.left_out[LeftOut.MISSED] < 0.7
    assert plan.left_out[LeftOut.CUT_OFF] > 5


def test_a_rule_for_an_unknown_robot_is_refused_but_not_in_the_rest_of_a_job():
    floor = with_rooms(two_rooms(14), Rooms([box("West", 0, 3), box("East", 3, 6, robots=["robot2"])]))
    with pytest.raises(InputError, match="'East' is for the robot 'robot2'"):
        plan_coverage(floor, team((1, 1)))
    plan = quick_plan(floor, team((1, 1)), homes=((1, 1),), todo=floor.work)
    assert [room.robots for room in plan.rooms] == [("robot1",), ()]
