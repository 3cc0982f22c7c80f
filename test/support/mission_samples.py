"""Small floors, and a check of coverage that owes nothing to the mission's own ledger."""

import numpy as np
from scipy.spatial import cKDTree

from darp_ros import Floor, Settings

SETTINGS = Settings(tool_width=0.45, robot_radius=0.15)


def room(width=4.0, height=3.0, boxes=()):
    """Boxes are (left, bottom, right, top) in metres."""
    free = np.ones((round(height / 0.05), round(width / 0.05)), bool)
    for left, bottom, right, top in np.rint(np.reshape(boxes, (-1, 4)) / 0.05).astype(int):
        free[bottom:top, left:right] = False
    return Floor(free, 0.05)


def trails(run):
    return {name: np.array([poses[name][:2] for poses in run.trace]) for name in run.world.poses}


def swept_part(run, floor=None, where=None):
    """The part of the free floor, or of `where`, that the true poses have swept."""
    floor = floor or run.world.floor
    pixels = floor.to_map(floor.centres(floor.free if where is None else where))
    gaps = cKDTree(np.vstack(list(trails(run).values()))).query(pixels)[0]
    return np.mean(gaps <= run.scenario.settings.tool_width / 2 + 0.01)
