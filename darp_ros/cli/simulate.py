"""Drive a team through its mission in the light simulator, with the real ROS nodes."""

from __future__ import annotations

import argparse
import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from darp_ros.cli.progress import progress_bar
from darp_ros.cli.request import (
    Request,
    add_option_flags,
    add_request_arguments,
    add_sortie_flags,
    given_options,
    read_request,
)
from darp_ros.cli.table import room_lines
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.values import as_number, as_numbers
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.plan import Plan
from darp_ros.nodes.running import require_ros
from darp_ros.pictures.png import encode_picture

if TYPE_CHECKING:
    from darp_ros.cli.rehearsed_mission import Outcome

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp simulate`."""
    add_request_arguments(parser)
    add_sortie_flags(parser)
    parser.add_argument("--without-ros", action="store_true", help="run the nodes' logic in this process, with no ROS")
    trouble = parser.add_argument_group("trouble")
    trouble.add_argument("--fail", metavar="ROBOT@SECONDS", action="append", help="a robot stops dead and falls silent")
    trouble.add_argument(
        "--obstacle", metavar="X,Y,RADIUS", action="append", help="a round obstacle that only laser scans show"
    )
    trouble.add_argument("--door", metavar="X,Y,X,Y,SECONDS", action="append", help="an unmapped door that opens then")
    trouble.add_argument("--dead-spot", metavar="X,Y,RADIUS", action="append", help="a place without a link")
    add_option_flags(trouble, Disturbances)
    output = parser.add_argument_group("output")
    output.add_argument("--output", metavar="FILE", type=Path, help="write the first plan as JSON")
    output.add_argument("--trace", metavar="FILE", type=Path, help="write the true poses as CSV")
    output.add_argument("--png", metavar="FILE", type=Path, help="write a picture of what was driven")
    output.add_argument("--gif", metavar="FILE", type=Path, help="write an animation of the mission")


def run(arguments: argparse.Namespace) -> None:
    """Run the mission, write the files that are asked for and print the result."""
    request = read_request(arguments, or_example=True)
    # The simulated operator answers at once.
    export = replace(request.team.export, service_time=request.team.export.planned_service_time)
    request = replace(request, team=replace(request.team, export=export))
    robots, trouble = request.team.robots(), _trouble(arguments, request)
    check_outputs(filter(None, (arguments.output, arguments.trace, arguments.png, arguments.gif)), request.inputs)
    if not arguments.without_ros:
        require_ros("darp simulate")

    # Imported here so that help and mistakes in the input need not wait for scipy and ROS.
    from darp_ros.cli.rehearsed_mission import rehearse_mission
    from darp_ros.formats.trace import encode_trace
    from darp_ros.pictures.animation import encode_animation
    from darp_ros.planning.pipeline import plan_coverage
    from darp_ros.planning.sorties import Sortie, split_plan
    from darp_ros.simulation.contacts import check_room
    from darp_ros.simulation.driven import driven_plan

    check_room(request.floor, robots, request.team.settings)
    with progress_bar() as progress:
        # The node makes the same plan from the same input. Here it gives the errors, the warnings and the file.
        plan = plan_coverage(request.floor, robots, request.team.settings, progress=progress)
        for warning in plan.warnings:
            _log.warning(warning)
        sorties: list[tuple[Sortie, ...]] = []
        if export.max_time and not request.field:
            try:
                plan, sorties = split_plan(plan, export.max_time, export.planned_service_time)
            except InputError as error:
                _log.warning(f"{error}; the mission leaves out what is too far")
        if arguments.without_ros:
            outcome = rehearse_mission(request.team, request.bare_map or request.floor, trouble, progress or _silent)
        else:
            from darp_ros.cli.simulated_mission import run_mission

            outcome = run_mission(request.team, trouble, progress or _silent)
    # The simulator knows the unmapped obstacles, and the request the zones.
    floor = replace(request.floor, free=request.floor.free & outcome.floor.free)
    shares = (outcome.covered, outcome.floor_covered)
    bodies = list(request.team.own_settings().values())
    encoders = {
        arguments.output: lambda: encode_plan(plan, sorties, request.field.projection if request.field else None),
        arguments.trace: lambda: encode_trace(outcome.names, outcome.times, outcome.poses),
        arguments.png: lambda: encode_picture(
            replace(driven_plan(plan, floor, outcome.times, outcome.poses, outcome.tools), rooms=outcome.rooms), shares
        ),
        arguments.gif: lambda: encode_animation(floor, bodies, outcome.times, outcome.poses, outcome.charges),
    }
    write_files({path: encode() for path, encode in encoders.items() if path})
    print(_summary(outcome, plan))


def _silent(stage: str, done: float) -> None:
    pass


def _trouble(arguments: argparse.Namespace, request: Request) -> dict[str, Any]:
    """The flags that make trouble, as parameters of the simulator."""
    given = Disturbances(**given_options(arguments, Disturbances))
    parameters = asdict(given)
    names = [member.name for member in request.team.members]
    for text in arguments.fail or []:
        name, at, moment = text.partition("@")
        if not at:
            raise InputError(f"--fail is written ROBOT@SECONDS, not {text!r}")
        if name not in names:
            raise InputError(f"--fail {text}: the team has no {name!r}, only {', '.join(names)}")
        parameters[f"{name}.fail_at"] = as_number(f"the time in --fail {text}", moment)
        if parameters[f"{name}.fail_at"] < 0:
            raise InputError(f"--fail {text}: the time must not be negative")
    for flag, form in (("obstacle", "X,Y,RADIUS"), ("dead_spot", "X,Y,RADIUS"), ("door", "X,Y,X,Y,SECONDS")):
        written = "--" + flag.replace("_", "-")
        for text in getattr(arguments, flag) or []:
            numbers = as_numbers(f"{written} {text}", text.split(","), form, [form.count(",") + 1])
            if numbers[-1] <= 0:
                raise InputError(f"{written} {text}: its {form.rpartition(',')[2].lower()} must be above 0")
            parameters[f"{flag}s"] = [*parameters.get(f"{flag}s", []), *numbers]
    in_the_way = arguments.obstacle or arguments.door or given.people
    if request.team.flies and in_the_way:
        raise InputError("obstacles, doors and people need a map or a rover: simulated drones have no scanner")
    if in_the_way or given.pose_drift or given.pose_jump:
        parameters["scans"] = True
    return parameters


def _summary(outcome: Outcome, plan: Plan) -> str:
    from darp_ros.fleet import words  # which loads scipy

    verdict = outcome.verdict
    if not outcome.is_done:
        verdict += f": {words.shares(outcome.covered, outcome.floor_covered, plan.floor)}"
    lines = [f"{name}: {state}" for name, state in outcome.states.items()]
    for robot, charges in enumerate(outcome.charges.T):
        # A trip ends where a charge begins that gains a twentieth or more.
        turns = charges[np.r_[True, np.diff(np.diff(charges) > 0), True]]
        trips = 1 + int(np.count_nonzero(np.diff(turns)[:-1] >= 0.05))
        lines[robot] += (
            f"; {trips} trip{'s' * (trips > 1)}, charge {charges.min():.0%} at least and {charges[-1]:.0%} at the end"
        )
    return "\n".join(
        [
            *room_lines(outcome.rooms, timed=False),
            *lines,
            "",
            f"mission  {verdict}",
            f"time     {outcome.times[-1]:.1f} s simulated, {plan.makespan:.1f} s planned",
            f"contact  {'; '.join(outcome.contacts) or 'none'}",
        ]
    )
