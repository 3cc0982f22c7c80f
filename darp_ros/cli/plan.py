"""Divide a map among a team and give each robot a tour."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

from darp_ros.cli.progress import progress_bar
from darp_ros.cli.request import Request, add_option_flags, add_request_arguments, given_options, read_request
from darp_ros.cli.table import plan_table, sortie_table, survey_table
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import InputError
from darp_ros.pictures.png import encode_picture
from darp_ros.survey.settings import SORTIE_OPTIONS, Export

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp plan`."""
    add_request_arguments(parser)
    sorties = parser.add_argument_group("sorties and missions", "All but the first two are for a field.")
    add_option_flags(sorties, Export)
    output = parser.add_argument_group("output")
    output.add_argument("--output", metavar="FILE", type=Path, help="write the plan as JSON")
    output.add_argument("--png", metavar="FILE", type=Path, help="write a picture of the plan")
    output.add_argument("--mission-dir", metavar="DIR", type=Path, help="write a field's missions for autopilots")


def run(arguments: argparse.Namespace) -> None:
    """Plan, write the files that are asked for and print the figures."""
    request = read_request(arguments)
    _check_outputs(arguments, request)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.tasks.planning import FieldPlan, plan_ground

    with progress_bar() as progress:
        plan = plan_ground(request.ground, request.floor, progress)
    for warning in plan.warnings:
        _log.warning(warning)
    encoders = {arguments.output: lambda: encode_plan(plan), arguments.png: lambda: encode_picture(plan)}
    files = {path: encode() for path, encode in encoders.items() if path}
    if isinstance(plan, FieldPlan) and arguments.mission_dir:
        from darp_ros.formats.geographic.mission_folder import write_missions

        write_missions(arguments.mission_dir, plan.survey, files, request.inputs)
    else:
        write_files(files)
    tables = [plan_table(plan)]
    if isinstance(plan, FieldPlan):
        tables.append(survey_table(plan.survey))
    elif request.team.export.max_time:
        tables.append(sortie_table(plan, [tour.sorties or () for tour in plan.tours]))
    print(*tables, sep="\n\n")


def _check_outputs(arguments: argparse.Namespace, request: Request) -> None:
    outputs, folder = [path for path in (arguments.output, arguments.png) if path], arguments.mission_dir
    if request.field is None:
        for name in ("mission_dir", *given_options(arguments, Export)):
            if name not in SORTIE_OPTIONS and getattr(arguments, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} is for a field, and {request.team.map} is a map")
    elif folder:
        from darp_ros.formats.geographic.mission_folder import check_folder

        check_folder(folder, request.inputs)
        request.team.export.check_switch(request.floor)
        # Files that go into the folder must wait until it is made.
        outputs = [path for path in outputs if folder.exists() or path.parent != folder]
    check_outputs(outputs, request.inputs)
