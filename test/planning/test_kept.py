"""A later plan begins with what the one before it has worked out, and is as safe and as complete as a first one."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import begin, box, edit, room, wait
from plan_checks import assert_drivable
from room_floors import row_of_rooms
from sample_floors import team

from darp_ros import Settings
from darp_ros.planning.kept import LaterJob
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.space import drivable
from darp_ros.planning.tours import shorten

SETTINGS = Settings(tool_width=0.4, robot_radius=0.15)
BOXES = [(x, y, x + 0.6, y + 0.4) for x in (1.5, 4.1, 6.9) for y in (1.3, 3.6)]
FLOORS = {"hall": room(9, 6, BOXES), "rooms": row_of_rooms(3)}
ROBOTS = tuple(team((0.5, 0.5), (8.5, 0.5), (4.5, 0.6)))


def planned(floor, kept=(), robots=ROBOTS, settings=SETTINGS, **more):
    plan, [planner] = plan_job(LaterJob(floor, robots, settings, effort=0.1, kept=kept, **more), lambda *_: None)
    return plan, (planner.kept,)


def with_block(floor, left, bottom, right, top):
    free = floor.free.copy()
    free[bottom:top, left:right] = False
    return replace(floor, free=free)


def same_paths(one, other):
    return all(np.array_equal(a.path, b.path) for a, b in zip(one.tours, other.tours, strict=True))


@pytest.fixture
def searches(monkeypatch):
    """The places from which a shorter tour has been looked for."""
    places, improve = [], shorten._Search._improve
    monkeypatch.setattr(shorten._Search, "_improve", lambda *given: places.append(given[1]) or improve(*given))
    return places


@pytest.mark.parametrize("name", FLOORS)
def test_after_a_new_obstacle_the_tours_are_searched_less_and_are_as_good(name, searches):
    one = ROBOTS[:1]
    _, kept = planned(FLOORS[name], robots=one)
    floor = with_block(FLOORS[name], 110, 60, 124, 74)
    searches.clear()
    fresh, _ = planned(floor, robots=one)
    from_nothing = len(searches)
    searches.clear()
    later, _ = planned(floor, kept, one)
    assert len(searches) < 0.6 * from_nothing
    assert_drivable(later)
    assert later.coverage > fresh.coverage - 0.003
    assert later.makespan < 1.02 * fresh.makespan


@pytest.mark.parametrize("name", FLOORS)
def test_what_was_kept_serves_again_and_gives_the_same_plan(name):
    _, kept = planned(FLOORS[name])
    first, second = (planned(FLOORS[name], kept, ROBOTS[:2])[0] for _ in range(2))
    assert same_paths(first, second)
    assert first.coverage > 0.985


@pytest.mark.parametrize("name", FLOORS)
def test_robots_keep_their_regions_wherever_they_stand_by_then(name):
    first, kept = planned(FLOORS[name])
    moved = tuple(team((4.2, 0.6), (4.8, 0.6), (3.6, 0.6)))
    later, _ = planned(with_block(FLOORS[name], 110, 60, 124, 74), kept, moved[::-1])
    is_work = (first.regions >= 0) & (later.regions >= 0)
    assert (first.regions == 2 - later.regions)[is_work].mean() > 0.8
    assert_drivable(later)


def test_the_region_of_a_lost_robot_is_shared_evenly():
    first, kept = planned(FLOORS["hall"])
    later, _ = planned(FLOORS["hall"], kept, ROBOTS[:2])
    for robot in (0, 1):
        assert (later.regions[first.regions == robot] == robot).mean() > 0.7
    assert later.makespan < 1.04 * np.mean([tour.time for tour in later.tours])


def test_a_robot_that_joins_gets_its_share():
    _, kept = planned(FLOORS["hall"], robots=ROBOTS[:2])
    later, _ = planned(FLOORS["hall"], kept)
    assert later.makespan < 1.04 * np.mean([tour.time for tour in later.tours])


def test_the_lattice_stays_where_a_keep_out_cuts_off_the_end_of_the_floor():
    corridor = room(3, 20)
    _, kept = planned(corridor, robots=ROBOTS[:1])
    _, later = planned(with_block(corridor, 0, 383, 60, 400), kept, ROBOTS[:1])
    before, after = (one[0].lattices[0].row_edges for one in (kept, later))
    assert len(after) < len(before)
    assert after[:-1] == pytest.approx(before[: len(after) - 1])


def test_the_same_pixels_are_not_measured_again():
    _, kept = planned(FLOORS["hall"])
    _, again = planned(replace(FLOORS["hall"], free=FLOORS["hall"].free.copy()), kept, ROBOTS[1:])
    assert again[0].groundwork.space.drivable is kept[0].groundwork.space.drivable


@pytest.mark.parametrize(
    ("floor", "settings"),
    [
        (FLOORS["hall"], replace(SETTINGS, robot_radius=0.3)),
        (FLOORS["hall"], replace(SETTINGS, tool_width=0.25)),
        (FLOORS["hall"], replace(SETTINGS, lane_bearing=30.0)),
        (room(9, 4, [(2, 0, 2.2, 3)]), SETTINGS),
        (replace(FLOORS["hall"], origin=(-0.13, -0.07, 0.0)), SETTINGS),
    ],
)
def test_what_no_longer_fits_is_not_used(floor, settings):
    _, kept = planned(FLOORS["hall"])
    fresh, later = (planned(floor, given, settings=settings)[0] for given in ((), kept))
    assert_drivable(later)
    assert later.coverage > fresh.coverage - 0.003
    assert later.makespan < 1.05 * fresh.makespan


def test_a_strip_between_two_old_lanes_gets_one_lane_of_its_own():
    floor = room(9, 6)
    _, kept = planned(floor)
    edge = round(kept[0].lattices[0].row_edges[7] / floor.resolution)
    todo = np.zeros_like(floor.free)
    todo[edge - 3 : edge + 3, 20:160] = True
    plan, _ = planned(floor, kept, ROBOTS[:1], todo=todo)
    assert (plan.regions[todo] >= 0).mean() > 0.97
    assert sum(ends - begins for begins, ends in plan.tours[0].spans) < 9


def test_depths_that_were_let_go_are_measured_again(monkeypatch):
    space = drivable.find_space(FLOORS["hall"], SETTINGS)
    before = space.depth
    monkeypatch.setattr(drivable, "CHEAP_NODES", 0)
    space.depths.let_go()
    assert space.depth is not before
    assert np.array_equal(space.depth, before)


def test_a_mission_hands_each_plan_to_the_next_and_holds_no_older_one():
    run = begin(3)
    edit(run, keep_out=[box(2, 2, 2.5, 2.5)])
    run.scenario.planning_time = 1.0
    assert wait(run, 0.5).mission.planning.job.kept == run.station.planned.kept != ()
    assert wait(run, 2).station.planned.job.kept == ()
