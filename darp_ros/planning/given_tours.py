"""Tours that were planned elsewhere, such as those of a saved plan, measured on a floor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.poses import as_pairs, placed
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job, Progress
from darp_ros.model.methods import BUILT_IN
from darp_ros.model.plan import LeftOut, Plan, Tour
from darp_ros.model.settings import Settings
from darp_ros.planning.covering import Planner
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.rooms.timeline import Timeline


def plan_with_tours(tours: Sequence[Tour], job: Job, progress: Progress) -> tuple[Plan, list[Planner]]:
    """As `plan_job`, with these tours for the job's robots. A quick plan tells which floor the tools can reach."""
    methods = {key: words[0] for key, words in BUILT_IN.items()}
    quick, planners = plan_job(replace(job, settings=job.settings.overridden(methods), effort=0.0), progress)
    floor = job.floor
    regions = np.full(floor.free.shape, -1, np.int16)
    for index, tour in enumerate(tours):
        regions[swept_by(tour, job.robots[index].settings_in(job.settings), floor) & floor.work] = index
    areas = np.bincount(regions[regions >= 0], minlength=len(tours)) * floor.resolution**2
    measured = tuple(
        replace(tour, robot=robot, area=area)
        for tour, robot, area in zip(tours, job.robots, areas.tolist(), strict=True)
    )
    return Plan(floor, job.settings, measured, regions, gaps_beside(regions, floor, quick), perfect=False), planners


def swept_by(tour: Tour, settings: Settings, floor: Floor) -> Mask:
    """The pixels that the tool touches while it runs. `settings` are the robot's own."""
    timeline = Timeline(tour, settings, SafetyRules(floor, tour.robot.name, settings), longest=max(tour.length, 1))
    centres = as_pairs(placed(complex(*settings.tool_offset), timeline.poses))
    swept = np.zeros_like(floor.free)
    for first, last in timeline.spans:
        if last > first:
            paint(swept, floor, centres[first : last + 1], settings.tool_width / 2)
    return swept


def gaps_beside(regions: Ints, floor: Floor, other: Plan) -> Ints:
    """A LeftOut for each pixel in no region: the cause that another plan has for it, or missed if that covers it."""
    return np.where(other.gaps > 0, other.gaps, LeftOut.MISSED).astype(np.uint8) * (floor.work & (regions < 0))
