"""Machines on the tours that are planned for them. With `-s`, these print the figures of docs/robots.md."""

from dataclasses import replace
from functools import cache

import pytest
from body_checks import SCRUBBER, hall
from pursued_loop import PursuedLoop
from steered_loop import SteeredLoop

from darp_ros import Robot, Settings, plan_coverage

pytestmark = pytest.mark.slow

POSES = 400


def machine(nose, tail, width, **settings):
    footprint = [[nose, width / 2], [-tail, width / 2], [-tail, -width / 2], [nose, -width / 2]]
    return Settings(footprint=footprint, tool_width=width, **{"speed": 1.0, "turn_rate": 1.0} | settings)


MACHINES = {
    "skid-steered": machine(0.5, 0.5, 0.7, allow_reversing=True),
    "scrubber": Settings(**SCRUBBER),
    "tricycle": machine(1.1, 0.3, 0.8, min_turning_radius=0.7, turn_rate=0.8),
    "ride-on": machine(1.5, 0.4, 1.1, min_turning_radius=1.5, speed=1.5, allow_reversing=True, safety_margin=0.2),
    "tractor": machine(3.0, 2.0, 2.2, min_turning_radius=4.0, speed=2.5, turn_rate=0.6, safety_margin=0.2),
}


@cache
def planned_poses(settings):
    """The start of a tour round two obstacles, in a hall whose size suits the machine."""
    unit = settings.tool_width + settings.min_turning_radius / 2
    boxes = [[unit * edge for edge in box] for box in ((5, 4, 6, 6), (11, 7, 13, 8))]
    floor = hall(18 * unit, 12 * unit, *boxes)
    (tour,) = plan_coverage(floor, [Robot("a", (3 * unit, 2 * unit))], settings).tours
    return tour.poses[:POSES]


def pursued(name, reserve):
    """Under Nav2's controller at 0.5 m/s, on a tour that is planned for a radius of `reserve` times the base's own."""
    base = replace(MACHINES[name], speed=0.5, safety_margin=max(MACHINES[name].safety_margin, 0.1))
    planned = replace(base, min_turning_radius=reserve * base.min_turning_radius)
    loop = PursuedLoop(planned, planned_poses(planned), "steered" if base.min_turning_radius else "oblong")
    loop.settings = base
    # These are the lines that the parameter files mark for the robot's own values.
    loop.controller.own |= {
        "allow_reversing": base.allow_reversing,
        "rotate_to_heading_angular_vel": base.turn_rate,
        "max_angular_accel": base.turn_acceleration / 2,
        "regulated_linear_scaling_min_radius": max(planned.min_turning_radius, base.speed / base.turn_rate),
        "approach_velocity_scaling_dist": 0.4 * base.speed,
    }
    return loop


def worst_corner(loop):
    """Drive to the end, and return the furthest that a corner was from its planned place."""
    loop.run(3 * loop.planned_time)
    assert loop.has_arrived, loop.reports[-1]
    corner = loop.strays().max()
    print(f"\ntime {loop.time / loop.planned_time:.2f}, corner {100 * corner:.1f} cm")
    return corner


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("trouble", [{}, {"delay": 0.2, "noise": 0.005}], ids=["exact", "disturbed"])
def test_the_follower_keeps_the_body_within_its_margin(name, trouble):
    settings = MACHINES[name]
    assert worst_corner(SteeredLoop(settings, planned_poses(settings), **trouble)) < settings.safety_margin


@pytest.mark.parametrize("name", MACHINES)
def test_a_machine_that_accelerates_gently_keeps_within_its_margin(name):
    settings = replace(MACHINES[name], acceleration=0.5, turn_acceleration=0.8)
    assert worst_corner(SteeredLoop(settings, planned_poses(MACHINES[name]))) < settings.safety_margin


@pytest.mark.parametrize("name", MACHINES)
def test_pure_pursuit_keeps_within_the_margin_and_the_radius_that_the_manual_asks_for(name):
    loop = pursued(name, reserve=1.2)
    assert worst_corner(loop) < loop.settings.safety_margin


def test_pure_pursuit_arrives_without_the_wider_radius_but_strays_further():
    assert worst_corner(pursued("ride-on", reserve=1.0)) > 2 * worst_corner(pursued("ride-on", reserve=1.2))
