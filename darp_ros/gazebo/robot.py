"""A robot's model: its true outline on wheels, with its pose and perhaps a lidar."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from darp_ros.gazebo.chassis import Chassis
from darp_ros.gazebo.drives import add_drive
from darp_ros.gazebo.sdf import Numbers, add, add_named, add_system, inertia, material
from darp_ros.pictures.colours import INK

_CASTER_AT = 0.8  # of the way from the origin to the outline
_CASTER_LIFT = 0.002  # units; with four points on the floor, the casters could take all the weight off the wheels
_LIDAR_NEAR, _LIDAR_FAR = 0.5, 50  # times the distance to the nearest and the farthest point of the body
_POSE_RATE, _SCAN_RATE, _BEAMS = 50, 10, 720
_SLIPPERY = {"friction": {"ode": {"mu": 0, "mu2": 0}}}


def add_robot(
    world: Element, name: str, pose: Numbers, colour: Numbers, chassis: Chassis, frame: str, lidar: bool
) -> None:
    """A model at `pose`, which is (x, y, yaw), that reports its true pose as being in `frame`."""
    x, y, yaw = pose
    model = add_named(world, "model", name, pose=(x, y, 0, 0, 0, yaw))
    body = _add_body(model, chassis, colour)
    if lidar:
        _add_lidar(body, chassis, name)
    add_drive(model, chassis, f"/{name}/cmd_vel")
    # A drive's own odometry starts at zero and drifts; this system reads the pose in the world.
    add_system(
        model,
        "OdometryPublisher",
        odom_topic=f"/{name}/pose",
        odom_frame=frame,
        robot_base_frame=f"{name}/base_link",
        odom_publish_frequency=_POSE_RATE,
        dimensions=2,
    )


def _add_body(model: Element, chassis: Chassis, colour: Numbers) -> Element:
    link = add_named(model, "link", "base_link")
    size, mass = chassis.size, chassis.mass
    # The mass is a flat disc at the axles, like a battery on the chassis, so that braking cannot tip the robot.
    thickness = 2 * (chassis.wheel_radius - chassis.bottom)
    tilting, turning = mass * (3 * size**2 + thickness**2) / 12, mass * size**2 / 2
    centre = _at(chassis.wheel_base / 2, chassis.wheel_radius)
    add(link, "inertial", pose=centre, mass=mass, inertia=inertia(tilting, tilting, turning))

    shell = _shell(chassis)
    add_named(link, "collision", "body_collision", **shell, surface=_SLIPPERY)
    add_named(link, "visual", "body", **shell, material=material(colour))
    ahead = chassis.inside(1)
    nose = {"box": {"size": (0.8 * ahead, 0.15 * size, 0.04 * size)}}
    add_named(link, "visual", "nose", pose=_at(ahead / 2, chassis.top), geometry=nose, material=material((1, 1, 1)))
    for end, direction in (("front", 1), ("rear", -1)):
        x, z = direction * _CASTER_AT * chassis.inside(direction), chassis.bottom + _CASTER_LIFT * chassis.unit
        ball = {"pose": _at(x, z), "geometry": {"sphere": {"radius": chassis.bottom}}}
        add_named(link, "collision", f"{end}_caster_collision", **ball, surface=_SLIPPERY)
        add_named(link, "visual", f"{end}_caster", **ball, material=material(INK))
    return link


def _shell(chassis: Chassis) -> dict[str, object]:
    """A cylinder, which SDF places by its middle, or the footprint as a prism, which it places by its base."""
    height = chassis.top - chassis.bottom
    if footprint := chassis.settings.footprint:
        prism = {"point": [*footprint, footprint[0]], "height": height}
        return {"pose": _at(0, chassis.bottom), "geometry": {"polyline": prism}}
    cylinder = {"radius": chassis.size, "length": height}
    return {"pose": _at(0, chassis.bottom + height / 2), "geometry": {"cylinder": cylinder}}


def _add_lidar(link: Element, chassis: Chassis, robot: str) -> None:
    """It is inside the body, to see the other robots at their full width. A shape is invisible from within."""
    # Gazebo renders a cube around the lidar, and a beam along one of its edges, as at 45 degrees, gets a wrong range.
    last = math.pi * (1 - 1 / _BEAMS)
    angles = {"samples": _BEAMS, "min_angle": -last, "max_angle": last}
    nearest = min(chassis.inside(direction) for direction in (1, 1j, -1, -1j))
    limits = {"min": _LIDAR_NEAR * nearest, "max": _LIDAR_FAR * chassis.settings.reach}
    sensor = add_named(
        link,
        "sensor",
        "lidar",
        pose=_at(0, chassis.lidar_height),
        topic=f"/{robot}/scan",
        gz_frame_id=f"{robot}/base_link",  # which its follower need not look for in tf2
        update_rate=_SCAN_RATE,
        always_on=True,
        lidar={"scan": {"horizontal": angles}, "range": limits},
    )
    sensor.set("type", "gpu_lidar")


def _at(x: float, z: float) -> Numbers:
    return x, 0, z, 0, 0, 0
