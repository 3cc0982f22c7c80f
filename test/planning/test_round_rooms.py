"""Plans of round robots on floors with rooms and their rules, judged from the paths with shapely."""

import math
from itertools import pairwise

import numpy as np
import pytest
from body_checks import free_shape, hall
from plan_checks import along, assert_drivable, contains_xy, imbalance
from shapely import affinity
from shapely.geometry import LineString, box
from shapely.ops import substring, unary_union

from darp_ros import Floor, Robot, Settings, plan_coverage
from darp_ros.model.job import Job
from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.rooms.painting import with_rooms

SETTINGS = Settings(tool_width=0.45, robot_radius=0.2, safety_margin=0.05, speed=0.5, turn_rate=1.5)
CORRIDOR = box(0, 4, 16, 6)
OFFICES = {f"{side}{n}": box(4 * n, y, 4 * n + 4, y + 4) for side, y in (("south", 0), ("north", 6)) for n in range(4)}


def room(name, shape, **rules):
    return Room(name, tuple(shape.exterior.coords[:-1]), **rules)


def floor_of(shape, resolution=0.05):
    left, bottom, right, top = shape.buffer(0.2).bounds
    x, y = np.meshgrid(np.arange(left, right, resolution), np.arange(bottom, top, resolution))
    return Floor(contains_xy(shape, x + resolution / 2, y + resolution / 2), resolution, (left, bottom, 0.0))


def offices(zones=(), **rules):
    """Eight rooms, each with one door to a corridor."""
    doors = [box(4 * n + 1, 3, 4 * n + 2, 7) for n in range(4)]
    floor = floor_of(
        unary_union([*doors, *(shape.buffer(-0.1, join_style=2) for shape in (CORRIDOR, *OFFICES.values()))])
    )
    rooms = [room(name, shape, **rules.get(name, {})) for name, shape in {**OFFICES, "corridor": CORRIDOR}.items()]
    return with_rooms(floor, Rooms(rooms, zones))


def planned(floor, robots=2, settings=SETTINGS):
    plan = plan_coverage(floor, [Robot(f"r{n}", (1 + 0.7 * n, 5)) for n in range(robots)], settings)
    assert_drivable(plan)
    return plan


def worked(tour, number=None):
    spans = [span for span, own in zip(tour.spans, tour.span_passes, strict=True) if number in (None, own)]
    return [substring(LineString(tour.path), *span) for span in spans]


def swept(plan, number=None):
    lines = [line for tour in plan.tours for line in worked(tour, number)]
    return unary_union([line.buffer(plan.settings.tool_width / 2) for line in lines])


def metres_at(lines, within, degrees):
    """The metres of the long segments inside a shape that run at an angle."""
    moves = [LineString(ends).intersection(within) for line in lines for ends in pairwise(line.coords)]
    steps = np.array([np.diff(move.coords, axis=0)[0] for move in moves if move.length > 0.7])
    off = (np.degrees(np.arctan2(steps[:, 1], steps[:, 0])) - degrees + 90) % 180 - 90
    return np.hypot(*steps[np.abs(off) < 2].T).sum()


@pytest.mark.parametrize("robots", [1, 2, 3])
def test_each_room_is_done_by_one_robot_in_one_stay(robots):
    plan = planned(offices(), robots)
    for shape in OFFICES.values():
        inside = [contains_xy(shape.buffer(-0.3), *along(tour.path, 0.05).T) for tour in plan.tours]
        (own,) = (np.flatnonzero(mask) for mask in inside if mask.any())
        tour = next(tour for tour, mask in zip(plan.tours, inside, strict=True) if mask.any())
        assert contains_xy(shape.buffer(0.3), *along(tour.path, 0.05)[own[0] : own[-1]].T).all()
    assert plan.coverage > 0.99
    assert imbalance(plan) < 1.06


def test_a_room_is_shared_where_whole_rooms_cannot_even_out_the_times():
    shapes = [box(5 * n, 0, 5 * n + 5, 10) for n in range(3)]
    floor = floor_of(unary_union([box(1, 4, 14, 6), *(shape.buffer(-0.1, join_style=2) for shape in shapes)]))
    plan = planned(with_rooms(floor, Rooms([room(str(n), shape) for n, shape in enumerate(shapes)])))
    assert imbalance(plan) < 1.06
    assert sum(len(one.robots) > 1 for one in plan.rooms) == 1


def test_rooms_are_cut_for_a_team_of_unequal_speeds():
    robots = [Robot("quick", (1, 5), speed=0.6), *(Robot(f"slow{n}", (2 + n, 5), speed=0.08) for n in range(3))]
    assert imbalance(plan_coverage(offices(), robots, SETTINGS)) < 1.06


def test_a_robot_that_passes_through_a_room_does_not_begin_it():
    shapes = [box(5 * n, 2, 5 * n + 5, 8) for n in range(4)]
    floor = floor_of(unary_union([box(1, 4.5, 19, 5.5), *(shape.buffer(-0.1, join_style=2) for shape in shapes)]))
    plan = planned(with_rooms(floor, Rooms([room(str(n), shape) for n, shape in enumerate(shapes)])), robots=1)
    assert max(one.done_at - one.begun_at for one in plan.rooms) < 0.3 * plan.makespan


def test_lanes_follow_each_rooms_walls_behind_furniture_and_round_a_bend():
    wing = affinity.rotate(box(8, 3, 20, 7), 35, origin=(8, 5))
    study = affinity.rotate(box(12, 7.2, 18, 12), 35, origin=(8, 5))
    door = affinity.rotate(box(13, 6, 14, 8), 35, origin=(8, 5))
    corridor = box(-6, 3, 8.6, 7).union(wing)
    chairs = [study.buffer(-0.3).exterior.interpolate(metres).buffer(0.12) for metres in np.arange(0, 19, 0.9)]
    floor = floor_of(unary_union([corridor, study, door]).difference(unary_union(chairs).difference(door.buffer(0.6))))
    plan = planned(with_rooms(floor, Rooms([room("corridor", corridor), room("study", study)])), robots=1)
    lines = worked(plan.tours[0])
    for shape, degrees in ((box(-6, 3, 5, 7), 0), (wing.difference(box(0, 0, 11, 20)), 35), (study.buffer(-0.9), 35)):
        lanes = metres_at(lines, shape, degrees) + metres_at(lines, shape, degrees + 90)
        assert lanes * SETTINGS.tool_width > 0.7 * shape.area


def test_a_room_has_its_own_lane_bearing():
    plan = planned(offices(south1={"lane_bearing": 60}))
    inner = OFFICES["south1"].buffer(-0.6)
    assert metres_at([line for tour in plan.tours for line in worked(tour)], inner, 30) * 0.45 > 0.7 * inner.area


@pytest.mark.parametrize("name", ["north2", "corridor"])
def test_each_pass_covers_the_room_across_the_one_before(name):
    plan = planned(offices(**{name: {"passes": 3}}))
    shape = {**OFFICES, "corridor": CORRIDOR}[name]
    inner, directions = shape.buffer(-0.25), []
    for number in range(3):
        assert swept(plan, number).intersection(inner).area > 0.98 * inner.area
        lines = [line for tour in plan.tours for line in worked(tour, number)]
        directions.append(metres_at(lines, shape.buffer(-0.4), 0) > metres_at(lines, shape.buffer(-0.4), 90))
    assert directions[0] == directions[2] != directions[1]
    assert swept(plan, 1).difference(shape.buffer(0.6)).area < 0.5
    assert imbalance(plan) < 1.08


def test_the_rest_of_a_job_has_only_the_passes_that_are_due():
    floor = offices(north2={"passes": 2})
    todo = floor.free & (floor.rooms.painted("passes") == 2)
    job = Job(floor, (Robot("a", (1, 5)),), SETTINGS, todo=todo, passes_done=np.ones(todo.shape, np.uint8))
    plan, _ = plan_job(job, lambda *_: None)
    inner = OFFICES["north2"].buffer(-0.25)
    assert set(plan.tours[0].passes) == {1}
    assert swept(plan, 1).intersection(inner).area > 0.98 * inner.area
    assert sum(line.length for line in worked(plan.tours[0])) < 1.6 * 16 / SETTINGS.lane_spacing


@pytest.mark.parametrize("tool_width", [0.25, 0.4, 0.9])
def test_the_tool_works_close_up_to_a_carpet_and_crosses_it_switched_off(tool_width):
    carpet = affinity.rotate(box(4, -2, 7, 10), 20)
    floor = with_rooms(hall(11, 8), Rooms(zones=[room("carpet", carpet, cover=False)]))
    plan = planned(floor, 1, Settings(tool_width=tool_width, robot_radius=0.2, safety_margin=0.05))
    assert swept(plan).distance(carpet) > 0.045
    rest = free_shape(floor).buffer(-0.3).difference(carpet.buffer(0.2))
    assert swept(plan).intersection(rest).area > 0.98 * rest.area
    assert plan.coverage > 0.985


def test_a_slow_zone_counts_in_the_times_and_in_the_division():
    slow = box(8, 0, 16, 10)
    plan = planned(offices([room("slow", slow, speed=0.2)]))
    for tour in plan.tours:
        slowly = sum(LineString(ends).intersection(slow.buffer(0.2)).length for ends in pairwise(tour.path))
        seconds = (tour.length - slowly) / 0.5 + slowly / 0.2 + tour.turning / 1.5
        assert math.isclose(tour.time, seconds, rel_tol=0.02)
    assert imbalance(plan) < 1.06


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 100))])
def test_any_rooms_and_zones_give_a_safe_and_whole_plan(seed):
    rng = np.random.default_rng(seed)

    def anywhere():
        x, y = rng.uniform(-1, 14), rng.uniform(-1, 8)
        return affinity.rotate(box(x, y, x + rng.uniform(0.1, 7), y + rng.uniform(0.1, 7)), rng.uniform(0, 90))

    def rules():
        drawn = {"passes": int(rng.integers(2, 4)), "lane_bearing": rng.uniform(0, 180), "speed": 0.3, "cover": False}
        return {rule: value for rule, value in drawn.items() if rng.random() < 0.25}

    rooms = [room(f"room{n}", anywhere(), **rules()) for n in range(rng.integers(0, 6))]
    shapes = [anywhere() for _ in range(rng.integers(1, 4))]
    zones = [room(f"zone{n}", shape, **rules()) for n, shape in enumerate(shapes)]
    settings = Settings(tool_width=rng.uniform(0.3, 0.9), robot_radius=0.2, effort=["quick", "normal"][seed % 2])
    plan = planned(with_rooms(offices(), Rooms(rooms, zones)), int(rng.integers(1, 5)), settings)
    assert plan.coverage > 0.96
    for zone, shape in zip(zones, shapes, strict=True):
        assert zone.cover or swept(plan).intersection(shape).intersection(free_shape(plan.floor)).area == 0
