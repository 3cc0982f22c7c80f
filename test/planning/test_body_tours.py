"""Plans for bodies that are not round, checked with geometry that the planner does not share."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from body_checks import (
    SCRUBBER,
    TRICYCLE,
    VACUUM,
    assert_trip,
    free_shape,
    hall,
    random_site,
    random_team,
    reversed_metres,
    swept_shape,
)
from shapely.geometry import LineString, box
from shapely.ops import substring, unary_union

from darp_ros import InputError, Robot, Settings, plan_coverage
from darp_ros.planning.sorties import split_plan

QUICK = Settings(safety_margin=0.05, effort="quick")


def checked_plan(floor, robots, settings=QUICK, margin=None):
    plan = plan_coverage(floor, robots, settings)
    for tour in plan.tours:
        if tour.poses is not None and len(tour.path) > 1:
            assert_trip(plan, tour.robot, tour, margin)
    return plan


def swept(plan, *numbers):
    tours = [plan.tours[number] for number in numbers] or plan.tours
    return unary_union([swept_shape(tour.robot.settings_in(plan.settings), tour) for tour in tours])


def part_swept(plan, place, *numbers):
    return swept(plan, *numbers).intersection(place).area / place.area


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 200))])
def test_a_random_body_on_a_random_floor_keeps_its_margin_and_its_radius_and_comes_home(seed):
    rng = np.random.default_rng(seed)
    floor, dock = random_site(rng)
    plan = checked_plan(floor, random_team(rng, dock), replace(QUICK, effort="quick" if seed % 3 else "normal"))
    assert all(len(tour.path) > 1 for tour in plan.tours)
    assert plan.coverage > 0.8
    assert part_swept(plan, free_shape(floor)) == pytest.approx(plan.floor_coverage, abs=0.015)


def test_a_scrubber_works_along_the_walls_and_in_an_aisle_that_it_cannot_turn_in():
    plan = checked_plan(hall(10, 6, (3, 1, 7, 3)), [Robot("a", (1.5, 4.5), **SCRUBBER)])
    assert part_swept(plan, box(3, 0.2, 7, 0.8)) > 0.98
    assert part_swept(plan, box(2, 5.6, 8, 5.85)) > 0.98
    assert plan.coverage > 0.95


DEAD_END = hall(9, 5, (5, 0, 9, 2), (5, 3, 9, 5))


def test_a_dead_end_is_done_by_a_machine_that_may_back_out():
    plan = checked_plan(DEAD_END, [Robot("a", (2, 2.5), **TRICYCLE | {"allow_reversing": True})])
    assert part_swept(plan, box(5, 2.25, 8, 2.75)) > 0.95
    assert reversed_metres(plan.tours[0].poses) > 2.5


def test_a_machine_that_cannot_reverse_stays_out_of_a_dead_end_and_says_so():
    plan = checked_plan(DEAD_END, [Robot("a", (2, 2.5), **TRICYCLE)])
    assert plan.tours[0].poses[:, 0].max() < 5
    assert any("shut off" in warning for warning in plan.warnings)


def test_a_door_that_is_a_little_wider_than_the_body_and_its_margins_is_passed():
    floor = hall(9, 4.5, (4.4, 0, 4.55, 1.85), (4.4, 2.75, 4.55, 4.5))
    assert part_swept(checked_plan(floor, [Robot("a", (2, 2), **SCRUBBER)]), box(5, 0.5, 8.5, 4)) > 0.95


def test_a_start_that_cannot_be_left_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"a cannot leave its start .* allow_reversing"):
        plan_coverage(DEAD_END, [Robot("a", (7, 2.5), **TRICYCLE)], QUICK)


def test_a_teammate_takes_the_floor_of_a_machine_that_cannot_leave():
    plan = checked_plan(DEAD_END, [Robot("a", (7, 2.5), **TRICYCLE), Robot("b", (2, 2.5), **TRICYCLE)])
    assert [len(tour.path) > 1 for tour in plan.tours] == [False, True]
    assert any(warning.startswith("a cannot leave its start") for warning in plan.warnings)


def test_a_nose_in_the_wall_is_refused():
    with pytest.raises(InputError, match="lies partly on an obstacle"):
        plan_coverage(hall(5, 5), [Robot("a", (4.3, 2), **SCRUBBER)], QUICK)


def test_a_machine_that_is_parked_too_near_a_wall_leaves_without_touching_it():
    plan = checked_plan(hall(6, 5), [Robot("a", (2.5, 0.38), **SCRUBBER)], margin=0.005)
    assert any("stands too near" in warning for warning in plan.warnings)
    assert plan.coverage > 0.9


def test_sorties_fit_their_time_and_together_sweep_what_the_tour_does():
    plan = checked_plan(hall(9, 6), [Robot("a", (2, 2), yaw=0.5, **TRICYCLE)])
    (tour,), most = plan.tours, plan.makespan / 2
    _, (sorties,) = split_plan(plan, most, service_time=0)
    assert len(sorties) > 2
    for sortie in sorties:
        assert sortie.time <= most
        assert_trip(plan, tour.robot, sortie)
    together = unary_union([swept_shape(tour.robot.settings_in(QUICK), sortie) for sortie in sorties])
    assert swept(plan).difference(together).area < 0.05


def test_alike_machines_end_together_by_their_shares_and_the_same_input_gives_the_same_plan():
    robots = [Robot("a", (2, 2), **SCRUBBER), Robot("b", (2, 4), share=2, **SCRUBBER)]
    plan, again = checked_plan(hall(14, 9), robots), plan_coverage(hall(14, 9), robots, QUICK)
    assert plan.tours[1].time / plan.tours[0].time == pytest.approx(2, rel=0.1)
    assert all(np.array_equal(a.poses, b.poses) for a, b in zip(plan.tours, again.tours, strict=True))


@pytest.mark.parametrize("large", [SCRUBBER, {"robot_radius": 0.45, "tool_width": 0.9, "speed": 0.8}])
def test_in_a_mixed_team_a_narrow_door_leads_the_small_robots_in_and_all_end_together(large):
    floor = hall(14, 8, (11, 0, 11.1, 3), (11, 3.6, 11.1, 8))
    robots = [Robot("small1", (9, 1), **VACUUM), Robot("large", (2, 2), **large), Robot("small2", (9, 2), **VACUUM)]
    plan = checked_plan(floor, robots)
    assert [tour.robot.name for tour in plan.tours] == ["small1", "large", "small2"]
    assert np.isin(plan.regions[10:150, 230:270], (0, 2)).mean() > 0.97
    assert plan.tours[1].area > 2 * plan.tours[0].area
    assert plan.makespan < 1.2 * np.mean([tour.time for tour in plan.tours])
    assert plan.coverage > 0.96


def test_the_machine_that_needs_most_room_gets_the_open_floor_whatever_its_tool():
    posts = [(x, y, x + 0.1, y + 0.1) for x in np.arange(9, 15, 1.7) for y in np.arange(1.6, 7, 1.6)]
    sweeper = {"robot_radius": 0.4, "tool_width": 0.8, "speed": 0.8}
    plan = checked_plan(hall(16, 8, *posts), [Robot("round", (2, 1), **sweeper), Robot("steered", (3, 4), **TRICYCLE)])
    assert (plan.regions[:, :140] == 1).mean() > 0.7
    assert (plan.regions[:, 190:] == 0).mean() > 0.7


def test_a_niche_that_no_lane_fits_is_poked_into():
    floor = hall(9, 7)
    y, x = (np.indices(floor.free.shape) + 0.5) * floor.resolution
    slanted = (x + 1j * y - (4 + 4.6j)) * np.exp(-1j * math.radians(60))
    niche = (np.abs(slanted.imag) < 0.55) & (slanted.real < 2.1)
    plan = checked_plan(
        replace(floor, free=(y < 4.6) | niche), [Robot("a", (2, 2), **SCRUBBER)], replace(QUICK, effort="normal")
    )
    assert (plan.regions[niche & (y > 4.8) & (np.abs(slanted.imag) < 0.25) & (slanted.real < 1.4)] == 0).mean() > 0.9


def test_a_mixed_team_counts_only_what_is_swept_with_the_tool_on_and_leaves_no_small_floor_out():
    floor = hall(10, 5, (5, 0, 5.2, 2), (5, 3, 5.2, 5))
    large = Robot("large", (2.7, 2.5), tool_width=0.9, robot_radius=0.3)
    plan = plan_coverage(floor, [large, Robot("small", (2.1, 4), tool_width=0.5, share=3)], QUICK)
    lines = [
        (substring(LineString(tour.path), *span), tour.robot.tool_width) for tour in plan.tours for span in tour.spans
    ]
    worked = unary_union([line.buffer(width / 2) for line, width in lines]).intersection(free_shape(floor))
    assert worked.area / free_shape(floor).area == pytest.approx(plan.floor_coverage, abs=0.015)
    assert plan.coverage > 0.97


def test_a_scrubber_that_cannot_reverse_works_along_the_walls_and_is_told_what_reversing_would_gain():
    plan = checked_plan(hall(8, 6), [Robot("a", (4, 3), **SCRUBBER | {"allow_reversing": False})])
    assert part_swept(plan, box(2.5, 0.33, 5.5, 5.67)) > 0.97
    assert any("allow_reversing would reach more" in warning for warning in plan.warnings)


def test_a_tool_that_is_narrower_than_its_body_does_not_peck_at_the_walls():
    outline = [[0.3, 0.28], [-0.3, 0.28], [-0.3, -0.28], [0.3, -0.28]]
    robot = Robot("a", (2, 2), footprint=outline, tool_width=0.3, tool_offset=(0.2, 0), allow_reversing=True)
    (tour,) = checked_plan(hall(5, 4), [robot], replace(QUICK, effort="normal")).tours
    assert reversed_metres(tour.poses) < 0.05 * tour.length


def test_each_sortie_begins_in_the_pose_in_which_the_last_has_ended():
    robot = Robot("a", (1, 1), **TRICYCLE | {"min_turning_radius": 1.0})
    plan = plan_coverage(hall(8, 6), [robot], QUICK)
    _, (sorties,) = split_plan(plan, plan.makespan / 2, service_time=0)
    assert any("cannot" in warning for warning in plan.warnings)
    assert len(sorties) > 2
    for before, after in pairwise(sorties):
        assert after.poses[0] == pytest.approx(before.poses[-1], abs=1e-4)
