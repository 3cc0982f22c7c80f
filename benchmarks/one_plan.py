"""Time one plan with whichever release of the package is on the path. It uses only what every release has.

The case comes pickled on standard input, as plain values, and the figures leave as JSON.
"""

from __future__ import annotations

import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np

from darp_ros import Floor, Robot, Settings, plan_coverage


def peak_megabytes() -> float:
    """The most memory that this program has held. The figure of `getrusage` would include its parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def main() -> None:
    free, resolution, origin, starts, options = pickle.load(sys.stdin.buffer)
    floor, settings = Floor(free, resolution, origin), Settings(**options)
    robots = [Robot(f"robot{number}", start) for number, start in enumerate(starts, 1)]
    # A first call also pays for imports, which are no part of planning.
    plan_coverage(Floor(np.ones((40, 40), bool), 0.05), [Robot("a", (0.5, 0.5)), Robot("b", (1.5, 1.5))])
    began = time.process_time()
    plan = plan_coverage(floor, robots, settings)
    seconds = time.process_time() - began
    covered = np.count_nonzero(plan.regions >= 0) / np.count_nonzero(free)
    print(json.dumps([seconds, plan.makespan, covered, peak_megabytes()]))


if __name__ == "__main__":
    main()
