"""The light simulator's batteries, scans, contacts and new start."""

import math

import numpy as np
import pytest

from darp_ros import Floor, Settings
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.scanners import BEAM_ANGLES, SCAN_RANGE
from darp_ros.simulation.world import Door, World, with_discs

ROOM = Floor(np.ones((120, 200), bool), 0.05)
STARTS = {"a": (1.0, 1.0, 0.0), "b": (1.0, 3.0, 0.0)}


def make(starts=STARTS, failures=(), doors=(), kind=World, floor=ROOM, **disturbances):
    return kind(floor, Settings(), starts, 0.1, Disturbances(**disturbances), dict(failures), doors)


def drive(world, seconds, **commands):
    for _ in range(round(seconds / world.dt)):
        world.step(commands)


def test_a_battery_drains_away_from_home_whether_the_robot_stands_or_has_failed():
    world = make(STARTS | {"home": (1.0, 5.0, 0.0)}, failures={"b": 3}, battery_life=100)
    drive(world, 4, a=(0.5, 0), b=(0.5, 0))
    drive(world, 46)
    assert world.charges == pytest.approx({"a": 0.5, "b": 0.5, "home": 1})
    drive(world, 51)
    assert world.contacts() == {"a ran flat"}


def test_starting_over_puts_the_living_at_home_at_rest_and_charged():
    world = make(failures={"b": 3}, battery_life=100, pose_drift=0.2, pose_delay=0.3, command_delay=0.3)
    drive(world, 10, a=(1, 0), b=(1, 0))
    assert world.contacts() == {"a touched an obstacle"}
    wreck = world.poses["b"]
    drive(world, 0.5, a=(1, 0))
    world.start_over()
    for _ in range(2):
        assert world.poses == {"a": STARTS["a"], "b": wreck}
        assert world.sensed_pose("a") == STARTS["a"]
        assert (world.charges["a"], world.contacts()) == (1, set())
        drive(world, 1)


def test_starting_over_lands_drones():
    world = make(kind=DroneWorld)
    drive(world, 5, a=(5, 1, 10, 0))
    world.start_over()
    drive(world, 1)
    assert (world.poses["a"], world.heights["a"]) == (STARTS["a"], 0)


def test_a_person_is_touched_by_a_robot_that_drives_but_not_by_one_that_starts_over():
    world = make(people=1)
    world.people.points[0] = (1.3, 1.0)
    drive(world, 0.1)
    assert world.contacts() == {"a touched a person"}
    world.start_over()
    drive(world, 0.1)
    assert world.contacts() == set()


def test_brief_contacts_are_remembered():
    world = make({"a": (1.0, 1.0, 0.0), "b": (3.0, 1.39, 0.0)}, floor=with_discs(ROOM, [5, 0.65, 0.18]))
    drive(world, 7, a=(1, 0))
    drive(world, 60)
    assert world.contacts() == {"a touched b", "a touched an obstacle"}


@pytest.mark.parametrize("yaw", [0, 0.6])
def test_a_scan_agrees_with_small_steps_along_its_beams(yaw):
    rng = np.random.default_rng(0)
    floor = Floor(rng.random((90, 100)) > 0.01, 0.1, (-2, 1, yaw))
    world, steps = make({"a": STARTS["a"]}, floor=floor), np.arange(0.001, SCAN_RANGE, 0.002)
    for x, y in floor.to_map(rng.uniform(0, 9, (12, 2))):
        world.poses["a"] = (x, y, heading := rng.uniform(-4, 4))
        directions = np.column_stack([np.cos(BEAM_ANGLES + heading), np.sin(BEAM_ANGLES + heading)])
        blocked = ~floor.is_free((x, y) + steps[:, None, None] * directions)
        stepped = np.where(blocked.any(axis=0), np.maximum(steps[blocked.argmax(axis=0)], 0.1), math.inf)
        scan = world.scan("a")
        assert (scan <= stepped + 1e-9).all()
        assert np.isclose(scan, stepped, atol=0.003).mean() > 0.97  # steps may miss the tip of a corner


def test_a_scan_shows_robots_and_a_door_until_it_opens():
    world = make(doors=[Door(((2, -9e7), (2, 9e7)), 1)])
    ahead, left = 90, 135
    assert world.scan("a")[[ahead, left]] == pytest.approx([0.95, 1.8])
    drive(world, 1.1)
    assert world.scan("a")[ahead] == math.inf


def test_what_lies_far_off_the_map_is_simulated_within_it():
    floor = with_discs(ROOM, [9e7, 9e7, 1, 5, 9e7 + 5, 9e7])
    world = make(doors=[Door(((-9e7, -9e7), (9e7, 9e7)), 5)], floor=floor)
    assert world.floor.is_free(np.array([(3, 3), (5, 5.5), (6, 2)])).tolist() == [False, False, True]
    world.poses["b"] = (9e7, -9e7, 0)
    drive(world, 0.1)
    assert world.scan("b").max() <= Settings().robot_radius
    assert "b touched an obstacle" in world.contacts()
