"""Table 1 of the DARP paper on generated maps, for the default division and for the published loop."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Sequence
from itertools import product
from statistics import median

import numpy as np
from measuring import print_head, print_row
from terrains import paper_draw

from darp_ros import Floor, PlanningError, Robot, Settings, plan_coverage

DIVISIONS = ("balanced", "paper")


def figures(draws: Sequence[tuple[Floor, list[Robot]]], division: str) -> list[str]:
    """How many draws get a plan and a perfect one, the longest tour over the ideal, and the time to plan or fail."""
    # The paper counts cells, so turning is free.
    settings = Settings(1.0, robot_radius=0.4, safety_margin=0, overlap=0, speed=1, turn_rate=1e9, division=division)
    ratios, seconds, perfect = [], [], 0
    for floor, robots in draws:
        began = time.process_time()
        try:
            plan = plan_coverage(floor, robots, settings)
        except PlanningError:
            continue
        finally:
            seconds.append(time.process_time() - began)
        ideal = 4 * math.ceil(floor.free.sum() / 4 / len(robots))
        ratios.append(max(tour.length for tour in plan.tours) / ideal)
        perfect += plan.perfect
    return [
        f"{len(ratios)}/{len(draws)}",
        f"{perfect}/{len(draws)}",
        f"{max(ratios):.3f}" if ratios else "-",
        f"{median(seconds):.2f} s",
        f"{max(seconds):.2f} s",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1, help="for each terrain, team size and spread of the starts")
    parser.add_argument("--division", choices=DIVISIONS, help="measure this one alone")
    arguments = parser.parse_args()
    if arguments.draws < 1:
        parser.error("--draws must be at least 1")

    print_head("obstacles", "robots", "division", "plans", "perfect", "worst longest ÷ ideal", "median", "slowest")
    for obstacles, robots in product((0, 10), (2, 8, 14, 20)):
        draws = [
            paper_draw(np.random.default_rng([obstacles, robots, spread, draw]), obstacles / 100, robots, spread / 100)
            for spread, draw in product((30, 60, 100), range(arguments.draws))
        ]
        for division in [arguments.division] if arguments.division else DIVISIONS:
            print_row(f"{obstacles}%", robots, division, *figures(draws, division))


if __name__ == "__main__":
    main()
