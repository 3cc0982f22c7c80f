"""The order of rooms in plans."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from body_checks import VACUUM, assert_trip, free_shape, hall, random_body, random_site, swept_shape
from room_floors import MOWER, NAMES, boxed, row_of_rooms
from sample_floors import team
from shapely.geometry import LineString, box

from darp_ros import Robot, Settings, plan_coverage
from darp_ros.geometry.polylines import part
from darp_ros.model.job import Job
from darp_ros.model.rooms import Rooms
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.rooms.painting import with_rooms
from darp_ros.planning.round_planner import RoundPlanner
from darp_ros.planning.sorties import split_plan

QUICK = Settings(tool_width=0.5, robot_radius=0.2, safety_margin=0.05, speed=0.5, effort="quick")


def tapped(names, **more):
    return {name: {"order": order} | more.get(name, {}) for order, name in enumerate(names, 1)}


def assert_in_order(plan):
    orders = {room.name: room.order or 0 for room in plan.floor.rooms.rooms.rooms}
    for one, other in permutations(plan.rooms, 2):
        if orders[one.name] < orders[other.name] and None not in (one.begun_at, other.begun_at):
            assert one.begun_at < other.begun_at, (one, other)


def by_name(plan):
    return {room.name: room for room in plan.rooms}


def lines_of(tour):
    return [LineString(part(tour.path, *span)) for span in tour.spans]


def test_one_robot_takes_the_rooms_as_they_were_tapped_and_goes_home_only_at_the_end():
    floor = row_of_rooms(4, cover=list("ABCD"), **tapped("CADB"))
    plan = plan_coverage(floor, team((0.5, 0.5)), QUICK)
    (tour,), rooms = plan.tours, by_name(plan)
    assert [room.name for room in sorted(plan.rooms, key=lambda room: room.begun_at)] == list("CADB")
    assert all(rooms[one].done_at < rooms[other].begun_at for one, other in ("CA", "AD", "DB"))
    assert plan.coverage > 0.97
    assert tour.waits == ()
    assert np.hypot(*(tour.path[1:-1] - (0.5, 0.5)).T).min() > 0.5
    assert tuple(tour.path[0]) == tuple(tour.path[-1]) == (0.5, 0.5)
    assert free_shape(floor).buffer(-0.249).contains(LineString(tour.path))


def test_a_team_takes_whole_rooms_in_turn_from_one_plan_of_the_floor(monkeypatch):
    covers, cover = [], RoundPlanner.cover
    monkeypatch.setattr(RoundPlanner, "cover", lambda *given: covers.append(1) or cover(*given))
    robots, names = team((0.5, 0.5), (0.5, 1.3)), list(NAMES)
    plan = plan_coverage(row_of_rooms(8, cover=names, **tapped("HBGCAFDE")), robots, QUICK)
    assert len(covers) == 1
    assert_in_order(plan)
    assert all(len(room.robots) == 1 and room.covered > 0.96 for room in plan.rooms)
    assert plan.makespan < 1.4 * plan_coverage(row_of_rooms(8, cover=names), robots, QUICK).makespan


def test_a_robot_waits_at_home_while_the_rooms_before_its_own_are_not_under_way():
    vacuum, mop = {"robots": ["robot1"]}, {"robots": ["robot2"]}
    floor = row_of_rooms(3, cover=list("ABC"), **tapped("CBA", C=vacuum, B=vacuum, A=mop))
    plan = plan_coverage(floor, team((0.5, 0.5), (0.5, 1.3)), QUICK)
    rooms, tour = by_name(plan), plan.tours[1]
    assert rooms["B"].begun_at < rooms["A"].begun_at < rooms["B"].begun_at + 30
    [(metres, seconds)] = tour.waits
    assert metres == 0
    assert tour.time == pytest.approx(seconds + tour.length / 0.5 + tour.turning / QUICK.turn_rate)


def test_a_zone_with_an_order_is_left_to_the_end_of_its_room():
    floor = with_rooms(hall(8, 5), Rooms([boxed("Hall", 0, 0, 8, 5)], [boxed("Mat", 0, 0, 3, 3, order=1)]))
    plan = plan_coverage(floor, team((0.5, 0.5)), QUICK)
    on_mat = [line.intersects(box(0, 0, 2.9, 2.9)) for line in lines_of(plan.tours[0])]
    assert on_mat == sorted(on_mat)
    assert plan.coverage > 0.97


def test_the_last_room_keeps_both_its_passes():
    plan = plan_coverage(row_of_rooms(4, A={"order": 9, "passes": 2}), team((0.5, 0.5), (0.5, 1.3)), QUICK)
    assert_in_order(plan)
    assert by_name(plan)["A"].covered > 0.95
    assert sorted(max(tour.span_passes) for tour in plan.tours) == [0, 1]


def test_the_rest_of_a_job_keeps_the_order_and_ends_at_the_homes():
    floor = row_of_rooms(4, **tapped("DCBA"))
    todo = floor.rooms.painted("order") >= 2
    homes = ((0.5, 0.5), (0.5, 1.3))
    job = Job(floor, tuple(team((1.5, 3.5), (10.5, 3.5))), QUICK, homes, todo & floor.free)
    plan = plan_job(job, lambda stage, done: None)[0]
    assert_in_order(plan)
    assert [(room.name, room.covered > 0.96) for room in plan.rooms] == [(name, True) for name in "ABC"]
    assert [tuple(tour.path[-1]) for tour in plan.tours] == list(homes)


def test_sorties_keep_the_order_although_one_robot_charges_meanwhile():
    first, second = {"robots": ["robot1"], "passes": 2}, {"robots": ["robot2"]}
    floor = row_of_rooms(3, cover=list("ABC"), **tapped("BCA", B=first, C=first, A=second))
    whole = plan_coverage(floor, team((0.5, 0.5), (0.5, 1.3)), QUICK)
    plan, sorties = split_plan(whole, 140, 1000)
    assert_in_order(plan)
    assert 1000 < by_name(plan)["A"].begun_at < by_name(plan)["A"].done_at <= plan.tours[1].time
    assert all(sortie.time <= 140 for own in sorties for sortie in own)

    def second_pass(spans, passes):
        return sum(ends - begins for (begins, ends), number in zip(spans, passes, strict=True) if number)

    in_sorties = sum(second_pass(sortie.work, sortie.passes) for sortie in sorties[0])
    assert in_sorties == pytest.approx(second_pass(whole.tours[0].spans, whole.tours[0].passes), abs=0.1)


def test_a_slow_zone_counts_against_the_time_of_a_sortie():
    floor = row_of_rooms(2, zones=[boxed("Slow", 0, 0, 6, 6, speed=0.2)])
    _, [sorties] = split_plan(plan_coverage(floor, team((0.5, 0.5)), QUICK), 200, 0)
    assert all(sortie.length / 0.2 < sortie.time <= 200 for sortie in sorties)


def test_a_mixed_team_keeps_the_order_and_its_tools_off_a_carpet():
    carpet = boxed("Carpet", 4, 3, 5, 4, robots=["small"])
    robots = [Robot("long", (1, 1), **MOWER), Robot("small", (2.5, 0.5), **VACUUM)]
    plan = plan_coverage(row_of_rooms(3, doors=1.3, zones=[carpet], **tapped("CAB")), robots, QUICK)
    assert_in_order(plan)
    assert_trip(plan, robots[0], plan.tours[0])
    assert not swept_shape(robots[0].settings_in(QUICK), plan.tours[0]).intersects(box(4, 3, 5, 4))
    assert plan.coverage > 0.94


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 40))])
def test_random_teams_keep_a_random_order_of_rooms_without_walls_between(seed):
    rng = np.random.default_rng(seed)
    floor, dock = random_site(rng)
    x, y = floor.to_map(floor.centres(floor.free).mean(axis=0)) + rng.uniform(-1, 1, 2)
    corners = [(x - 9, y - 9), (x, y - 9), (x - 9, y), (x, y)]
    rules = [{"order": int(rng.integers(3)), "passes": int(rng.choice([1, 1, 2]))} for _ in corners]
    rooms = [boxed(name, a, b, a + 9, b + 9, **own) for name, (a, b), own in zip(NAMES, corners, rules, strict=False)]
    bodies = [random_body(rng), VACUUM]
    robots = [
        Robot(f"r{number}", tuple(dock + rng.uniform(-0.3, 0.3, 2)), **bodies[rng.integers(2)])
        for number in range(rng.integers(1, 4))
    ]
    plan = plan_coverage(with_rooms(floor, Rooms(rooms)), robots, QUICK)
    assert_in_order(plan)
    unordered = with_rooms(floor, Rooms([replace(room, order=None) for room in rooms]))
    assert plan.coverage > plan_coverage(unordered, robots, QUICK).coverage - 0.04
    for tour in plan.tours:
        assert math.dist(tour.path[0], tour.path[-1]) < 1e-4
        if tour.poses is not None:
            assert_trip(plan, tour.robot, tour)
        elif len(tour.path) > 1:
            assert free_shape(floor).buffer(-0.219).contains(LineString(tour.path))
