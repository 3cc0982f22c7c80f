"""A robot's wheels, and the system of Gazebo's that turns them by cmd_vel."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from darp_ros.gazebo.chassis import Chassis
from darp_ros.gazebo.sdf import Numbers, add, add_named, add_system, inertia, material
from darp_ros.pictures.colours import INK

_WHEEL_SHARE = 0.05  # of the body's mass
_TYRE_WIDTH = 0.6  # wheel radii
_GRIPPY = {"friction": {"ode": {"mu": 1, "mu2": 1}}}
_STEERING_GAIN = 50  # a second; with Gazebo's default of 1, the wheels take seconds to turn
_SIDES = {"left": 1, "right": -1}


def add_drive(model: Element, chassis: Chassis, topic: str) -> None:
    """Two driven wheels on an axle through the origin, and with a turning radius two steered ones ahead of them."""
    settings = chassis.settings
    for side, sign in _SIDES.items():
        _add_wheel(model, chassis, side, "base_link", 0, sign * chassis.track / 2)
    driven = {
        "topic": topic,
        "left_joint": "left_axle",
        "right_joint": "right_axle",
        "wheel_separation": chassis.track,
        "wheel_radius": chassis.wheel_radius,
    }
    if settings.min_turning_radius:
        _add_steering(model, chassis, driven)
        return
    add_system(
        model,
        "DiffDrive",
        **driven,
        min_linear_acceleration=-settings.acceleration,
        max_linear_acceleration=settings.acceleration,
        min_angular_acceleration=-settings.turn_acceleration,
        max_angular_acceleration=settings.turn_acceleration,
    )


def _add_steering(model: Element, chassis: Chassis, driven: dict[str, object]) -> None:
    settings, base, width = chassis.settings, chassis.wheel_base, chassis.steered_track
    for side, sign in _SIDES.items():
        _add_part(model, chassis, f"{side}_knuckle", base, sign * width / 2)
        _add_hinge(model, f"{side}_kingpin", "base_link", f"{side}_knuckle", (0, 0, 1))
        _add_wheel(model, chassis, f"front_{side}", f"{side}_knuckle", base, sign * width / 2)
    # The system has one limit for both ramps, and the base must keep up with its follower on each.
    ramp = max(settings.acceleration, settings.turn_acceleration)
    add_system(
        model,
        "AckermannSteering",
        **driven,
        left_steering_joint="left_kingpin",
        right_steering_joint="right_kingpin",
        kingpin_width=width,
        wheel_base=base,
        # It takes the tightest radius to be the wheel base over the sine of this, and not over the tangent.
        steering_limit=math.asin(base / settings.min_turning_radius),
        steer_p_gain=_STEERING_GAIN,
        min_acceleration=-ramp,
        max_acceleration=ramp,
    )


def _add_wheel(model: Element, chassis: Chassis, name: str, parent: str, x: float, y: float) -> None:
    radius = chassis.wheel_radius
    link = _add_part(model, chassis, f"{name}_wheel", x, y)
    # A ball touches the floor at one point, so the wheel separation is exact; a cylinder would scrub in turns.
    add_named(link, "collision", "tyre_collision", geometry={"sphere": {"radius": radius}}, surface=_GRIPPY)
    tyre = {"cylinder": {"radius": radius, "length": _TYRE_WIDTH * radius}}
    add_named(link, "visual", "tyre", pose=(0, 0, 0, math.pi / 2, 0, 0), geometry=tyre, material=material(INK))
    _add_hinge(model, f"{name}_axle", parent, f"{name}_wheel", (0, 1, 0))


def _add_part(model: Element, chassis: Chassis, name: str, x: float, y: float) -> Element:
    """A link at the height of the axles, which weighs as a wheel does."""
    link = add_named(model, "link", name, pose=(x, y, chassis.wheel_radius, 0, 0, 0))
    mass = _WHEEL_SHARE * chassis.mass
    moment = 2 * mass * chassis.wheel_radius**2 / 5
    add(link, "inertial", mass=mass, inertia=inertia(moment, moment, moment))
    return link


def _add_hinge(model: Element, name: str, parent: str, child: str, axis: Numbers) -> None:
    add_named(model, "joint", name, parent=parent, child=child, axis={"xyz": axis}).set("type", "revolute")
