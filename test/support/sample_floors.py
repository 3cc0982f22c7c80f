"""Small floors and teams for the planner's tests."""

import numpy as np
from scipy import ndimage

from darp_ros import Floor, Robot, Settings
from darp_ros.model.job import Job
from darp_ros.planning.pipeline import plan_job

# The paper's world: a pixel is a cell, and turning is free.
CELLS = {"tool_width": 1.0, "robot_radius": 0.4, "safety_margin": 0.0, "overlap": 0.0, "speed": 1.0, "turn_rate": 1e6}


def team(*starts):
    return [Robot(f"robot{number}", tuple(start)) for number, start in enumerate(starts, 1)]


def quick_plan(floor, robots, homes=None, todo=None, **settings):
    """A plan from a short search."""
    job = Job(floor, tuple(robots), Settings(**settings), homes, todo, effort=0.1)
    return plan_job(job, lambda stage, done: None)[0]


def room(width=4.0, height=3.0):
    return Floor(np.ones((round(height / 0.05), round(width / 0.05)), bool), 0.05)


def two_rooms(door_pixels):
    """Rooms of about 3 x 3 m on either side of a wall at x = 3 m."""
    free = np.ones((60, 120), bool)
    free[:, 59:61] = False
    free[23 : 23 + door_pixels, 59:61] = True
    return Floor(free, 0.05)


def block_terrain(rng, side, robots):
    """Connected blocks of 2 x 2 cells with a few obstacles, and starts that are not next to each other."""
    while True:
        blocks = rng.random((side, side)) > 0.08
        homes = rng.permutation(np.argwhere(blocks))[:robots]
        apart = np.abs(homes[:, None] - homes).sum(axis=2) + side * np.eye(robots)
        if ndimage.label(blocks)[1] == 1 and apart.min() > 2:
            return Floor(np.kron(blocks, np.ones((2, 2), bool)), 1.0), team(*(2 * homes[:, ::-1] + 0.5))


def cluttered(rng):
    """A slanted hall with furniture and specks of noise, on a map whose origin has a yaw."""
    y, x = np.mgrid[-35:35, -45:45]
    slanted = (x + 1j * y) * np.exp(1j * rng.uniform(0, np.pi))
    free = (np.abs(slanted.real) < 42) & (np.abs(slanted.imag) < 30) & (rng.random(x.shape) > 0.001)
    for row, column, height, width in rng.integers((0, 0, 2, 2), (70, 90, 16, 16), (4, 4)):
        free[row : row + height, column : column + width] = False
    return Floor(free, 0.06, tuple(rng.uniform(-3, 3, 3)))


def open_places(floor, rng, count):
    """Points of the map's frame that are well clear of obstacles, all in the largest open part."""
    parts = ndimage.label(ndimage.distance_transform_edt(np.pad(floor.free, 1))[1:-1, 1:-1] * floor.resolution > 0.4)[0]
    centres = floor.centres(parts == np.bincount(parts[parts > 0]).argmax())
    return [tuple(point) for point in floor.to_map(rng.choice(centres, count)).tolist()]
