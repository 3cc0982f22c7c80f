"""Divide a map among a team and give each robot a tour."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

from darp_ros.cli.job import add_job_arguments, read_job
from darp_ros.cli.progress import progress_bar
from darp_ros.cli.table import plan_table
from darp_ros.formats.picture import encode_picture
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.writing import check_outputs, write_files

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp plan`."""
    add_job_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--output", metavar="FILE", type=Path, help="write the plan as JSON")
    output.add_argument("--png", metavar="FILE", type=Path, help="write a picture of the plan")


def run(arguments: argparse.Namespace) -> None:
    """Plan, write the files that are asked for and print the figures."""
    job = read_job(arguments)
    robots = job.team.robots()
    wanted = [(arguments.output, encode_plan), (arguments.png, encode_picture)]
    outputs = [(path, encode) for path, encode in wanted if path]
    check_outputs([path for path, _ in outputs], job.inputs)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.planning.pipeline import plan_coverage

    with progress_bar() as progress:
        plan = plan_coverage(job.floor, robots, job.team.settings, progress=progress)
    for warning in plan.warnings:
        _log.warning(warning)
    write_files({path: encode(plan) for path, encode in outputs})
    print(plan_table(plan))
