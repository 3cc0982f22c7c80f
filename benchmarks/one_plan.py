"""Time one plan with whichever release of the package is on the path. It uses only what `fd2b664` has too.

The job comes pickled on standard input, as plain values, and the figures leave as JSON.
"""

from __future__ import annotations

import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np

from darp_ros import Floor, Plan, Robot, Settings, plan_coverage
from darp_ros.model.job import Job
from darp_ros.planning.pipeline import plan_job


def peak_megabytes() -> float:
    """The most memory that this program has held. The figure of `getrusage` would include its parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def covered_part(job: Job, plan: Plan) -> float:
    """Of the free floor that the job asks for."""
    asked = job.floor.free if job.todo is None else job.floor.free & job.todo
    return np.count_nonzero(asked & (plan.regions >= 0)) / np.count_nonzero(asked)


def main() -> None:
    free, resolution, origin, starts, options, rest = pickle.load(sys.stdin.buffer)
    floor, settings = Floor(free, resolution, origin), Settings(**options)
    robots = tuple(Robot(f"robot{number}", start) for number, start in enumerate(starts, 1))
    job = Job(floor, robots, settings, **rest)
    # A first call also pays for imports, which are no part of planning.
    plan_coverage(Floor(np.ones((40, 40), bool), 0.05), [Robot("a", (0.5, 0.5)), Robot("b", (1.5, 1.5))])
    began = time.process_time()
    plan, _ = plan_job(job, lambda stage, done: None)
    seconds = time.process_time() - began
    print(json.dumps([seconds, plan.makespan, covered_part(job, plan), peak_megabytes()]))


if __name__ == "__main__":
    main()
