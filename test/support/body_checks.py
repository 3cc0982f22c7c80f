"""Plain checks of a body's poses with shapely, which share no code with the planner, and bodies and floors to try."""

import math
from itertools import pairwise

import numpy as np
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep

from darp_ros import Floor, Robot

SCRUBBER = {
    "footprint": [[1.0, 0.35], [-0.3, 0.35], [-0.3, -0.35], [1.0, -0.35]],
    "tool_offset": [0.4, 0],
    "tool_width": 0.7,
    "speed": 1.0,
    "turn_rate": 0.8,
    "allow_reversing": True,
}
TRICYCLE = SCRUBBER | {"min_turning_radius": 0.7, "allow_reversing": False}
VACUUM = {"robot_radius": 0.17, "tool_width": 0.34, "speed": 0.4}


def hall(width, height, *boxes, resolution=0.05):
    """A floor with an obstacle on each (left, bottom, right, top)."""
    free = np.ones((round(height / resolution), round(width / resolution)), bool)
    for left, bottom, right, top in np.rint(np.reshape(boxes, (-1, 4)) / resolution).astype(int):
        free[bottom:top, left:right] = False
    return Floor(free, resolution)


def free_shape(floor):
    """The free pixels as one shape in the map's frame."""
    edges = np.diff(floor.free, axis=1, prepend=False, append=False)
    runs = [box(a, row, b, row + 1) for row, own in enumerate(edges) for a, b in np.flatnonzero(own).reshape(-1, 2)]
    x, y, yaw = floor.origin
    cos, sin = floor.resolution * math.cos(yaw), floor.resolution * math.sin(yaw)
    return affinity.affine_transform(unary_union(runs).simplify(0), [cos, -sin, sin, cos, x, y])


def body_at(settings, pose):
    x, y, yaw = pose
    if not settings.footprint:
        return Point(x, y).buffer(settings.robot_radius, 8)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return Polygon([(x + a * cos - b * sin, y + a * sin + b * cos) for a, b in settings.footprint])


def between(poses, reach, gap):
    """More poses on the straight steps between these, so that no point within `reach` moves by more than `gap`."""
    poses = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    yield poses[0]
    for a, b in pairwise(poses):
        count = int((math.dist(a[:2], b[:2]) + abs(b[2] - a[2]) * reach) / gap) + 2
        yield from np.linspace(a, b, count)[1:]


def assert_keeps(floor, settings, poses, margin):
    allowed = prep(free_shape(floor).buffer(1e-6 - margin * 0.999))
    outside = [pose for pose in between(poses, settings.reach, 0.06) if not allowed.contains(body_at(settings, pose))]
    assert not outside, f"{len(outside)} poses, the first at {outside[0]}"


def reversed_metres(poses):
    dx, dy = np.diff(poses[:, :2], axis=0).T
    return float(-np.minimum(dx * np.cos(poses[:-1, 2]) + dy * np.sin(poses[:-1, 2]), 0).sum())


def assert_wheels_can(settings, poses):
    """No step is sideways, tighter than the turning radius, or in a gear that is not allowed."""
    dx, dy, turn = np.diff(np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])]), axis=0).T
    yaw, step = poses[:-1, 2] + turn / 2, np.hypot(dx, dy)
    assert np.abs(dy * np.cos(yaw) - dx * np.sin(yaw)).max(initial=0) < 1e-4
    assert np.abs(turn[step > 1e-6]).max(initial=0) <= 0.2 + 1e-6
    assert (np.abs(turn) * settings.min_turning_radius <= step * 1.002 + 1e-5).all()
    assert settings.allow_reversing or reversed_metres(poses) < 1e-4


def assert_trip(plan, robot, trip, margin=None, ends_at_home=True):
    """A tour or a sortie is one that the robot can drive from its start and back, with its tool off in reverse."""
    settings, poses = robot.settings_in(plan.settings), trip.poses
    assert math.dist(poses[0, :2], robot.start) < 1e-6
    assert math.cos(poses[0, 2] - robot.yaw) > 1 - 1e-9
    assert not ends_at_home or math.dist(poses[-1, :2], robot.start) < 1e-4
    assert_wheels_can(settings, poses)
    assert_keeps(plan.floor, settings, poses, settings.safety_margin if margin is None else margin)
    metres = np.r_[0, np.hypot(*np.diff(poses[:, :2], axis=0).T).cumsum()]
    assert abs(metres[-1] - np.hypot(*np.diff(trip.path, axis=0).T).sum()) < 1e-4
    for begins, ends in trip.work:
        assert reversed_metres(poses[(metres >= begins - 1e-6) & (metres <= ends + 1e-6)]) < 1e-4


def swept_shape(settings, trip):
    """What the tool sweeps while it is on."""
    poses = np.array(list(between(trip.poses, settings.reach, 0.15)))
    metres = np.r_[0, np.hypot(*np.diff(poses[:, :2], axis=0).T).cumsum()]
    centres = poses[:, :2] @ (1, 1j) + complex(*settings.tool_offset) * np.exp(1j * poses[:, 2])
    spans = (centres[(metres >= begins - 1e-6) & (metres <= ends + 1e-6)] for begins, ends in trip.work)
    lines = [LineString(np.column_stack([own.real, own.imag])).simplify(1e-3) for own in spans if len(own) > 1]
    return unary_union([line.buffer(settings.tool_width / 2, 6) for line in lines])


def random_body(rng):
    """An oblong, tapered, L-shaped or round machine, as a robot's own settings."""
    half, nose, tail = rng.uniform((0.2, 0.25, 0.05), (0.4, 1.0, 0.5)).tolist()
    outlines = (
        [[nose, half], [-tail, half], [-tail, -half], [nose, -half]],
        [[nose, half / 3], [nose / 2, half], [-tail, half], [-tail, -half], [nose / 2, -half], [nose, -half / 3]],
        [[nose, half * 1.5], [nose / 2, half * 1.5], [nose / 2, half], [-tail, half], [-tail, -half], [nose, -half]],
    )
    shape = int(rng.integers(4))
    return ({"footprint": outlines[shape]} if shape < 3 else {"robot_radius": half}) | {
        "tool_width": half * float(rng.uniform(1.6, 2.6)),
        "tool_offset": [float(rng.uniform(-tail, nose * 0.6)), float(rng.choice([0, 0, 0.3, -0.3])) * half],
        "min_turning_radius": float(rng.choice([0, rng.uniform(0.2, 1.0)])),
        "allow_reversing": bool(rng.integers(2)),
        "speed": float(rng.uniform(0.4, 1.5)),
        "turn_rate": float(rng.uniform(0.5, 1.5)),
    }


def random_site(rng, width=9.0, height=7.0):
    """A slanted hall with furniture, a wall and specks, on a map whose origin has a yaw, and the middle of its dock."""
    resolution = float(rng.choice([0.05, 0.08]))
    half = round(math.hypot(width, height) / 2 / resolution)
    y, x = (np.mgrid[-half:half, -half:half] + 0.5) * resolution
    slant = np.exp(1j * rng.choice([0, rng.uniform(0, np.pi)]))
    along, across = ((x + 1j * y) / slant).real, ((x + 1j * y) / slant).imag
    blocked = rng.random(x.shape) < 0.0001
    for u, v, a, b in rng.uniform((-width / 2, -height / 2, 0.1, 0.1), (width / 2, height / 2, 0.8, 0.8), (3, 4)):
        blocked |= (np.abs(along - u) < a) & (np.abs(across - v) < b)
    blocked |= (np.abs(along - width / 6) < 0.08) & (np.abs(across - rng.uniform(-2, 2)) > rng.uniform(0.4, 1.2))
    dock = complex(-width / 4, 0)
    blocked &= np.abs(along + 1j * across - dock) > 2
    floor = Floor(
        (np.abs(along) < width / 2) & (np.abs(across) < height / 2) & ~blocked, resolution, rng.uniform(-3, 3, 3)
    )
    local = dock * slant + half * resolution * (1 + 1j)
    return floor, floor.to_map(np.array([local.real, local.imag]))


def random_team(rng, dock):
    body = random_body(rng)
    starts = dock + rng.uniform(-0.3, 0.3, (int(rng.integers(1, 3)), 2))
    return [
        Robot(f"r{number}", tuple(start), yaw=float(rng.uniform(-4, 4)), **body) for number, start in enumerate(starts)
    ]
