"""Which changes of the map call for a new plan."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from darp_ros.fleet.coverage_map import solid_patches
from darp_ros.fleet.traffic.occupancy import Zone
from darp_ros.geometry.grids import resample
from darp_ros.model.arrays import Mask
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import with_tool_kept_out


def new_walls(planned: Floor, now: Floor, settings: Settings, slack: float) -> list[Zone]:
    """What the map shows in the way, and the one that the routes were planned on did not.

    SLAM draws the same wall a pixel further from one map to the next. That is what the safety margin is for,
    so it counts only once it leaves less than the robot's radius.
    """
    planned, now = (with_tool_kept_out(floor, settings) for floor in (planned, now))
    x, y = now.to_map(np.full(2, -now.resolution)).tolist()
    now = Floor(np.pad(now.free, 1), now.resolution, (x, y, now.origin[2]))
    was_free = resample(planned.free, planned, now)
    faces, crept = was_free & ~now.free & _grown(now.free, 1), _grown(~was_free, _slack(planned, now))
    kinds = ((faces & ~crept, settings.clearance), (faces & crept, settings.robot_radius + slack))
    return [Zone(now.to_map(now.centres(pixels)), gap + now.resolution / 2) for pixels, gap in kinds if pixels.any()]


def reason_to_replan(planned: Floor, now: Floor, settings: Settings) -> str:
    """How the floor to cover has changed, or "" if it has not."""
    was_free = resample(planned.free, planned, now)
    slack = _slack(planned, now)
    if solid_patches(
        now.work & ~_grown(resample(planned.work, planned, now), slack), settings.tool_width / now.resolution
    ).any():
        return "the map shows new floor"
    if solid_patches(
        now.free & ~now.work & resample(planned.work, planned, now), settings.tool_width / now.resolution
    ).any():
        return "the area to cover has shrunk"
    if _opens_a_way(was_free, now, settings):
        return "the map shows a way to more floor"
    return ""


def is_same_place(saved: Floor, now: Floor) -> bool:
    """Whether `now` shows the place that `saved` did, though it may have grown and some things may have moved."""
    if saved.frame_id != now.frame_id:
        return False
    free = resample(now.free, now, saved)
    slack = _slack(now, saved) + 1
    walls = _grown(saved.free, 1) & ~saved.free
    if saved.unknown is not None and (walls & ~saved.unknown).any():
        walls &= ~saved.unknown  # the edge of the unexplored moves on
    walls_agree = not walls.any() or _grown(_grown(free, 1) & ~free, slack)[walls].mean() > 0.8
    return bool(walls_agree and _grown(free, slack)[saved.free].mean() > 0.85)


def _opens_a_way(was_free: Mask, now: Floor, settings: Settings) -> bool:
    """Whether something has gone from between two parts of the floor, as a door does, however thin it was."""
    reach = int(settings.clearance / now.resolution)
    parts_before, _ = ndimage.label(~_grown(~was_free, reach))
    parts_now, _ = ndimage.label(~_grown(~now.free, reach + 1))
    large = np.bincount(parts_before.ravel()) * now.resolution**2 > settings.tool_width**2
    both = (parts_now > 0) & (parts_before > 0) & large[parts_before]
    joined = np.unique(parts_now[both].astype(np.int64) * len(large) + parts_before[both]) // len(large)
    return len(joined) > len(np.unique(joined))


def _slack(source: Floor, target: Floor) -> int:
    return max(round(source.resolution / target.resolution), 1)


def _grown(pixels: Mask, by: int) -> Mask:
    return ndimage.maximum_filter(pixels, 2 * by + 1)
