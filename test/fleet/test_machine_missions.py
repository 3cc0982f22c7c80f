"""Missions of oblong, steered and mixed teams. The simulator finds any contact by the true polygons."""

from dataclasses import replace

import numpy as np
import pytest
from body_checks import body_at
from mission_samples import BRISK, edit, room, status, tell, wait
from scipy.spatial import cKDTree
from shapely.geometry import box

from benchmarks.machine_scenarios import machine_scenario
from benchmarks.missions import drive
from darp_ros import Settings
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.states import Fitness, Phase
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.outline import outline_of
from darp_ros.geometry.distances import distance_to
from darp_ros.model.body import Body
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.protocol import SPIN
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

QUICK = Settings(effort="quick", speed=1.0)
SKID = {
    "footprint": [[0.55, 0.25], [-0.15, 0.25], [-0.15, -0.25], [0.55, -0.25]],
    "tool_offset": [0.3, 0],
    "tool_width": 0.7,
    "allow_reversing": True,
}
ONE_WAY = SKID | {"min_turning_radius": 0.4, "allow_reversing": False}
SMALL = {"robot_radius": 0.15, "tool_width": 0.45}


def begin(floor, seconds=0, **team):
    robots = {name: value for name, value in team.items() if len(name) == 1}
    trouble = {name: value for name, value in team.items() if name not in robots}
    starts, own = ({name: robot[part] for name, robot in robots.items()} for part in (0, 1))
    return wait(Rehearsal(Scenario(floor, QUICK, starts, own=own, supervision=BRISK, **trouble)), seconds)


def poses(run, name):
    return np.array([step[name] for step in run.trace])


def finish(run):
    run.run()
    assert run.faults() == []
    assert run.from_home() < 0.1
    return status(run)


def test_progress_follows_the_tool_and_leaves_out_what_is_driven_in_reverse():
    run = begin(room(5, 4), 12, a=((1.0, 1.0, 0.0), SKID))
    tell(run, "pause")
    floor, driven = wait(run, 2).world.floor, poses(run, "a")
    ahead = np.exp(1j * driven[:, 2])
    tool = driven[:, :2] @ (1, 1j) + 0.3 * ahead
    is_forwards = np.r_[True, (np.diff(driven[:, :2] @ (1, 1j)) / ahead[1:]).real > -1e-4]
    under = cKDTree(np.column_stack([tool.real, tool.imag])[is_forwards]).query(floor.centres(floor.free))[0] < 0.35
    counted = run.mission.coverage.covered[floor.free]
    assert np.mean(under & counted) > 0.92 * np.mean(under | counted) > 0.1
    tell(run, "resume")
    assert finish(run)["covered"] > 0.9
    assert np.cos(run.world.poses["a"][2]) > 0.99


def test_a_course_counts_a_turn_on_the_spot_as_a_length_and_can_be_cut_within_it():
    course = Course(np.array([(0, 0, 3.0), (0, 0, -3.0), (-1, 0, -3.0)]), ((0.0, 1.0),))
    assert course.length == pytest.approx(1 + SPIN * (2 * np.pi - 6))
    first, rest = course.part(0, 0.05), course.part(0.05, course.length)
    assert first.poses[-1] == pytest.approx([0, 0, 3.1])
    assert (first.then(rest).length, first.then(rest).work_length) == pytest.approx((course.length, 1))


def test_two_machines_that_cannot_reverse_never_meet_in_an_aisle():
    run = begin(
        room(11, 4.4, [(3.6, 0, 7.4, 1.15), (3.6, 2.05, 7.4, 4.4)]),
        a=((1, 1.6, 0.0), ONE_WAY),
        b=((10, 1.6, np.pi), ONE_WAY),
    )
    wait(run, 0.1)
    for name, begins, ends, yaw in (("a", 1, 9, 0), ("b", 10, 2, np.pi)):
        run.fleet.traffic.assign(run.fleet.robots[name].agent, Course(np.array([(begins, 1.6, yaw), (ends, 1.6, yaw)])))
    wait(run, 33)
    a, b = (poses(run, name)[:, 0] for name in "ab")
    face_each_other = np.cos(poses(run, "a")[:, 2] - poses(run, "b")[:, 2]) < 0
    assert not (face_each_other & (np.abs(a - 5.5) < 1.9) & (np.abs(b - 5.5) < 1.9)).any()
    assert a.max() > 8.5
    assert b.min() < 2.5
    assert run.world.contacts() == set()


@pytest.mark.parametrize("nose", [0.25, 0.1], ids=["oblong", "tapered"])
def test_the_room_to_turn_in_holds_all_that_a_machine_reserves(nose):
    settings = Settings(**ONE_WAY | {"footprint": [[0.55, nose], [-0.15, 0.25], [-0.15, -0.25], [0.55, -nose]]})
    outline = outline_of(settings)
    discs = outline.points(np.zeros((1, 3)))
    farthest = np.linalg.norm(discs - (0, Body.of(settings).turning_radius), axis=1).max() + outline.radius
    assert outline.turning_room == pytest.approx(farthest)


def test_a_steered_machine_goes_round_an_unmapped_box_before_it_is_caught_in_a_corner():
    true_floor = room(6, 4, [(5.2, 1.8, 5.6, 2.2)])
    found = finish(begin(room(6, 4), a=((1.5, 1.0, 0.0), ONE_WAY | {"min_turning_radius": 0.6}), true_floor=true_floor))
    assert found["covered"] > 0.8


def test_a_steered_machine_goes_home_to_charge_and_comes_back_to_its_work():
    run = begin(room(7, 5), a=((1.5, 1.5, 0.0), ONE_WAY), disturbances=Disturbances(battery_life=70, charge_time=8))
    robot = wait(run, 0.1).fleet.robots["a"]
    run.run(until=lambda: robot.duty.phase is Phase.AT_HOME)
    assert robot.duty.shelved
    assert finish(run)["covered"] > 0.93


def test_floor_that_only_a_failed_robot_could_reach_is_reported_with_that_cause():
    floor = room(6, 3.5, [(4.4, 0, 4.5, 1.5), (4.4, 2.0, 4.5, 3.5)])
    run = begin(floor, a=((1.0, 1.0, 0.0), SKID), b=((1.0, 2.8, 0.0), SMALL), failures={"b": 0.5})
    finish(run)
    left = run.mission.coverage.figures()[1]
    causes = run.mission.coverage.causes
    assert (causes[5:-5, 95:-5] == Cause.NO_ROBOT).all()
    assert not (causes[12:-12, 12:70] == Cause.NO_ROBOT).any()
    # What lies under and behind the failed robot itself is obstructed, and nothing else is.
    assert causes[56, 20] == Cause.OBSTRUCTED
    may_hold_it = floor.free & ~run.station.planned.job.floor.free  # all of its last release
    assert distance_to(may_hold_it)[run.mission.coverage.left(Cause.OBSTRUCTED)].max() * floor.resolution < 1.0
    assert left["no_robot"] > 1.4 * 3.3


def test_a_follower_that_knows_no_yaws_is_released_nothing_and_the_others_work():
    run = begin(room(4, 3), a=((1.0, 1.0, 0.0), SKID), b=((3.0, 2.0, 0.0), SMALL))
    step = run.followers["a"].step
    run.followers["a"].step = lambda now, dt: replace(step(now, dt), takes_poses=False)
    found = finish(run)
    assert np.ptp(poses(run, "a"), axis=0).max() == 0
    assert "drives only round robots" in found["robots"]["a"]["message"]
    assert found["covered"] > 0.8


def test_a_keep_out_over_a_machines_nose_stops_it_until_the_operator_lets_it_out():
    run = begin(room(6, 4), a=((2.0, 2.0, 0.0), SKID))
    edit(run, keep_out=["2.4,1.5 3.2,1.5 3.2,2.5 2.4,2.5"])
    robot = wait(run, 3).fleet.robots["a"]
    assert robot.health.fitness is Fitness.KEPT_OUT
    tell(run, "replan")
    run.run(until=lambda: robot.is_fit)
    assert not body_at(robot.spec.settings, run.world.poses["a"]).intersects(box(2.4, 1.5, 3.2, 2.5))
    run.run()
    assert run.faults() == []
    assert status(run)["covered"] > 0.85


# In 114, two tapered machines that cannot reverse meet nose to nose along a wall.
@pytest.mark.parametrize("seed", [3, 114, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 20))])
def test_a_random_mission_of_drawn_bodies_ends_without_a_fault(seed):
    run = drive(machine_scenario(seed))
    assert run.faults() == []
    assert run.mission.coverage.figures()[0] > 0.5


def test_a_course_that_is_cut_at_the_end_of_a_tight_curve_keeps_the_yaw_of_the_straight_after_it():
    course = Course(np.array([(0, 0, 0.19), (0.0019, 0.0002, 0), (2, 0.0002, 0)]))
    assert course.part(0, 1).poses_at(np.array([0.01]))[0, 2] == pytest.approx(0)
