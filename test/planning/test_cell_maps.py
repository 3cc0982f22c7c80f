"""The paper's world: maps whose pixel is one cell."""

import doctest

import numpy as np
import pytest
from plan_checks import assert_drivable, cells_visited
from sample_floors import CELLS, block_terrain, quick_plan, team
from scipy import ndimage

from darp_ros import Floor, Robot, Settings, plan_coverage
from darp_ros.planning import pipeline


def grid(rows, columns):
    return Floor(np.ones((rows, columns), bool), 1.0)


def test_the_example_in_the_docstring():
    failed, attempted = doctest.testmod(pipeline)
    assert attempted
    assert not failed


def test_one_block_is_one_ring():
    (tour,) = quick_plan(grid(2, 2), team((0.5, 0.5)), **CELLS).tours
    assert sorted(cells_visited(tour)) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert (tour.length, tour.turns, tour.area) == (4, 3, 4)


def test_a_dead_end_is_driven_there_and_back():
    (tour,) = quick_plan(grid(1, 5), team((0.5, 0.5)), **CELLS).tours
    assert tour.path.tolist() == [[0.5, 0.5], [4.5, 0.5], [0.5, 0.5]]


@pytest.mark.parametrize("shape", [(4, 20), (20, 4)])
def test_lanes_run_the_long_way(shape):
    (tour,) = quick_plan(grid(*shape), team((0.5, 0.5)), **CELLS | {"turn_rate": 1.0}).tours
    assert (tour.length, tour.turns) == (80, 7)


@pytest.mark.parametrize("division", ["balanced", "paper"])
@pytest.mark.parametrize("seed", range(8))
def test_the_five_conditions_hold_and_each_cell_is_visited_once(seed, division):
    floor, robots = block_terrain(np.random.default_rng(seed), side=14, robots=2 + seed % 4)
    plan = plan_coverage(floor, robots, Settings(**CELLS, division=division))
    visits = [cells_visited(tour) for tour in plan.tours]

    every_cell = sorted(map(tuple, np.argwhere(floor.free.T).tolist()))
    assert sorted(cell for cells in visits for cell in cells) == every_cell  # disjoint and complete
    assert np.ptp([len(cells) for cells in visits]) <= 4  # equal to within one block
    for index, (robot, cells) in enumerate(zip(robots, visits, strict=True)):
        region = plan.regions == index
        assert sorted(cells) == sorted(map(tuple, np.argwhere(region.T).tolist()))
        assert ndimage.label(region)[1] == 1
        assert region[int(robot.start[1]), int(robot.start[0])]
    assert plan.perfect
    assert_drivable(plan)


@pytest.mark.parametrize("division", ["balanced", "paper"])
def test_shares_set_the_sizes_of_the_regions(division):
    robots = [Robot("small", (0.5, 0.5)), Robot("large", (14.5, 8.5), share=3)]
    plan = quick_plan(grid(12, 16), robots, **CELLS, division=division)
    assert [tour.length for tour in plan.tours] == [48, 144]
    assert plan.perfect


@pytest.mark.parametrize("seed", range(6))
def test_every_reachable_cell_of_a_ragged_map_is_visited(seed):
    rng = np.random.default_rng(seed)
    free = rng.random((15, 17)) > 0.25
    homes = rng.permutation(np.argwhere(free))[:3]
    plan = quick_plan(Floor(free, 1.0), team(*(homes[:, ::-1] + 0.5)), **CELLS | {"turn_rate": 3.0})
    parts = ndimage.label(free)[0]
    visited = {cell for tour in plan.tours for cell in cells_visited(tour)} | set(map(tuple, homes[:, ::-1].tolist()))
    assert visited == set(map(tuple, np.argwhere(np.isin(parts, parts[tuple(homes.T)]).T).tolist()))
    assert_drivable(plan)


BOXED_IN = team((0.5, 0.5), (2.5, 0.5), (0.5, 2.5))


def test_a_boxed_in_robot_crosses_the_others_floor():
    plan = quick_plan(grid(18, 18), BOXED_IN, **CELLS)
    assert (plan.coverage, plan.perfect) == (1, False)
    assert max(tour.length for tour in plan.tours) <= 1.1 * 18 * 18 / 3


def test_a_hundred_robots():
    starts = [(4 * column + 0.5, 4 * row + 0.5) for column in range(10) for row in range(10)]
    plan = quick_plan(grid(40, 40), team(*starts), **CELLS)
    assert {tour.length for tour in plan.tours} == {16}
    assert plan.coverage == 1


@pytest.mark.parametrize("change", [{"overlap": 0.1}, {"robot_radius": 0.7}])
def test_overlap_or_a_robot_wider_than_a_cell_makes_an_ordinary_floor_of_it(change):
    free = np.ones((9, 12), bool)
    free[4, 5:7] = False
    plan = quick_plan(Floor(free, 1.0), team((1.5, 1.5), (9.5, 6.5)), **CELLS | change)
    assert plan.coverage > 0.97
    assert_drivable(plan)
