"""A round differential-drive robot. Its origin is on the floor, under the middle of its axle."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from darp_ros.gazebo.sdf import Numbers, add, add_named, add_system, material
from darp_ros.model.settings import Settings
from darp_ros.pictures.colours import INK

# Lengths are in robot radii, so that one design serves every size.
_BOTTOM, _TOP = 0.15, 0.85  # of the body
_WHEEL, _WHEEL_Y, _WHEEL_WIDTH = 0.25, 0.7, 0.15
_CASTER, _CASTER_X = 0.15, 0.8
_CASTER_LIFT = 0.002  # with four points on the floor, the casters could take all the weight off the wheels
_LIDAR_Z, _LIDAR_NEAR, _LIDAR_FAR = 0.7, 0.5, 50

_DENSITY = 300  # kg/m^3, which makes a robot of 0.17 m weigh as much as a vacuum cleaner
_WHEEL_SHARE = 0.05  # of the body's mass
_POSE_RATE, _SCAN_RATE, _BEAMS = 50, 10, 720
_SLIPPERY = {"friction": {"ode": {"mu": 0, "mu2": 0}}}
_GRIPPY = {"friction": {"ode": {"mu": 1, "mu2": 1}}}


def add_robot(
    world: Element, name: str, pose: Numbers, colour: Numbers, settings: Settings, frame: str, lidar: bool
) -> None:
    """A model at `pose`, which is (x, y, yaw), that reports its true pose as being in `frame`."""
    radius = settings.robot_radius
    mass = _DENSITY * math.pi * radius**3 * (_TOP - _BOTTOM)
    x, y, yaw = pose
    model = add_named(world, "model", name, pose=(x, y, 0, 0, 0, yaw))
    body = _add_body(model, radius, mass, colour)
    if lidar:
        _add_lidar(body, radius, f"/{name}/scan")
    _add_wheel(model, "left", _WHEEL_Y * radius, radius, _WHEEL_SHARE * mass)
    _add_wheel(model, "right", -_WHEEL_Y * radius, radius, _WHEEL_SHARE * mass)
    add_system(
        model,
        "DiffDrive",
        topic=f"/{name}/cmd_vel",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=2 * _WHEEL_Y * radius,
        wheel_radius=_WHEEL * radius,
        min_linear_acceleration=-settings.acceleration,
        max_linear_acceleration=settings.acceleration,
        min_angular_acceleration=-settings.turn_acceleration,
        max_angular_acceleration=settings.turn_acceleration,
    )
    # DiffDrive's own odometry starts at zero and drifts; this system reads the pose in the world.
    add_system(
        model,
        "OdometryPublisher",
        odom_topic=f"/{name}/pose",
        odom_frame=frame,
        robot_base_frame=f"{name}/base_link",
        odom_publish_frequency=_POSE_RATE,
        dimensions=2,
    )


def _add_body(model: Element, radius: float, mass: float, colour: Numbers) -> Element:
    link = add_named(model, "link", "base_link")
    # The mass is a flat disc about the axle, like a battery on the chassis, so that braking cannot tip the robot.
    thickness = 2 * (_WHEEL - _BOTTOM) * radius
    tilting, turning = mass * (3 * radius**2 + thickness**2) / 12, mass * radius**2 / 2
    add(link, "inertial", pose=_at(radius, 0, _WHEEL), mass=mass, inertia=_inertia(tilting, tilting, turning))

    shell = {
        "pose": _at(radius, 0, (_BOTTOM + _TOP) / 2),
        "geometry": {"cylinder": {"radius": radius, "length": (_TOP - _BOTTOM) * radius}},
    }
    add_named(link, "collision", "body_collision", **shell, surface=_SLIPPERY)
    add_named(link, "visual", "body", **shell, material=material(colour))
    nose = {"box": {"size": (0.8 * radius, 0.15 * radius, 0.04 * radius)}}
    add_named(link, "visual", "nose", pose=_at(radius, 0.5, _TOP), geometry=nose, material=material((1, 1, 1)))
    for end, x in (("front", _CASTER_X), ("rear", -_CASTER_X)):
        ball = {"pose": _at(radius, x, _CASTER + _CASTER_LIFT), "geometry": {"sphere": {"radius": _CASTER * radius}}}
        add_named(link, "collision", f"{end}_caster_collision", **ball, surface=_SLIPPERY)
        add_named(link, "visual", f"{end}_caster", **ball, material=material(INK))
    return link


def _add_wheel(model: Element, side: str, y: float, radius: float, mass: float) -> None:
    size = _WHEEL * radius
    link = add_named(model, "link", f"{side}_wheel", pose=(0, y, size, 0, 0, 0))
    moment = 2 * mass * size**2 / 5
    add(link, "inertial", mass=mass, inertia=_inertia(moment, moment, moment))
    # A ball touches the floor at one point, so the wheel separation is exact; a cylinder would scrub in turns.
    add_named(link, "collision", "tyre_collision", geometry={"sphere": {"radius": size}}, surface=_GRIPPY)
    tyre = {"cylinder": {"radius": size, "length": _WHEEL_WIDTH * radius}}
    add_named(link, "visual", "tyre", pose=(0, 0, 0, math.pi / 2, 0, 0), geometry=tyre, material=material(INK))
    joint = add_named(
        model, "joint", f"{side}_axle", parent="base_link", child=f"{side}_wheel", axis={"xyz": (0, 1, 0)}
    )
    joint.set("type", "revolute")


def _add_lidar(link: Element, radius: float, topic: str) -> None:
    """It is inside the body, to see the other robots at their full width. A shape is invisible from within."""
    # Gazebo renders a cube around the lidar, and a beam along one of its edges, as at 45 degrees, gets a wrong range.
    last = math.pi * (1 - 1 / _BEAMS)
    angles = {"samples": _BEAMS, "min_angle": -last, "max_angle": last}
    sensor = add_named(
        link,
        "sensor",
        "lidar",
        pose=_at(radius, 0, _LIDAR_Z),
        topic=topic,
        update_rate=_SCAN_RATE,
        always_on=True,
        lidar={"scan": {"horizontal": angles}, "range": {"min": _LIDAR_NEAR * radius, "max": _LIDAR_FAR * radius}},
    )
    sensor.set("type", "gpu_lidar")


def _at(radius: float, x: float, z: float) -> Numbers:
    return x * radius, 0, z * radius, 0, 0, 0


def _inertia(xx: float, yy: float, zz: float) -> dict[str, float]:
    return {"ixx": xx, "ixy": 0, "ixz": 0, "iyy": yy, "iyz": 0, "izz": zz}
