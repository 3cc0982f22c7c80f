"""Divide a map among a team and give each robot a tour."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable
from pathlib import Path

from darp_ros.cli.progress import progress_bar
from darp_ros.cli.request import Request, add_option_flags, add_request_arguments, given_options, read_request
from darp_ros.cli.table import plan_table, sortie_table, survey_table
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import InputError
from darp_ros.model.plan import Plan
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
    robots = request.team.robots()
    _check_outputs(arguments, request)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.planning.pipeline import plan_coverage

    with progress_bar() as progress:
        plan = plan_coverage(request.floor, robots, request.team.settings, progress=progress)
    for warning in plan.warnings:
        _log.warning(warning)
    tables = (_finish_field if request.field else _finish_map)(arguments, request, plan)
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
        if request.floor.rooms and request.floor.rooms.reserved and not request.team.export.camera_trigger:
            raise InputError(
                "some ground is barred to the tool, and with camera_trigger false no mission would switch it off there"
            )
        # Files that go into the folder must wait until it is made.
        outputs = [path for path in outputs if folder.exists() or path.parent != folder]
    check_outputs(outputs, request.inputs)


def _finish_map(arguments: argparse.Namespace, request: Request, plan: Plan) -> list[str]:
    """Write the files, and return the tables to print."""
    from darp_ros.planning.sorties import split_plan

    export = request.team.export
    if not export.max_time:
        write_files(_files(arguments, plan, lambda: encode_plan(plan)))
        return [plan_table(plan)]
    timed, sorties = split_plan(plan, export.max_time, export.planned_service_time)
    write_files(_files(arguments, timed, lambda: encode_plan(timed, sorties)))
    return [plan_table(timed), sortie_table(timed, sorties)]


def _finish_field(arguments: argparse.Namespace, request: Request, plan: Plan) -> list[str]:
    """As `_finish_map`. Only a field may load shapely and pyproj."""
    from darp_ros.formats.geographic.mission_folder import write_missions
    from darp_ros.survey.flights import plan_survey

    assert request.field is not None
    survey = plan_survey(request.field, plan, request.team.flight, request.team.export)
    for warning in survey.warnings():
        _log.warning(warning)
    sorties = [vehicle.sorties for vehicle in survey.vehicles]
    files = _files(arguments, survey.plan, lambda: encode_plan(survey.plan, sorties, survey.field.projection))
    if arguments.mission_dir:
        write_missions(arguments.mission_dir, survey, files, request.inputs)
    else:
        write_files(files)
    return [plan_table(survey.plan), survey_table(survey)]


def _files(arguments: argparse.Namespace, plan: Plan, as_json: Callable[[], bytes]) -> dict[Path, bytes]:
    encoders = {arguments.output: as_json, arguments.png: lambda: encode_picture(plan)}
    return {path: encode() for path, encode in encoders.items() if path}
