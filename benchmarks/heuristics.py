"""What each heuristic of the planner gains, found by switching it off."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measuring import print_head, print_row
from terrains import paper_draw, place_team

from darp_ros import Floor, Robot, Settings, load_map, plan_coverage
from darp_ros.formats.bundled import bundled
from darp_ros.model.arrays import Floats
from darp_ros.planning.division import balance, divide, seeds
from darp_ros.planning.search import router
from darp_ros.planning.space import blocks, cells, groundwork, walls
from darp_ros.planning.tours import loops, trim

ON_MAPS = Settings(tool_width=0.5)
ON_CELLS = Settings(1.0, robot_radius=0.4, safety_margin=0, overlap=0, speed=1)

# What replaces a part of the planner, for each heuristic.
WITHOUT = {
    "trim": [(trim, "SPANS", ())],
    "3-opt": [(loops, "shorten", lambda router, order, *_: order)],
    "balancing again on real times": [(divide, "REFINEMENTS", 0)],
    "repeating the search": [(divide, "FRUITLESS", -(10**6))],
    "fitted bands": [
        (cells, "_cut_into_bands", lambda left, widest, _: np.r_[0 : left.shape[1] : widest, left.shape[1]])
    ],
    "wall pass": [
        (groundwork, "trace_walls", lambda space, near, level, _: walls.trace_walls(space, near & False, level))
    ],
    "borders and moves along the lanes": [(blocks, "IN_LANE", 1.0), (router, "ACROSS_LANES", 1.0)],
    "fanned seeds": [(seeds.Seeder, "fanned", seeds.Seeder.spread)],
    "centring the spread seeds": [(seeds, "CENTRING_ROUNDS", 1)],
    "preferring short borders": [(balance, "SMOOTHING", 0.0)],
}


def results(jobs: Sequence[tuple[Floor, list[Robot]]], settings: Settings) -> Floats:
    """The makespans, and the coverages."""
    plans = (plan_coverage(floor, robots, settings) for floor, robots in jobs)
    return np.array([(plan.makespan, plan.coverage) for plan in plans]).T


def rise(before: Floats, after: Floats) -> str:
    """The mean and the largest."""
    rises = after / before - 1
    return f"{rises.mean():+.1%}, {rises.max():+.1%}" if rises.any() else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, metavar="MAP", default=[bundled("example/floor.yaml")])
    floors = [load_map(path) for path in parser.parse_args().maps]
    maps = [(floor, place_team(floor, ON_MAPS, 4, docked)) for floor in floors for docked in (False, True)]
    grids = [paper_draw(np.random.default_rng(0), 0.1, 14, spread) for spread in (0.3, 1)]
    (makespans, coverages), (on_cells, _) = results(maps, ON_MAPS), results(grids, ON_CELLS)
    print_head("switched off", "makespan on the maps", "coverage, in points", "makespan on cells")
    for name, replacements in WITHOUT.items():
        with ExitStack() as stack:
            for replacement in replacements:
                stack.enter_context(patch.object(*replacement))
            (longer, covered), (longer_on_cells, _) = results(maps, ON_MAPS), results(grids, ON_CELLS)
        points = f"{100 * (covered - coverages).mean():+.1f}"
        print_row(name, rise(makespans, longer), points, rise(on_cells, longer_on_cells))


if __name__ == "__main__":
    main()
