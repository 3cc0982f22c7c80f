"""Plans of bodies that are not round, on floors with rooms and their rules."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from body_checks import SCRUBBER, TRICYCLE, assert_trip, free_shape, hall, random_body, random_site, swept_shape
from plan_checks import contains_xy
from room_floors import MOWER, row_of_rooms
from shapely import affinity
from shapely.geometry import LineString, box

from darp_ros import Floor, Robot, Settings, plan_coverage
from darp_ros.geometry.polylines import part
from darp_ros.model.floor import Pattern
from darp_ros.model.job import Job
from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.rooms.painting import with_rooms

QUICK = Settings(safety_margin=0.05, effort="quick")


def room(name, shape, **rules):
    return Room(name, tuple(shape.exterior.coords[:-1]), **rules)


def planned(floor, robots, rooms=(), zones=(), settings=QUICK):
    plan = plan_coverage(with_rooms(floor, Rooms(rooms, zones)), robots, settings)
    for tour in plan.tours:
        assert_trip(plan, tour.robot, tour)
    return plan


def swept_by(plan, tour):
    return swept_shape(tour.robot.settings_in(plan.settings), tour)


@pytest.mark.parametrize("body", [SCRUBBER, TRICYCLE | {"tool_offset": [0.8, -0.2], "tool_width": 1.0}])
def test_the_tool_works_close_up_to_a_carpet_and_never_on_it(body):
    carpet = affinity.rotate(box(4, 3, 7, 5), 20)
    plan = planned(hall(11, 8), [Robot("a", (2, 2), **body)], zones=[room("carpet", carpet, cover=False)])
    swept = swept_by(plan, plan.tours[0])
    assert swept.distance(carpet) > 0.045
    beside = carpet.buffer(0.6).difference(carpet.buffer(0.2))
    assert swept.intersection(beside).area > 0.85 * beside.area
    assert plan.coverage > 0.93


def test_barred_floor_is_crossed_with_the_tool_off():
    strip = box(4, 0, 6, 4)
    plan = planned(hall(10, 4), [Robot("a", (2, 2), **SCRUBBER)], zones=[room("strip", strip, robots=())])
    swept = swept_by(plan, plan.tours[0])
    assert swept.distance(strip) > 0.045
    assert swept.intersection(box(6.2, 0.2, 9.8, 3.8)).area > 0.93 * 3.6**2
    assert (plan.regions[:, 80:120] < 0).all()


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 30))])
def test_a_random_body_keeps_its_tool_off_a_random_zone(seed):
    rng = np.random.default_rng(seed)
    floor, dock = random_site(rng)
    x, y = dock + rng.uniform(-2, 2, 2)
    zone = affinity.rotate(box(x, y, x + rng.uniform(0.1, 2), y + rng.uniform(0.5, 4)), rng.uniform(0, 180))
    robot = Robot("a", tuple(dock), yaw=float(rng.uniform(-4, 4)), **random_body(rng))
    plan = planned(floor, [robot], zones=[room("zone", zone, cover=False)], settings=replace(QUICK, effort="normal"))
    assert not swept_by(plan, plan.tours[0]).intersects(zone.intersection(free_shape(floor)))
    assert plan.coverage > 0.75


def test_a_slow_zone_counts_in_the_times_and_in_their_balance():
    slow = box(8, 0, 12, 6)
    team = [Robot("a", (2, 2), **SCRUBBER), Robot("b", (2, 4), **SCRUBBER)]
    plan = planned(hall(12, 6), team, zones=[room("slow", slow, speed=0.2)])
    for tour in plan.tours:
        line = LineString(tour.path)
        metres = sum(LineString(step).intersection(slow).length for step in pairwise(line.coords))
        assert tour.time > metres / 0.2 + tour.length - metres
    assert math.isclose(*(tour.time for tour in plan.tours), rel_tol=0.15)


def lanes_at(tour, shape, degrees, number=0):
    """Metres of long straight work in a shape, in one pass, that runs within two degrees of a direction."""
    spans = [span for span, own in zip(tour.spans, tour.span_passes, strict=True) if own == number]
    steps = [step for span in spans for step in pairwise(part(tour.path, *span))]
    return sum(
        LineString([a, b]).intersection(shape).length
        for a, b in steps
        if math.dist(a, b) > 1 and abs(math.sin(math.atan2(*(b - a)[::-1]) - math.radians(degrees))) < 0.035
    )


def test_lanes_follow_each_rooms_own_walls_or_its_bearing():
    square, wing, asked = box(0, 0, 9, 5), affinity.rotate(box(8, 1, 15, 5), 30, (8, 1)), box(0, 5, 5, 9)
    y, x = (np.mgrid[:180, :300] + 0.5) * 0.05
    floor = Floor(contains_xy(square | wing | asked, x, y), 0.05)
    rooms = [room("square", square), room("wing", wing), room("asked", asked, lane_bearing=45)]
    [tour] = planned(floor, [Robot("a", (2, 2), **MOWER)], rooms).tours
    for shape, degrees in ((square - wing, 0), (wing, 30), (asked, 45)):
        inner = shape.buffer(-0.8)
        assert lanes_at(tour, inner, degrees) * MOWER["tool_width"] > 0.85 * inner.area


def test_each_room_goes_to_one_robot_which_finishes_it_before_the_next():
    team = [Robot("a", (1, 0.6), **MOWER), Robot("b", (1, 1.4), **MOWER)]
    plan = plan_coverage(row_of_rooms(5, doors=1.2), team, QUICK)
    corridor, *rooms = plan.rooms
    assert all(len(room.robots) == 1 and room.covered > 0.93 for room in rooms)
    for robot in "ab":
        times = sorted((room.begun_at, room.done_at) for room in rooms if room.robots == (robot,))
        assert all(done <= begun for (_, done), (begun, _) in pairwise(times))
    assert corridor.done_at > max(room.done_at for room in rooms)
    assert math.isclose(*(tour.time for tour in plan.tours), rel_tol=0.1)


def test_a_second_pass_follows_the_first_and_crosses_it_also_in_the_rest_of_a_job():
    floor, robot = row_of_rooms(2, side=4, doors=1.2, A={"passes": 2}), Robot("a", (1, 1), **MOWER)
    plan, inner = plan_coverage(floor, [robot], QUICK), box(0.8, 2.9, 3.1, 5.3)
    [tour], enough = plan.tours, 0.85 * inner.area / MOWER["tool_width"]
    assert_trip(plan, robot, tour)
    assert plan.rooms[1].covered > 0.94
    assert min(lanes_at(tour, inner, 90, 0), lanes_at(tour, inner, 0, 1)) > enough
    spans = zip(tour.spans, tour.passes, strict=True)
    in_turn = [number for span, number in spans if LineString(part(tour.path, *span)).intersects(inner)]
    assert in_turn == sorted(in_turn)

    twice = floor.free & (floor.rooms.painted("passes") == 2)
    job = Job(floor, (robot,), QUICK, todo=twice, passes_done=twice.astype(np.int8))
    [rest] = plan_job(job, lambda stage, done: None)[0].tours
    assert set(rest.passes) == {1}
    assert lanes_at(rest, inner, 0, 1) > enough


def test_each_lawn_of_a_field_has_its_own_stripes():
    wide, tall = box(0, 0, 14, 6), box(16, 0, 22, 14)
    y, x = (np.mgrid[:140, :220] + 0.5) * 0.1
    floor = Floor(contains_xy(wide | tall | box(13, 2, 17, 4), x, y), 0.1, pattern=Pattern.HEADLAND)
    rooms, track = [room("wide", wide), room("tall", tall)], room("track", box(14.1, 2, 15.9, 4), cover=False)
    [tour] = planned(floor, [Robot("a", (2, 3), **SCRUBBER)], rooms, [track]).tours
    for shape, degrees in ((wide, 0), (tall, 90)):
        inner = shape.buffer(-2.2)
        assert lanes_at(tour, inner, degrees) * SCRUBBER["tool_width"] > 0.8 * inner.area
