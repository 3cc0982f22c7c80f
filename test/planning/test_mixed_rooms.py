"""Teams of several kinds on floors with rooms and their rules."""

from dataclasses import replace

import numpy as np
from room_floors import NAMES, boxed, row_of_rooms
from shapely.geometry import LineString, box
from shapely.ops import unary_union

from darp_ros import Robot, Settings, plan_coverage
from darp_ros.geometry.polylines import part
from darp_ros.model.job import Job
from darp_ros.planning.pipeline import plan_job

QUICK = Settings(robot_radius=0.17, safety_margin=0.03, speed=0.5, effort="quick")
WIDE, SMALL = Robot("wide", (0.5, 0.5), tool_width=0.55), Robot("small", (0.5, 1.4), tool_width=0.4)


def swept(tour, number=0):
    spans = [span for span, own in zip(tour.spans, tour.span_passes, strict=True) if own == number]
    return unary_union([LineString(part(tour.path, *span)).buffer(tour.robot.tool_width / 2) for span in spans])


def test_rooms_go_whole_to_one_kind_and_the_corridor_evens_out_the_times():
    plan = plan_coverage(row_of_rooms(6), [WIDE, SMALL], QUICK)
    assert {room.robots for room in plan.rooms[1:]} == {("wide",), ("small",)}
    assert all(room.covered > 0.95 for room in plan.rooms)
    assert plan.makespan < 1.15 * min(tour.time for tour in plan.tours)


def test_every_room_gets_all_its_passes_and_they_count_in_the_balance():
    floor = row_of_rooms(5, Corridor={"passes": 2}, A={"passes": 3}, E={"passes": 2})
    plan = plan_coverage(floor, [WIDE, SMALL], QUICK)
    assert all(room.covered > 0.95 for room in plan.rooms)
    inside = box(0.2, 2.3, 2.7, 4.9)
    for number in range(3):
        assert unary_union([swept(tour, number) for tour in plan.tours]).intersection(inside).area > 0.97 * inside.area
    assert plan.makespan < 1.2 * min(tour.time for tour in plan.tours)


def test_a_small_mat_is_done_by_its_own_robot_in_the_room_of_another():
    mat = box(7.3, 3.5, 7.8, 3.9)
    zones = [boxed("Mat", *mat.bounds, robots=["small"])]
    floor = row_of_rooms(3, side=6, zones=zones, cover=["A", "B"], A={"robots": ["small"]})
    wide, small = plan_coverage(floor, [WIDE, SMALL], QUICK).tours
    assert not swept(wide).intersects(mat | box(0, 2.1, 5.9, 8))
    assert swept(small).intersection(mat).area > 0.9 * mat.area


def test_both_kinds_have_work_in_each_half_of_an_order():
    floor = row_of_rooms(8, cover=list(NAMES), **{name: {"order": 1} for name in "EFGH"})
    plan = plan_coverage(floor, [WIDE, SMALL], QUICK)
    for half in np.reshape(np.array(plan.rooms, object), (2, 4)):
        assert {room.robots[0] for room in half} == {"wide", "small"}


def test_a_last_room_that_goes_whole_to_one_kind_is_made_up_for_before():
    plan = plan_coverage(row_of_rooms(3, A={"order": 9, "passes": 2}), [WIDE, replace(SMALL, tool_width=0.5)], QUICK)
    assert plan.makespan < 1.25 * min(tour.driving_time for tour in plan.tours)


def test_a_small_patch_in_the_rest_of_a_job_is_not_taken_for_a_sliver():
    floor = row_of_rooms(4)
    patch, todo = np.s_[60:68, 20:28], floor.free & (np.arange(floor.free.shape[1]) > 120)
    todo[patch] = True
    robots = (replace(WIDE, start=(11, 1)), SMALL)
    plan = plan_job(Job(floor, robots, QUICK, todo=todo), lambda stage, done: None)[0]
    assert (plan.regions[patch] >= 0).mean() > 0.7
