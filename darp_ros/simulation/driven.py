"""What was really driven, in the shape of a plan, so that it can be drawn like one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.polylines import alongs, corners, length_and_turning
from darp_ros.geometry.poses import as_pairs, goes_backwards
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Plan, Tour
from darp_ros.model.protocol import Span
from darp_ros.planning.given_tours import gaps_beside
from darp_ros.simulation.hull import placed


def driven_plan(plan: Plan, floor: Floor, times: Floats, poses: Floats, tools: Mask | None = None) -> Plan:
    """`floor` is the true one, and `poses` has the shape (times, robots, 3).

    `tools` says whether each tool was switched on in the step to each pose. By default all were.
    """
    tools = np.ones(poses.shape[:2], bool) if tools is None else tools
    regions = np.full(floor.free.shape, -1, np.int16)
    own = [tour.robot.settings_in(plan.settings) for tour in plan.tours]
    for robot, settings in enumerate(own):
        tool = as_pairs(placed(np.array([complex(*settings.tool_offset)]), poses[:, robot])[:, 0])
        swept = np.zeros(floor.free.shape, bool)
        # The tool is off in reverse.
        off = np.flatnonzero(goes_backwards(poses[:, robot]) | ~tools[1:, robot])
        for run in np.split(tool, off + 1):
            if len(run) > 1 or not len(off):
                paint(swept, floor, corners(run), settings.tool_width / 2)
        regions[swept & floor.work] = robot
    tours = []
    for robot, (tour, settings) in enumerate(zip(plan.tours, own, strict=True)):
        track = poses[:, robot]
        path = corners(track[:, :2])
        ends = np.flatnonzero(np.diff(track, axis=0).any(axis=1)) + 1  # of the steps in which it moved
        area = np.count_nonzero(regions == robot) * floor.resolution**2
        time = times[ends[-1]] if len(ends) else 0.0
        moved = None if settings.is_round else track[np.r_[0, ends]]
        tours.append(
            Tour(tour.robot, path, area, *length_and_turning(path), time, _spans(track, tools[1:, robot]), moved)
        )
    gaps = gaps_beside(regions, floor, plan)
    return replace(plan, floor=floor, tours=tuple(tours), regions=regions, gaps=gaps, rooms=())


def _spans(track: Floats, is_on: Mask) -> tuple[Span, ...] | None:
    """The metres along a track between which the tool was on; None if it always was."""
    if is_on.all():
        return None
    switches = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return tuple(
        (begins, ends) for begins, ends in alongs(track[:, :2])[switches].reshape(-1, 2).tolist() if ends > begins
    )
