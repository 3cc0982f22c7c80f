"""Which changes of the map call for a new plan."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from darp_ros.fleet.coverage_map import solid_patches
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.traffic.occupancy import Things
from darp_ros.geometry.grids import Window, box_of, part_of, resample, same_grid, widened
from darp_ros.model.arrays import Mask
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import with_tool_kept_out


def new_walls(planned: Floor, now: Floor, settings: Settings, slack: float) -> list[Things]:
    """What the map shows in the way, and the one that the routes were planned on did not.

    SLAM draws the same wall a pixel further from one map to the next. That is what the safety margin is for,
    so it counts only once it leaves less than the robot's body.
    """
    if same_grid(planned, now):
        box = box_of(_differences(planned, now))
        if box is None:
            return []
        # A change reaches as far as a keep-out grows, and what lies there depends on keep-outs as far again.
        window = widened(box, 2 * math.ceil(settings.keep_out_growth / now.resolution) + 4)
        planned = part_of(planned, window)
        now = part_of(now, window)
    planned = with_tool_kept_out(planned, settings)
    now = _with_a_border(with_tool_kept_out(now, settings))
    was_free = resample(planned.free, planned, now)
    faces = was_free & ~now.free & _grown(now.free, 1)
    crept = _grown(~was_free, _slack(planned, now))
    kinds = ((faces & ~crept, 0.0), (faces & crept, slack - settings.safety_margin))
    return [
        Things(now.to_map(now.centres(pixels)), more + now.resolution / 2) for pixels, more in kinds if pixels.any()
    ]


def reason_to_replan(planned: Floor, now: Floor, settings: Settings) -> Why | None:
    """How the floor to cover has changed, if it has."""
    was_work = resample(planned.work, planned, now)
    is_work = now.work
    box = box_of(was_work != is_work)
    if box is not None:
        tool_pixels = settings.tool_width / now.resolution
        slack = _slack(planned, now)
        window = widened(box, math.ceil(tool_pixels) + slack)
        gained = is_work[window] & ~_grown(was_work[window], slack)
        if gained.any() and solid_patches(gained, tool_pixels).any():
            return Why.NEW_FLOOR
        dropped = now.free[window] & ~is_work[window] & was_work[window]
        if dropped.any() and solid_patches(dropped, tool_pixels).any():
            return Why.AREA_SHRUNK
    if _opens_a_way(resample(planned.free, planned, now), now, settings):
        return Why.NEW_WAY
    return None


def has_lost_work(before: Floor, now: Floor) -> bool:
    """Whether any free floor that was to be covered is so no more."""
    return bool((resample(before.work, before, now) & now.free & ~now.work).any())


def is_same_place(saved: Floor, now: Floor) -> bool:
    """Whether `now` shows the place that `saved` did, though it may have grown and some things may have moved."""
    if saved.frame_id != now.frame_id:
        return False
    free = resample(now.free, now, saved)
    if _grown(free, _slack(now, saved) + 1)[saved.free].mean() <= 0.85:
        return False
    # Only one way round can the walls agree if something large has come or gone, such as a keep-out.
    return _has_walls_of(now, saved) or _has_walls_of(saved, now)


def _has_walls_of(floor: Floor, other: Floor) -> bool:
    """Whether most of the other's walls are this floor's too."""
    walls = _walls(other.free)
    if other.unknown is not None and (walls & ~other.unknown).any():
        walls &= ~other.unknown  # the edge of the unexplored moves on
    own = _walls(resample(floor.free, floor, other))
    return not walls.any() or bool(_grown(own, _slack(floor, other) + 1)[walls].mean() > 0.8)


def _differences(planned: Floor, now: Floor) -> Mask:
    """Where two floors of one grid differ. A keep-out counts also on a wall, as it may hold the tool further off."""
    differs = planned.free != now.free
    if planned.kept_out is not None and now.kept_out is not None:
        differs |= planned.kept_out != now.kept_out
    elif planned.kept_out is not None:
        differs |= planned.kept_out
    elif now.kept_out is not None:
        differs |= now.kept_out
    return differs


def _with_a_border(floor: Floor) -> Floor:
    """The floor within one pixel of wall, so that the edge of a map that has shrunk is a new wall too."""
    x, y = floor.to_map(np.full(2, -floor.resolution)).tolist()
    return Floor(np.pad(floor.free, 1), floor.resolution, (x, y, floor.origin[2]))


def _opens_a_way(was_free: Mask, now: Floor, settings: Settings) -> bool:
    """Whether something has gone from between two parts of the floor, as a door does, however thin it was.

    The way must be a pixel wider than a robot needs, so that a wall that SLAM redraws opens none.
    """
    box = box_of(now.free > was_free)
    if box is None:
        return False
    reach = int(settings.clearance / now.resolution)
    # Parts that were joined near the change were joined anyway. Only otherwise does the whole floor have to tell.
    near = widened(box, 2 * reach + 3)
    if not _joins_parts(_roomy(was_free, reach, near), _roomy(now.free, reach + 1, near), 0):
        return False
    least = (settings.tool_width / now.resolution) ** 2
    return _joins_parts(~_grown(~was_free, reach), ~_grown(~now.free, reach + 1), least)


def _roomy(free: Mask, reach: int, window: Window) -> Mask:
    """The pixels of a window that have nothing within `reach` of them, be it inside the window or outside."""
    wider = widened(window, reach)
    rows, columns = (
        slice(inner.start - outer.start, inner.stop - outer.start) for inner, outer in zip(window, wider, strict=True)
    )
    return ~_grown(~free[wider], reach)[rows, columns]


def _joins_parts(before: Mask, now: Mask, least: float) -> bool:
    """Whether one part of `now` overlaps two of `before`. A nook of up to `least` pixels is not worth a new plan."""
    parts_before, _ = ndimage.label(before)
    parts_now, count = ndimage.label(now)
    large = np.bincount(parts_before.ravel()) > least
    both = before & now & large[parts_before]
    old = parts_before[both]
    new = parts_now[both]
    # Each new part notes one of the old parts under it. Any other under it is a second.
    noted = np.zeros(count + 1, old.dtype)
    noted[new] = old
    return bool((noted[new] != old).any())


def _slack(source: Floor, target: Floor) -> int:
    """Pixels of `target` by which an edge may seem to move just because it is drawn again."""
    return max(round(source.resolution / target.resolution), 1)


def _walls(free: Mask) -> Mask:
    """The blocked pixels beside the floor. Those behind them are never seen, and tell nothing of a place."""
    return _grown(free, 1) & ~free


def _grown(pixels: Mask, by: int) -> Mask:
    """The pixels and a square of so many around each. A square is much quicker than a disc, and near enough."""
    return ndimage.maximum_filter(pixels, 2 * by + 1)
