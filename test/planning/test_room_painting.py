"""Rooms and zones on a floor's pixels, and the safety rules that follow from them."""

import numpy as np
import pytest

from darp_ros import Floor, InputError, Settings
from darp_ros.geometry.grids import part_of
from darp_ros.model.rooms import Room, Rooms, Section
from darp_ros.planning.rooms.painting import with_rooms
from darp_ros.planning.rooms.rules import SafetyRules

FLOOR = Floor(np.ones((40, 100), bool), 0.1)
SETTINGS = Settings(tool_width=0.6, robot_radius=0.2, speed=0.5)


def box(name, left, right, bottom=0, top=4, **rules):
    return Room(name, ((left, bottom), (right, bottom), (right, top), (left, top)), **rules)


def test_the_smaller_of_two_rooms_has_the_floor():
    floor = with_rooms(FLOOR, Rooms([box("Pantry", 0, 2), box("Kitchen", 0, 6)]))
    assert floor.rooms.painted("room")[20, [5, 30, 80]].tolist() == [0, 1, -1]


def test_a_sliver_between_two_outlines_joins_a_room():
    floor = with_rooms(FLOOR, Rooms([box("A", 0, 4.9), box("B", 5.1, 10)]))
    assert floor.rooms.painted("room").min() == 0


def test_a_zone_changes_the_rules_of_the_part_of_a_room_under_it():
    rooms = with_rooms(FLOOR, Rooms([box("Kitchen", 0, 6, order=2)], [box("Stove", 0, 1, passes=2)])).rooms
    assert [rooms.sections[label] for label in rooms.labels[20, [5, 30]]] == [Section(0, 2, 2), Section(0, 2, 1)]
    assert rooms.due(1).sum() == 400


def test_only_the_chosen_rooms_are_work_and_not_what_no_tool_may_touch():
    rooms = Rooms([box("A", 0, 5), box("B", 5, 10)], [box("Rug", 6.02, 6.98, cover=False)])
    work = with_rooms(FLOOR, rooms, ["B"]).work
    assert work[:, np.r_[50:59, 71:100]].all()
    assert not work[:, np.r_[0:50, 60:70]].any()


def test_an_unknown_room_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="nearest name is 'Kitchen'"):
        with_rooms(FLOOR, Rooms([box("Kitchen", 0, 5), box("Hall", 5, 10)]), ["kitchn"])


def test_a_speed_limit_holds_as_soon_as_any_of_the_body_is_under_it():
    floor = with_rooms(FLOOR, Rooms(zones=[box("Entrance", 4, 6, speed=0.25)]))
    rules = SafetyRules(floor, "robot1", SETTINGS)
    assert rules.speeds(np.array([[3.5, 2], [3.81, 2], [5, 2]])).tolist() == [0.5, 0.25, 0.25]
    assert 4.8 <= rules.delay(np.array([[1.0, 2], [9, 2]])) <= 5.4


def test_the_tool_is_off_before_its_edge_reaches_the_floor_of_another_robot():
    floor = with_rooms(FLOOR, Rooms(zones=[box("Carpet", 4, 6, robots=["vacuum"])]))
    path = np.array([[0.0, 2], [10, 2]])
    [[(_, off), (on, _)]] = SafetyRules(floor, "mop", SETTINGS).allowed(path, [(0, 10)])
    assert 3.5 < off <= 3.7
    assert 6.3 <= on < 6.5
    assert SafetyRules(floor, "vacuum", SETTINGS).allowed(path, [(0, 10)]) == [((0, 10),)]


def test_a_part_of_a_floor_keeps_its_rooms():
    floor = with_rooms(FLOOR, Rooms([box("A", 0, 5), box("B", 5, 10, speed=0.1)]))
    rooms = part_of(floor, np.s_[0:10, 60:70]).rooms
    assert (rooms.painted("room") == 1).all()
    assert rooms.speeds.shape == (10, 10)
