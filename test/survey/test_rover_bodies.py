"""The floors and the missions of rovers that are not round, and of teams of unlike rovers."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from field_samples import ANCHOR, flown, geojson, missions, plan, rectangle, worked
from rover_samples import SKID, STEERED, THREE_POINT_TURN, driven, exported, floor_for, tour_of
from shapely.geometry import LineString, Point, Polygon

from darp_ros import Robot
from darp_ros.cli.table import survey_table
from darp_ros.formats.geographic.field_file import load_field

QUARTER = math.pi / 2


@pytest.fixture(autouse=True)
def coarse_raster(monkeypatch):
    monkeypatch.setattr("darp_ros.survey.field_floor.PIXELS_A_LANE", 8)


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.geojson").write_text(geojson([rectangle(0, 0, 40, 30)]))
    return load_field(tmp_path / "field.geojson", [], ANCHOR)


def oval(radius, straight=12):
    return [(straight, 0), (math.pi * radius, math.pi)] * 2


def holds(items):
    waypoints = [item for item in items if item.command == 16]
    return flown(waypoints)[:-1][[item.param1 > 0 for item in waypoints]]


@pytest.mark.parametrize("radius", [1.5, 4, 9])
def test_a_curve_has_few_waypoints_near_it_and_no_stops(tmp_path, field, radius):
    tour = tour_of(Robot("a", (12, 5), **STEERED), oval(radius))
    survey = exported(tmp_path, field, tour)
    items = missions(tmp_path)["a"]
    route = LineString(flown(items))
    assert route.hausdorff_distance(LineString(tour.path)) < 0.051 + radius * 0.1**2 / 8
    fewest = 2 * math.pi / (2 * math.acos(radius / (radius + 0.05)))
    assert len(route.coords) - 3 <= fewest + 3
    assert holds(items) == pytest.approx(np.array([[12, 5]]), abs=0.01)
    assert 20 not in [item.command for item in items]
    # Short legs are slow, so the curves take far longer than their length at full speed.
    assert survey.plan.makespan > (24 + 1.5 * math.tau * radius) / 1.5


def test_a_rover_stops_at_each_cusp_and_backs_with_its_tool_off(tmp_path, field):
    moves = [(10, 0), *THREE_POINT_TURN, (10, 0), *THREE_POINT_TURN]
    robot = Robot("a", (12, 5), **STEERED)
    exported(tmp_path, field, tour_of(robot, moves))
    items = missions(tmp_path)["a"]
    cusps = np.array([driven(robot, moves[:count])[-1, :2] for count in (2, 3, 6, 7, 8)])
    assert holds(items) == pytest.approx(cusps, abs=0.01)

    reverses, is_on, states = False, False, []
    for before, item in pairwise(items):
        if item.command == 194:
            assert (before.command, before.param1) == (16, 1)
            reverses = item.param1 == 1
        is_on = item.param1 == 1 if item.command == 216 else is_on
        if item.command == 16 and (reverses, is_on) not in states[-1:]:
            states.append((reverses, is_on))
    assert states == [(False, True), (True, False), (False, True), (True, False), (False, True)]
    assert (reverses, is_on, items[-1].command) == (False, False, 93)


def test_a_rover_that_backs_out_of_its_home_reverses_before_anything_else(tmp_path, field):
    exported(tmp_path, field, tour_of(Robot("a", (12, 5), **SKID), [(-3, 0), (3, 0)]))
    items = missions(tmp_path)["a"]
    assert [(item.command, item.param1) for item in items[1:4]] == [(194, 1), (178, 1), (16, 1)]


def test_the_tool_runs_on_the_work_and_little_else(tmp_path, field):
    second_lane = 12 + 1.5 * math.pi
    tour = tour_of(Robot("a", (12, 5), **STEERED), oval(1.5), ((4, 12), (second_lane, second_lane + 7)))
    exported(tmp_path, field, tour)
    lanes = np.array([[[16, 5], [24.35, 5]], [[24.35, 8], [17, 8]]])
    assert worked(missions(tmp_path)["a"]) == pytest.approx(lanes, abs=0.06)


def test_a_slight_bend_between_long_lanes_gets_a_short_leg_that_keeps_the_cut_small(tmp_path, field):
    moves = [(14, 0), (0.6, 0.4), (14, 0), (-14, 0), (-0.6, -0.4), (-14, 0)]
    exported(tmp_path, field, tour_of(Robot("a", (3, 5), **STEERED), moves))
    lengths = np.linalg.norm(np.diff(flown(missions(tmp_path)["a"]), axis=0), axis=1)
    assert lengths[0] == pytest.approx(14.3, abs=0.01)
    assert 0.5 < lengths[1] < 2


def test_a_skid_steered_rover_stops_where_it_turns_on_the_spot_and_takes_the_way_round_that_is_planned(tmp_path, field):
    moves = [(8, 0), (0, QUARTER), (6, 0), (0, -3 * QUARTER), (8, 0), (0, QUARTER), (6, 0)]
    exported(tmp_path, field, tour_of(Robot("a", (12, 5), **SKID), moves))
    items = missions(tmp_path)["a"]
    assert holds(items) == pytest.approx(np.array([[20, 5], [20, 11], [12, 11], [12, 5]]), abs=0.01)
    (pivot,) = (item for item in items if item.command == 213)
    # From north by the right to west, it passes south-east, at no speed.
    assert (pivot.param1, pivot.param2, pivot.param3) == pytest.approx((135, 0, 0))
    assert flown([items[pivot.seq - 1]])[0] == pytest.approx([20, 11], abs=0.01)


def test_a_skid_steered_rover_is_told_of_a_turn_that_is_too_small_for_its_autopilot_to_pivot(tmp_path, field):
    exported(tmp_path, field, tour_of(Robot("a", (12, 5), **SKID), [(8, 0), (0, QUARTER / 3), (4, 0), (-4, 0)]))
    assert [item.param1 for item in missions(tmp_path)["a"] if item.command == 213] == pytest.approx([60])


def test_no_corner_of_a_tight_curve_makes_a_skid_steered_rover_pivot(tmp_path, field):
    exported(tmp_path, field, tour_of(Robot("a", (12, 5), **SKID), oval(0.2)))
    moves = np.diff(flown(missions(tmp_path)["a"])[:-1] @ (1, 1j))
    assert np.degrees(np.abs(np.angle(moves[1:] / moves[:-1]))).max() < 45


def test_each_rover_has_its_own_speed_berth_and_parameters(tmp_path, field):
    def team(gap):
        small = Robot("small", (12, 8 + gap), speed=0.5, robot_radius=0.2, tool_width=0.4)
        there_and_back = replace(tour_of(small, [(12, 0), (0, math.pi), (12, 0)]), poses=None)
        return exported(tmp_path, field, tour_of(Robot("large", (12, 5), **STEERED), oval(1.5)), there_and_back)

    # The bodies reach 1.6 m and 0.2 m, and each has its margin and half a metre to stray.
    assert not team(3.3).near
    survey = team(3.1)
    assert [item.param2 for items in missions(tmp_path).values() for item in items if item.command == 178] == [1.5, 0.5]
    table = survey_table(survey)
    assert "large and small: their routes come within 3.2 m" in table
    assert "large: TURN_RADIUS" in table
    assert "small: " not in table.replace("large and small: ", "")


def test_the_floor_is_as_fine_as_the_narrowest_tool_needs(field):
    wide, narrow = Robot("wide", (5, 5)), Robot("narrow", (9, 5), tool_width=1)
    assert floor_for(field, [wide, narrow]).resolution == floor_for(field, [narrow]).resolution
    assert floor_for(field, [narrow]).resolution == pytest.approx(floor_for(field, [wide]).resolution / 4)


def test_a_home_outside_has_room_for_the_body_to_turn_round_and_to_drive_in(tmp_path, field):
    robot = Robot("a", (-20, 15), yaw=math.pi, **STEERED)
    floor = floor_for(field, [robot])
    for side in (1, -1):
        circle = Point(-20, 15 + side * 1.5).buffer(math.hypot(1.5, 1.5 + 0.55) + 0.2)
        assert floor.is_free(np.array(circle.exterior.coords)).all()
    assert floor.is_free(np.array([(-8, 16.8), (-8, 13.2)])).all()
    assert not floor.is_free(np.array([(-8, 18), (-8, 12)])).any()
    warnings = exported(tmp_path, field, tour_of(robot, [(-25, 0), (25, 0)])).warnings()
    assert any("a may turn outside the field, within 5.0 m of its home" in warning for warning in warnings)


def test_a_home_inside_adds_no_ground_unless_the_body_stands_over_the_edge(field):
    along_the_edge = floor_for(field, [Robot("a", (10, 0.9), **STEERED)])
    assert (along_the_edge.free == along_the_edge.area).all()
    nose_out = floor_for(field, [Robot("a", (10, 0.9), yaw=-QUARTER, **STEERED)])
    assert nose_out.is_free(np.array([(10, -0.8), (10, -1.5)])).tolist() == [True, False]


def test_a_steered_rovers_plan_becomes_missions_that_fit_and_never_double_back_without_a_stop(tmp_path):
    body = "--footprint [[1.5,.55],[-.4,.55],[-.4,-.55],[1.5,-.55]] --min-turning-radius 1.5 --allow-reversing true"
    flags = f"--vehicle rover {body} --tool-width 2 --safety-margin 0.3 --effort quick --max-items 90"
    assert plan(tmp_path, geojson([rectangle(0, 0, 22, 14)]), [(5, 5)], flags) == 0
    assert len(missions(tmp_path)) > 1
    for items in missions(tmp_path).values():
        places = flown(items)[:-1]
        moves = np.diff(places @ (1, 1j))
        passes = np.array([not item.param1 for item in items if item.command == 16])[1:-1]
        assert len(items) <= 90
        assert np.degrees(np.abs(np.angle(moves[1:] / moves[:-1])))[passes].max() < 55
        assert Polygon(rectangle(0, 0, 22, 14)).buffer(-0.6).contains(LineString(places))
        assert places[-1] == pytest.approx([5, 5], abs=0.02)
