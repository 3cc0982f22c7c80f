import math

import numpy as np
import pytest

from darp_ros.geometry.curves import arc_line_arc, line_arc_line, three_arcs, two_arcs
from darp_ros.geometry.poses import Trajectory, steps_between

FAMILIES = {
    "forwards": lambda a, b: arc_line_arc(a, b, 0.8, reverses=False),
    "either way": lambda a, b: arc_line_arc(a, b, 0.8, reverses=True),
    "on the spot": lambda a, b: arc_line_arc(a, b, 0.0, reverses=False),
    "bulb": lambda a, b: three_arcs(a, b, 0.8, reverses=False),
    "three-point turn": lambda a, b: three_arcs(a, b, 0.8, reverses=True),
    "corner": lambda a, b: line_arc_line(a, b, 0.8),
    "gentle": two_arcs,
}


def driven(pose, moves):
    """Where the moves lead, by many small steps."""
    x, y, yaw = pose
    for length, turn in moves:
        yaws = yaw + turn * (np.arange(2000) + 0.5) / 2000
        x, y, yaw = x + length * np.cos(yaws).mean(), y + length * np.sin(yaws).mean(), yaw + turn
    return x, y, yaw


@pytest.mark.parametrize("family", FAMILIES)
def test_every_curve_ends_in_its_pose(family):
    starts, ends = np.random.default_rng(0).uniform((-2, -2, -4), (2, 2, 4), (2, 40, 3))
    # Poses on one line, and in one place, are where the formulas divide by nothing.
    starts[:4], ends[:4] = 0, [(2, 0, 0), (2, 0, math.pi), (-2, 0, 0), (0, 0, math.pi)]
    found = 0
    for start, end, curves in zip(starts, ends, FAMILIES[family](starts, ends), strict=True):
        for moves in curves[np.isfinite(curves).all(axis=(1, 2))]:
            x, y, yaw = driven(start, moves)
            assert (x, y, math.cos(yaw - end[2])) == pytest.approx((*end[:2], 1), abs=1e-4)
            found += 1
    assert found > 20


def test_the_shortest_turn_into_a_lane_two_radii_away_is_a_half_circle():
    curves = arc_line_arc(np.zeros((1, 3)), np.array([[0, 3, math.pi]]), 1.5, reverses=False)
    assert np.nanmin(curves[0, :, :, 0].sum(axis=1)) == pytest.approx(1.5 * math.pi)


def test_poses_follow_an_arc_closely_and_tell_reversing():
    poses, _ = Trajectory(np.zeros(3), np.array([[20.0, 1.0], [-1.0, 0.0]])).poses(tolerance=0.002)
    middles = (poses[:-2, :2] + poses[1:-1, :2]) / 2
    assert np.abs(np.hypot(*(middles - (0, 20)).T) - 20).max() <= 0.002
    assert steps_between(poses)[-1] == pytest.approx([-1, 0])
