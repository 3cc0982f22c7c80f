"""Whole missions of drones: failsafes, flight times, batteries and mixed-up autopilots."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mission_samples import tell, wait

from darp_ros import Floor, Settings
from darp_ros.fleet.conditions import mission_condition, robot_condition
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.states import Fitness, MissionState
from darp_ros.fleet.traffic.mix_ups import MixUps
from darp_ros.model.mission_settings import Disturbances, Supervision
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario
from darp_ros.survey.autopilots import landing_time

DRONE = Settings(tool_width=20, robot_radius=1, safety_margin=2, speed=5)
HOMES = {"a": (10.0, 10.0, 0.0), "b": (40.0, 10.0, 0.0)}


def fly(starts=HOMES, size=(100, 140), **more):
    return Rehearsal(Scenario(Floor(np.ones(size, bool), 1.0), DRONE, starts, altitude=9, **more))


def test_a_teammate_leaves_the_way_of_a_failsafe_return_and_works_on_after_the_landing():
    run = wait(fly(), 25)
    tell(run, "pause")
    wait(run, 5)
    # The return is made to lead straight through the place where the teammate stands.
    (x, y, _), (bx, by, _) = run.world.poses["a"], run.world.poses["b"]
    home = np.array([bx, by]) + np.array([bx - x, by - y]) / math.dist((x, y), (bx, by)) * 3
    robot, autopilot, ours = run.fleet.robots["a"], run.followers["a"].autopilot, run.command
    robot.set_home(robot.home._replace(point=tuple(home)))
    tell(run, "resume")
    autopilot.hear_state("RTL", armed=True, landed=False)
    wait(run, 5)
    run.command = lambda name: (*home, 9, 0) if name == "a" else ours(name)
    wait(run, 30)
    assert "holding clear of a" in mission_condition(run.station).message
    assert "its autopilot is in RTL" in robot_condition(run.station, "a").message
    assert math.dist(run.world.poses["a"][:2], home) < 0.5
    assert 3 < math.dist(run.world.poses["b"][:2], (bx, by)) < 20
    assert run.world.contacts() == set()

    autopilot.hear_state("RTL", armed=False, landed=True)
    assert run.run().faults() == []
    assert run.mission.coverage.figures()[0] > 0.9


@pytest.mark.parametrize(
    "limit", [{"max_time": 80}, {"disturbances": Disturbances(battery_life=100)}], ids=["max_time", "battery"]
)
def test_a_drone_lands_in_time_and_flies_the_rest_after_that(limit):
    run, aloft, landings = fly({"a": (50.0, 40.0, 0.0)}, (80, 100), **limit), 0.0, []
    while run.mission.state is not MissionState.DONE and run.world.time < 900:
        run.step()
        if run.world.heights["a"] > 0.5:
            aloft += 0.1
        elif aloft:
            aloft, landings = 0.0, [*landings, aloft]
        assert aloft < limit.get("max_time", 100)
    assert landings
    assert run.faults() == []
    assert run.mission.coverage.figures()[0] > 0.9


def test_floor_is_not_given_up_while_the_one_drone_that_reaches_it_is_down():
    run = wait(fly({"a": (10.0, 20.0, 0.0), "b": (100.0, 20.0, 0.0)}, (40, 200), max_time=100), 3)
    run.followers["b"].autopilot.hear_state("LAND", armed=False, landed=True)
    wait(run, 15)
    assert run.fleet.robots["b"].health.fitness is Fitness.LOST
    assert run.mission.coverage.area(Cause.TOO_FAR) == 0


def test_a_drone_whose_way_out_is_slow_gives_up_what_it_flies_to_in_vain():
    free = np.ones((24, 130), bool)
    free[:14, 15::20], free[10:, 25::20] = False, False
    fast = replace(DRONE, speed=10)
    run = Rehearsal(Scenario(Floor(free, 1.0), fast, {"a": (6.0, 12.0, 0.0)}, altitude=9, max_time=100))
    while run.mission.state is not MissionState.DONE and run.world.time < 900:
        run.step()
    assert run.faults() == []
    assert run.mission.coverage.area(Cause.TOO_FAR) > 0


def test_a_landed_drone_with_a_low_battery_waits_for_another():
    run = fly({"a": HOMES["a"]}, disturbances=Disturbances(battery_life=100))
    run.world.pilots, run.command, run.world.charges["a"] = False, lambda name: (), 0.12
    run.world.is_charging = lambda name: False
    wait(run, 5)
    assert robot_condition(run.station, "a").state == "low on charge"
    assert len(run.replans) <= 1
    run.world.charges["a"] = 1.0
    assert wait(run, 3).fleet.robots["a"].is_fit


@pytest.mark.parametrize(("climb_rate", "seconds"), [(0, 30), (3, 25), (0.25, 100)])
def test_no_climb_rate_hurries_the_last_ten_metres_of_a_landing(climb_rate, seconds):
    assert landing_time(25, climb_rate) == pytest.approx(seconds)


def test_a_drone_that_nobody_lands_stays_over_its_home():
    run = fly({"a": HOMES["a"]}, max_time=100)
    run.world.pilots = False
    wait(run, 120)
    assert robot_condition(run.station, "a").state == "due to land"
    assert run.from_home() < 1


def test_a_loose_drone_whose_position_ceases_holds_the_team_only_for_its_patience():
    run = wait(fly(supervision=Supervision(patience=5)), 8)
    run.followers["a"].autopilot.hear_state("LOITER", armed=True, landed=False)
    run.followers["a"].hear_pose = lambda *_: None
    assert wait(run, 3).fleet.airspace.loose
    assert not wait(run, 4).fleet.airspace.loose


def test_drones_that_report_one_position_are_not_started():
    run = fly()
    tell(run, "reset")
    run.world.sensed_pose = lambda name: HOMES["a"]
    wait(run, 1)
    assert not tell(run, "resume").success
    assert "a and b report one position" in mission_condition(run.station).message
    del run.world.sensed_pose
    wait(run, 1)
    assert tell(run, "resume").success


@pytest.mark.parametrize(
    ("xs", "doubted"),
    [([0, 15] * 4, True), ([0, 0, 15, 15, 0, 0], False), (range(0, 60, 4), False)],
    ids=["two vehicles", "a glitch", "a fast flight"],
)
def test_only_a_pose_that_leaps_to_and_fro_is_doubted(xs, doubted):
    mix_ups = MixUps()
    for step, x in enumerate(xs):
        mix_ups.watch({"a": (x, 0)}, DRONE, step / 4)
    assert ("leaps" in mix_ups.doubts.get("a", "")) == doubted


def test_a_drone_whose_position_comes_once_a_second_does_not_creep_and_names_the_rate():
    run = fly()
    autopilot = run.followers["a"].autopilot
    hear = autopilot.hear_height
    autopilot.hear_height = lambda height, stamp: hear(height, math.floor(stamp))
    wait(run, 10)
    assert run.fleet.robots["a"].health.fitness is Fitness.LOST
    assert "comes at 1.0 Hz, and 4 Hz is the least" in robot_condition(run.station, "a").message
    assert math.dist(run.world.poses["a"][:2], HOMES["a"][:2]) < 0.1
