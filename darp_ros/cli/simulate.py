"""Drive a team through its mission in the light simulator, with the real ROS nodes."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from darp_ros.cli.isolation import leave_zenoh
from darp_ros.cli.progress import progress_bar
from darp_ros.cli.request import (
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
from darp_ros.nodes.running import require_ros
from darp_ros.pictures.png import encode_picture
from darp_ros.simulation.trouble import FORMS, Trouble

if TYPE_CHECKING:
    from darp_ros.tasks.simulating import Outcome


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
    trouble = _trouble(arguments).parameters(request.team)
    check_outputs(filter(None, (arguments.output, arguments.trace, arguments.png, arguments.gif)), request.inputs)
    if not arguments.without_ros:
        require_ros("darp simulate")
        leave_zenoh()

    # Imported here so that help and mistakes in the input need not wait for scipy and ROS.
    from darp_ros.formats.trace import encode_trace
    from darp_ros.pictures.animation import encode_animation
    from darp_ros.simulation.driven import driven_plan
    from darp_ros.tasks.simulating import first_plan, rehearse_mission, unattended

    with progress_bar() as progress:
        plan = first_plan(request.ground, request.floor, progress)
        if arguments.without_ros:
            outcome = rehearse_mission(request.ground, plan, trouble, progress)
        else:
            from darp_ros.cli.simulated_mission import run_mission

            outcome = run_mission(unattended(request.team), plan, trouble, progress or _silent)
    # The simulator knows the unmapped obstacles, and the request the zones.
    floor = replace(request.floor, free=request.floor.free & outcome.floor.free)
    shares = (outcome.covered, outcome.floor_covered)
    bodies = list(request.team.own_settings().values())
    encoders = {
        arguments.output: lambda: encode_plan(plan),
        arguments.trace: lambda: encode_trace(outcome.names, outcome.times, outcome.poses),
        arguments.png: lambda: encode_picture(
            replace(driven_plan(plan, floor, outcome.times, outcome.poses, outcome.tools), rooms=outcome.rooms),
            shares,
            outcome.left_out,
        ),
        arguments.gif: lambda: encode_animation(floor, bodies, outcome.times, outcome.poses, outcome.charges),
    }
    write_files({path: encode() for path, encode in encoders.items() if path})
    print(_summary(outcome))


def _silent(stage: str, done: float) -> None:
    pass


def _trouble(arguments: argparse.Namespace) -> Trouble:
    failures = {}
    for text in arguments.fail or []:
        name, at, moment = text.partition("@")
        if not at:
            raise InputError(f"--fail is written ROBOT@SECONDS, not {text!r}")
        failures[name] = as_number(f"the time in --fail {text}", moment)
    things: dict[str, Any] = {}
    for kind, form in FORMS.items():
        flag, written = "--" + kind[:-1].replace("_", "-"), form.upper().replace(" ", "")
        texts = getattr(arguments, kind[:-1]) or []
        things[kind] = [as_numbers(f"{flag} {text}", text.split(","), written, [form.count(",") + 1]) for text in texts]
    return Trouble(failures=failures, **things, **given_options(arguments, Disturbances))


def _summary(outcome: Outcome) -> str:
    from darp_ros.fleet import words  # which loads scipy

    plan, verdict = outcome.plan, outcome.verdict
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
            f"time     {outcome.time:.1f} s simulated, {plan.makespan:.1f} s planned",
            f"contact  {'; '.join(outcome.contacts) or 'none'}",
        ]
    )
