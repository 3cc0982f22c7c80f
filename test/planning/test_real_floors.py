"""Floors as robots map them: clearance, coverage and balance."""

import numpy as np
import pytest
from plan_checks import assert_drivable, imbalance, swept
from sample_floors import cluttered, open_places, quick_plan, room, team, two_rooms

from darp_ros import Floor, InputError, LeftOut, Robot, Settings, plan_coverage
from darp_ros.geometry.polylines import angle_between


@pytest.mark.parametrize("seed", range(12))
def test_random_floors_are_covered_safely_and_reported_truly(seed):
    rng = np.random.default_rng(seed)
    floor = cluttered(rng)
    robots = team(*open_places(floor, rng, 1 + seed % 4))
    plan = quick_plan(floor, robots, tool_width=rng.uniform(0.25, 0.7), robot_radius=rng.uniform(0.08, 0.22))
    assert_drivable(plan)
    assert plan.coverage > 0.96
    covered = plan.regions >= 0
    assert np.count_nonzero(covered != swept(plan)) < 0.002 * covered.sum()
    assert ((plan.gaps > 0) == (floor.free & ~covered)).all()


def test_the_same_input_gives_the_same_plan():
    rng = np.random.default_rng(0)
    floor = cluttered(rng)
    robots = team(*open_places(floor, rng, 3))
    first, second = (quick_plan(floor, robots) for _ in range(2))
    assert [tour.path.tolist() for tour in first.tours] == [tour.path.tolist() for tour in second.tours]


@pytest.mark.parametrize("pixels", [9, 10, 11])
def test_a_door_exactly_one_robot_wide_is_driven_through(pixels):
    plan = quick_plan(two_rooms(pixels), team((1, 1)), robot_radius=pixels * 0.025, safety_margin=0)
    assert swept(plan)[10:50, 70:110].mean() > 0.99
    assert_drivable(plan)


def test_the_room_behind_a_narrower_door_is_cut_off():
    plan = quick_plan(two_rooms(9), team((1, 1)), robot_radius=0.25, safety_margin=0)
    assert plan.tours[0].path[:, 0].max() < 3
    assert plan.left_out[LeftOut.CUT_OFF] == pytest.approx(2.95 * 3, rel=0.03)
    assert plan.left_out[LeftOut.TOO_TIGHT] > 0


@pytest.mark.parametrize("pixels", [10, 11, 12, 13])
@pytest.mark.parametrize("tool_width", [0.2, 0.4, 0.7])
def test_a_corridor_one_robot_wide_is_covered_to_its_end(pixels, tool_width):
    floor = Floor(np.ones((pixels, 100), bool), 0.05)
    plan = quick_plan(floor, team((0.5, pixels * 0.025)), tool_width=tool_width)
    assert swept(plan)[pixels // 2, 6:-6].all()
    assert_drivable(plan)


def test_lanes_follow_slanted_walls():
    y, x = np.mgrid[-70:70, -70:70]
    slanted = (x + 1j * y) * np.exp(-0.5j)
    floor = Floor((np.abs(slanted.real) < 55) & (np.abs(slanted.imag) < 35), 0.05)
    moves = np.diff(quick_plan(floor, team((3.5, 3.5))).tours[0].path, axis=0) @ [1, 1j]
    square_to_walls = np.abs(np.sin(2 * (np.angle(moves) - 0.5))) < 0.1
    assert np.abs(moves[square_to_walls]).sum() > 0.85 * np.abs(moves).sum()


@pytest.mark.parametrize("effort", ["normal", "quick"])
@pytest.mark.parametrize(
    ("floor", "starts", "tool_width"),
    [(room(8, 6), [(0.6, 0.6)], 0.4), (room(8, 6), [(4, 3), (1, 1)], 0.4), (room(7, 5), [(0.6, 0.6)], 1.2)],
    ids=["one robot", "two robots", "a few lanes"],
)
def test_an_empty_room_gets_straight_lanes_and_no_spike(floor, starts, tool_width, effort):
    plan = plan_coverage(floor, team(*starts), Settings(tool_width=tool_width, effort=effort))
    assert plan.coverage > 0.97
    for moves in (np.diff(tour.path, axis=0) for tour in plan.tours):
        lengths, aside = np.hypot(*moves.T), np.abs(moves).min(axis=1)
        assert lengths[aside < 0.05 * lengths].sum() > 0.8 * lengths.sum()
        assert angle_between(moves[:-1], moves[1:]).max() < np.radians(135)
    assert_drivable(plan)


@pytest.mark.parametrize("bearing", [30, -70, 200])
def test_lanes_take_the_bearing_that_is_asked_for(bearing):
    plan = quick_plan(room(8, 6), team((1, 1)), lane_bearing=bearing)
    moves = np.diff(plan.tours[0].path, axis=0) @ [1j, 1]
    along = np.abs(np.sin(np.angle(moves) - np.radians(bearing))) < 0.02
    assert np.abs(moves[along]).sum() > 0.55 * np.abs(moves).sum()
    assert plan.coverage > 0.97


def test_a_quick_plan_is_nearly_as_good():
    rng = np.random.default_rng(3)
    floor = cluttered(rng)
    robots = team(*open_places(floor, rng, 3))
    normal, quick = (plan_coverage(floor, robots, Settings(effort=effort)) for effort in ("normal", "quick"))
    assert quick.makespan < 1.15 * normal.makespan
    assert quick.coverage > 0.97
    assert_drivable(quick)


@pytest.mark.parametrize(
    ("floor", "tool_width", "radius"),
    [
        (room(1.0, 1.0), 0.03, 0.2),
        (room(), 1.5, 0.1),
        (room(), 50.0, 0.1),
        (room(4.0, 0.3), 6.0, 0.05),
        (Floor(np.ones((3, 4), bool), 1.0), 0.3, 0.2),
        (Floor(np.ones((1, 1), bool), 1.0), 0.4, 0.1),
    ],
    ids=["tool under a pixel", "wide tool", "tool over the floor", "tool over a strip", "coarse map", "one pixel"],
)
def test_any_tool_fits_any_floor(floor, tool_width, radius):
    start = (0.4, floor.free.shape[0] * floor.resolution / 2)
    plan = quick_plan(floor, team(start, start), tool_width=tool_width, robot_radius=radius)
    assert plan.coverage > 0.95
    assert_drivable(plan)


@pytest.mark.parametrize(("shares", "speeds"), [((1, 2, 4), (0.5, 0.5, 0.5)), ((1, 1, 1), (0.2, 0.5, 1.0))])
def test_time_is_shared_whatever_the_speeds(shares, speeds):
    robots = map(Robot, "abc", [(1, 1), (7, 1), (4, 5)], shares, speeds)
    plan = plan_coverage(room(8, 6), list(robots))
    assert imbalance(plan) < 1.05
    for tour, speed in zip(plan.tours, speeds, strict=True):
        assert tour.time == pytest.approx(tour.length / speed + tour.turning / Settings().turn_rate)


def test_extreme_shares_still_give_a_plan():
    plan = quick_plan(room(), [Robot("idle", (1, 1), share=1e-6), Robot("busy", (3, 2), share=1e6)])
    assert plan.tours[0].length < 0.1 * plan.tours[1].length
    assert plan.coverage > 0.97


def test_too_many_cells_are_refused():
    with pytest.raises(InputError, match="wider tool_width"):
        quick_plan(room(), team((1, 1)), tool_width=0.001)


def test_progress_only_rises():
    seen = []
    plan_coverage(room(6, 5), team((1, 1), (1.6, 1)), progress=lambda stage, done: seen.append(done))
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    assert sum(0.2 < done < 0.9 for done in seen) > 2


def test_progress_can_end_the_search():
    def stop(stage, done):
        if stage == "dividing the floor":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan_coverage(room(6, 5), team((1, 1), (1.6, 1)), progress=stop)
