"""darp_planner, except that a plan for a room over 4 m wide never ends. Tests then need not race the planner.

With `division: paper` such a plan reports no progress either, and so cannot be abandoned.
"""

import sys
from functools import partial

from scipy import ndimage

from darp_ros.nodes.__main__ import darp_planner
from darp_ros.nodes.planner import node
from darp_ros.planning.pipeline import plan_job


def plan_endlessly(job, progress):
    floor, settings = job.floor, job.settings
    while floor.free.shape[1] * floor.resolution > 4:
        ndimage.distance_transform_edt(floor.free)
        if settings.division != "paper":
            progress("going in circles", 0.5)
    return plan_job(job, progress)


if __name__ == "__main__":
    node.plan_for_driving = partial(node.plan_for_driving, solve=plan_endlessly)
    sys.exit(darp_planner())
