"""What the true bodies touch: walls, each other and people. `poses` have the shape (steps, robots, 3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, combinations

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.space.starts import check_start
from darp_ros.simulation.hull import Hull, placed, places_of
from darp_ros.simulation.people import RADIUS

_SAMPLE_EVERY = 5  # steps from one measured distance to the walls to the next, for a robot that has room


def check_room(floor: Floor, robots: Sequence[Robot], settings: Settings) -> None:
    """Refuse robots that could not stand where they are said to: a plan may begin so, but a simulation cannot.

    `settings` are the team's.
    """
    for robot in robots:
        check_start(floor, robot, settings)
    bodies = [(robot.name, Hull(robot.settings_in(settings)), np.array([*robot.start, robot.yaw])) for robot in robots]
    for (name, outline, pose), (other_name, other, other_pose) in combinations(bodies, 2):
        if outline.touches(pose, other, other_pose):
            are_circles = outline.is_circle and other.is_circle
            cause = "they stand less than two robot radii apart" if are_circles else "move or turn one of them"
            raise InputError(f"{name} and {other_name} overlap: {cause}")


def wall_contacts(obstacles: Obstacles, outlines: Mapping[str, Hull], poses: Floats) -> set[str]:
    """A robot need not be measured until it has used up its room, nor its polygon while its circle is clear."""
    floor, places = obstacles.floor, poses[..., :2]
    reaches = np.array([outline.reach for outline in outlines.values()])
    samples = places[::_SAMPLE_EVERY]
    room = obstacles.distance(floor.to_local(samples)).reshape(samples.shape[:2]) - reaches
    sample = np.arange(len(places)) // _SAMPLE_EVERY
    steps, robots = np.nonzero(norm(places - samples[sample]) > room[sample])
    if not len(steps):
        return set()
    near = obstacles.distance(floor.to_local(places[steps, robots])) < reaches[robots]
    found = set()
    names = list(outlines)
    for robot in np.unique(robots[near]):
        outline = outlines[names[robot]]
        if outline.is_circle or _meets_a_wall(obstacles, outline, poses[steps[near & (robots == robot)], robot]):
            found.add(f"{names[robot]} touched an obstacle")
    return found


def body_contacts(outlines: Mapping[str, Hull], poses: Floats, people: Floats) -> set[str]:
    """`people` has the shape (steps, people, 2). Only those whose ways come near each other are compared."""
    names, shapes = list(outlines), list(outlines.values())
    places = np.concatenate([poses[..., :2], people], axis=1)
    radii = np.array([shape.reach for shape in shapes] + [RADIUS] * people.shape[1])
    low = places.min(axis=0) - radii[:, None]
    high = places.max(axis=0) + radii[:, None]
    overlap = ((low[: len(names), None] <= high) & (low <= high[: len(names), None])).all(axis=2)
    robots, others = np.nonzero(np.triu(overlap, 1))
    points = places_of(places)
    near = np.abs(points[:, robots] - points[:, others]) < radii[robots] + radii[others]
    found = set()
    for pair in np.flatnonzero(near.any(axis=0)):
        robot, other, steps = robots[pair], others[pair], near[:, pair]
        if other >= len(names):
            if (shapes[robot].gaps(poses[steps, robot], points[steps, other]) < RADIUS).any():
                found.add(f"{names[robot]} touched a person")
        elif shapes[robot].touches(poses[steps, robot], shapes[other], poses[steps, other]).any():
            found.add(f"{names[robot]} touched {names[other]}")
    return found


def _meets_a_wall(obstacles: Obstacles, outline: Hull, poses: Floats) -> bool:
    """Either the polygon's rim lies on what is not free, or a corner of that juts into the polygon."""
    floor = obstacles.floor
    poses = np.unique(poses, axis=0)
    if not floor.is_free(as_pairs(placed(outline.rim(floor.resolution / 2), poses))).all():
        return True
    nearby = obstacles.corners.query_ball_point(floor.to_local(poses[:, :2]), outline.reach)
    corners = floor.to_map(obstacles.corners.data[np.fromiter(chain.from_iterable(nearby), int)])
    return bool((outline.gaps(poses.repeat(list(map(len, nearby)), axis=0), places_of(corners)) < 0).any())
