"""Plans of bodies that are not round, on floors with rooms and their rules."""

import math
from dataclasses import replace

import numpy as np
import pytest
from body_checks import SCRUBBER, TRICYCLE, assert_trip, free_shape, hall, random_body, random_site, swept_shape
from shapely import affinity
from shapely.geometry import LineString, box

from darp_ros import Robot, Settings, plan_coverage
from darp_ros.model.rooms import Room, Rooms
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
        metres = sum(LineString(step).intersection(slow).length for step in zip(line.coords, line.coords[1:]))
        assert tour.time > metres / 0.2 + tour.length - metres
    assert math.isclose(*(tour.time for tour in plan.tours), rel_tol=0.15)
