"""Teams as they really stand."""

import numpy as np
import pytest
from plan_checks import assert_drivable, imbalance
from sample_floors import quick_plan, room, team, two_rooms

from darp_ros import Floor, InputError, Robot, plan_coverage


@pytest.mark.parametrize("gap", [0.0, 0.1, 0.5], ids=["one point", "one block", "side by side"])
def test_a_docked_team_shares_the_work_evenly(gap):
    plan = plan_coverage(room(8, 6), team(*((0.4 + gap * number, 0.4) for number in range(4))))
    assert imbalance(plan) < 1.05
    assert plan.coverage > 0.98
    assert_drivable(plan)


def test_spare_robots_stay_where_they_are():
    plan = quick_plan(room(0.9, 0.9), team(*[(0.45, 0.45)] * 12))
    idle = [tour.robot.name for tour in plan.tours if len(tour.path) == 1]
    assert 0 < len(idle) < 12
    assert plan.warnings == tuple(f"{name} has nothing to cover, and stays where it is" for name in idle)
    assert plan.coverage > 0.8
    assert not plan.perfect


def test_each_part_goes_to_the_robots_in_it():
    plan = quick_plan(two_rooms(0), team((1, 1), (5, 1), (2, 2)))
    assert set(plan.regions[:, :60].ravel()) == {-1, 0, 2}
    assert set(plan.regions[:, 60:].ravel()) == {-1, 1}
    assert plan.coverage > 0.97
    assert_drivable(plan)


@pytest.mark.parametrize("start", [(0.1, 1.5), (0.0, 1.5)], ids=["near the wall", "on the wall"])
def test_a_cramped_robot_drives_straight_out(start):
    plan = quick_plan(room(), team(start))
    assert plan.warnings == ("robot1 stands too near an obstacle; it drives out by the shortest way",)
    assert plan.tours[0].path[1, 1] == pytest.approx(1.5)
    assert_drivable(plan)


def test_a_start_on_a_pixel_corner_needs_no_warning():
    plan = quick_plan(room(), team((0.25, 0.25)))
    assert not plan.warnings
    assert_drivable(plan)


def test_a_stuck_robot_leaves_the_floor_to_the_others():
    free = np.ones((60, 80), bool)
    free[:, 4] = False
    plan = quick_plan(Floor(free, 0.05), team((0.1, 1), (2, 1)))
    assert plan.warnings == ("robot1 has no room to move, and stays where it is",)
    assert plan.tours[0].path.tolist() == [[0.1, 1]]
    assert plan.coverage > 0.97


@pytest.mark.parametrize(
    ("robots", "message"),
    [
        ([], "no robot"),
        (team((1, 1), (3, 0.2)), "robot2 .* inside an obstacle"),
        (team((1, 1), (-1, 1)), "robot2 .* off the map"),
        ([Robot("twin", (1, 1))] * 2, "2 robots are named twin"),
    ],
)
def test_a_bad_team_is_refused_by_name(robots, message):
    with pytest.raises(InputError, match=message):
        quick_plan(two_rooms(12), robots)


def test_a_robot_too_large_for_the_floor_is_refused():
    with pytest.raises(InputError, match="robot radius 2 m"):
        quick_plan(room(), team((2, 1.5)), robot_radius=2)
