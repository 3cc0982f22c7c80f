"""Planning what is left of a job, from where the robots stand to their homes."""

import numpy as np
import pytest
from plan_checks import assert_drivable, clearance, swept
from sample_floors import cluttered, open_places, quick_plan, room, team, two_rooms
from scipy import ndimage

from darp_ros import LeftOut


@pytest.mark.parametrize("seed", range(8))
def test_random_patches_are_covered_on_the_way_home(seed):
    rng = np.random.default_rng(seed)
    floor, count = cluttered(rng), 1 + seed % 3
    robots, homes = team(*open_places(floor, rng, count)), tuple(open_places(floor, rng, count))
    todo = ndimage.gaussian_filter(rng.normal(size=floor.free.shape), 6) > 0.01
    plan, whole = quick_plan(floor, robots, homes, todo), quick_plan(floor, robots)
    assert_drivable(plan, homes)
    assert swept(plan)[todo & swept(whole)].mean() > 0.95
    assert sum(tour.length for tour in plan.tours) < sum(tour.length for tour in whole.tours)
    assert not plan.gaps[~todo].any()


def test_with_nothing_left_the_robots_only_drive_home():
    floor, homes = room(), ((3.0, 1.0), (2.0, 2.0))
    plan = quick_plan(floor, team((1, 1), (2, 2)), homes, np.zeros_like(floor.free))
    assert [tour.path.tolist() for tour in plan.tours] == [[[1, 1], [3, 1]], [[2, 2]]]
    assert plan.warnings == ("robot2 has nothing to cover, and stays where it is",)
    assert plan.left_out[LeftOut.MISSED] == 0


@pytest.mark.parametrize("work_left", [False, True])
@pytest.mark.parametrize("offset", [0, 1e-9, 1e-7, 1e-5, 0.01])
def test_a_home_at_a_start_or_a_hair_from_it(offset, work_left):
    floor, homes = room(2, 2), ((1 + offset, 1.0), (1.0, 1.0))
    plan = quick_plan(floor, team((1, 1), (1.5, 0.5)), homes, np.full_like(floor.free, work_left))
    assert_drivable(plan, homes)


@pytest.mark.parametrize("home", [(3.0, 2.0), (5.0, 2.0), (50.0, 2.0)], ids=["blocked", "cut off", "off the map"])
def test_a_robot_that_cannot_get_home_parks_near_it(home):
    floor = two_rooms(0)
    plan = quick_plan(floor, team((1, 1)), (home,))
    assert plan.warnings[-1] == "robot1 cannot get home, and parks as near as it can"
    assert plan.tours[0].path[-1] == pytest.approx((2.7, 2.0), abs=0.03)
    assert clearance(floor, plan.tours[0].path) > 0.2499


def test_a_home_near_a_wall_is_reached():
    homes = ((0.1, 2.0),)
    assert_drivable(quick_plan(room(), team((2, 1)), homes), homes)
