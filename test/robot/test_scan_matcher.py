"""Scans of a known pose, held against the map."""

import math

import numpy as np
import pytest
from mission_samples import SETTINGS

from darp_ros.geometry.polylines import wrap
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.scan import Scan
from darp_ros.robot.scan_matcher import ScanMatcher
from darp_ros.simulation.scanners import BEAM_ANGLES, SCAN_RANGE
from darp_ros.simulation.world import World

ORIGIN = (3.0, -2.0, 0.7)


def two_rooms(resolution):
    """Six metres by four, with a wall of one pixel down most of the middle."""
    free = np.ones((round(4 / resolution), round(6 / resolution)), bool)
    free[: round(3 / resolution), round(3 / resolution)] = False
    return Floor(np.pad(free, 1), resolution, ORIGIN)


def pose_at(floor, x, y, yaw):
    return (*floor.to_map(np.array([x, y])).tolist(), yaw)


def hits_from(floor, pose):
    world = World(floor, SETTINGS, {"a": pose}, 0.1, Disturbances(), {})
    return Scan(BEAM_ANGLES, world.scan("a"), SCAN_RANGE).hits


@pytest.mark.parametrize("resolution", [0.01, 0.025, 0.05, 0.1])
@pytest.mark.parametrize("bearing", range(0, 360, 45))
def test_a_wrong_guess_is_put_right_also_when_it_takes_the_hits_through_a_thin_wall(resolution, bearing):
    floor = two_rooms(resolution)
    x, y, yaw = true = pose_at(floor, 2.4, 1.2, 2.0)
    guess = (x + 0.12 * math.cos(math.radians(bearing)), y + 0.12 * math.sin(math.radians(bearing)), yaw + 0.04)
    match = ScanMatcher(floor).match(hits_from(floor, true), guess, guess)
    assert (match.fits, match.contradicts) == (True, False)
    assert match.on_walls > 0.9
    assert math.dist(match.pose[:2], true[:2]) < 0.015
    assert abs(wrap(match.pose[2] - yaw)) < 0.01


def test_a_scanner_in_the_nose_sees_round_a_corner_and_not_through_the_wall():
    floor = two_rooms(0.05)
    pose = pose_at(floor, 2.5, 2.0, ORIGIN[2] + math.pi / 2)
    crowd = 0.8 - 1j * np.linspace(0.9, 1.5, 40)  # beyond the wall, seen over its end
    matcher = ScanMatcher(floor)
    assert matcher.match(crowd, pose, pose).contradicts
    assert not matcher.match(crowd, pose, pose, scanner=1.8).contradicts


def test_a_scan_from_elsewhere_contradicts_the_pose():
    floor = two_rooms(0.05)
    believed = pose_at(floor, 0.5, 0.5, 0.0)
    match = ScanMatcher(floor).match(hits_from(floor, pose_at(floor, 4.5, 2.0, 1.0)), believed, believed)
    assert (match.fits, match.contradicts) == (False, True)


@pytest.mark.parametrize("floor", [Floor(np.ones((80, 80), bool), 0.05), two_rooms(0.05)], ids=["no walls", "far off"])
def test_with_no_wall_in_sight_the_guess_stands_and_proves_nothing(floor):
    guess = (-40.0, 70.0, 1.0)
    match = ScanMatcher(floor).match(2 * np.exp(1j * BEAM_ANGLES), guess, guess)
    assert match.pose == pytest.approx(guess)
    assert (match.fits, match.contradicts) == (False, False)
