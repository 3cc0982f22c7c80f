"""Slow, plain measurements of a plan that share no code with the planner."""

from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

try:
    from shapely import contains_xy
except ImportError:  # shapely 1.8
    from shapely.vectorized import contains as contains_xy  # noqa: F401


def in_pixels(floor, points):
    """Points of the map's frame as (column, row), from the corner of the image."""
    x, y, yaw = floor.origin
    turned = (np.asarray(points, float) @ [1, 1j] - complex(x, y)) * np.exp(-1j * yaw) / floor.resolution
    return np.stack([turned.real, turned.imag], axis=-1)


def along(path, step):
    """Points at most `step` apart along a path, its corners among them."""
    return np.vstack([path[:1], *(np.linspace(a, b, int(np.linalg.norm(b - a) / step) + 2) for a, b in pairwise(path))])


def clearance(floor, path):
    """The least distance from a path to a pixel that is not free, trying every such pixel beside the floor."""
    free = np.pad(floor.free, 1)
    walls = np.argwhere(ndimage.binary_dilation(free, np.ones((3, 3))) & ~free)[:, ::-1] - 0.5
    points = along(in_pixels(floor, path), 0.25)
    columns, rows = np.clip(np.floor(points).astype(int) + 1, 0, np.array(free.shape[::-1]) - 1).T
    if not free[rows, columns].all():
        return 0.0
    chunks = np.array_split(points, len(points) // 200 + 1)
    gaps = (np.maximum(np.abs(chunk[:, None] - walls) - 0.5, 0) for chunk in chunks)
    return min((gap**2).sum(axis=2).min() for gap in gaps) ** 0.5 * floor.resolution


def swept(plan):
    """The free pixels whose centre lies within half a tool width of a path."""
    floor = plan.floor
    points = np.vstack([along(in_pixels(floor, tour.path), 0.1) for tour in plan.tours])
    gaps = cKDTree(points).query(np.argwhere(floor.free)[:, ::-1] + 0.5)[0]
    near = np.zeros_like(floor.free)
    near[floor.free] = gaps <= plan.settings.tool_width / 2 / floor.resolution + 0.01
    return near


def cells_visited(tour):
    """(column, row) after each move of a tour on a map of 1 m cells. Each move must follow an axis."""
    cells = []
    for a, b in pairwise(tour.path):
        assert np.abs(b - a).min() < 1e-9
        cells += np.linspace(a, b, round(np.abs(b - a).max()) + 1)[1:].astype(int).tolist()
    return [tuple(cell) for cell in cells]


def assert_drivable(plan, homes=None):
    """Each path runs from its start to its home with full clearance, but for a cramped first or last move."""
    floor, needed = plan.floor, plan.settings.clearance
    for index, tour in enumerate(plan.tours):
        path = tour.path
        assert tuple(path[0]) == tour.robot.start
        assert np.linalg.norm(path[-1] - (homes[index] if homes else tour.robot.start)) < 1e-6
        at_ends = min(clearance(floor, path[:1]), clearance(floor, path[-1:]))
        if at_ends < needed:
            assert clearance(floor, path) >= at_ends * 0.999 - 1e-9
            path = path[1:-1]
        if len(path):
            assert clearance(floor, path) >= needed * 0.999


def imbalance(plan):
    """The slowest time over the mean time, both for each unit of share."""
    times = np.array([tour.time / tour.robot.share for tour in plan.tours])
    return times.max() / times.mean()
