"""Time one plan in a process of its own, and print Markdown tables."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Sequence
from statistics import fmean

from darp_ros import Floor, Robot, Settings, plan_coverage

FIGURES = ("coverage", "makespan", "balance", "over the limit", "planning", "peak memory")


def print_head(*titles: str) -> None:
    """Begin a table."""
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))


def print_row(*cells: object) -> None:
    """Show a row at once, as the next may take a while."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def megabytes(usage: resource.struct_rusage) -> str:
    """The peak memory of a process."""
    return f"{usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024) / 1e6:,.0f} MB"


def measure(floor: Floor, robots: Sequence[Robot], settings: Settings) -> list[str]:
    """The FIGURES of one plan. Planning is in processor time, which other programs disturb less than the clock."""
    # A process inherits the peak memory of its parent, so its parent is a server that has done nothing.
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(_plan, (floor, robots, settings))


def _plan(floor: Floor, robots: Sequence[Robot], settings: Settings) -> list[str]:
    began = time.process_time()
    plan = plan_coverage(floor, robots, settings)
    seconds = time.process_time() - began
    own = [robot.settings_in(settings) for robot in robots]
    limit = sum(tour.area for tour in plan.tours) / sum(one.tool_width * one.speed for one in own)
    mean_time = fmean(tour.time for tour in plan.tours)
    return [
        f"{plan.coverage:.1%}",
        f"{plan.makespan:,.0f} s",
        *(f"{plan.makespan / base:.2f}" if base else "-" for base in (mean_time, limit)),
        f"{seconds:.1f} s",
        megabytes(resource.getrusage(resource.RUSAGE_SELF)),
    ]
