"""What was really driven, in the shape of a plan, so that it can be drawn like one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from darp_ros.geometry.polylines import corners, length_and_turning
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut, Plan, Tour
from darp_ros.planning.coverage import swept_regions


def driven_plan(plan: Plan, floor: Floor, times: Floats, poses: Floats) -> Plan:
    """`floor` is the true one, and `poses` has the shape (times, robots, 3)."""
    paths = [corners(poses[:, robot, :2]) for robot in range(len(plan.tours))]
    regions = swept_regions(
        floor, [[path] for path in paths], plan.settings.tool_width, np.zeros((0, 2)), np.zeros(0, int)
    )
    tours = []
    for robot, (tour, path) in enumerate(zip(plan.tours, paths, strict=True)):
        moves = np.flatnonzero(np.diff(poses[:, robot], axis=0).any(axis=1))
        area = np.count_nonzero(regions == robot) * floor.resolution**2
        tours.append(
            Tour(tour.robot, path, area, *length_and_turning(path), times[moves[-1] + 1] if len(moves) else 0.0)
        )
    gaps = np.where(plan.gaps > 0, plan.gaps, LeftOut.MISSED) * (floor.work & (regions < 0))
    return replace(plan, floor=floor, tours=tuple(tours), regions=regions, gaps=gaps)
