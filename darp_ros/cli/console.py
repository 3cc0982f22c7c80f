"""Serve the operator's page, with a team that is simulated in this process. It needs no ROS."""

from __future__ import annotations

import argparse
from contextlib import closing
from dataclasses import replace

from darp_ros.cli.request import Request, add_option_flags, add_request_arguments, given_options, read_request
from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import Member
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Disturbances, Serving
from darp_ros.nodes.running import signals_caught


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp console`."""
    add_request_arguments(parser)
    add_option_flags(parser.add_argument_group("server"), Serving)
    add_option_flags(parser.add_argument_group("trouble"), Disturbances)


def run(arguments: argparse.Namespace) -> None:
    """Serve until a signal comes."""
    if not (arguments.map or arguments.team or arguments.robot):
        arguments.team = bundled("example/team.yaml")
    request, serving = read_request(arguments), Serving(**given_options(arguments, Serving))
    disturbances = Disturbances(**given_options(arguments, Disturbances))

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.console.desk import Desk
    from darp_ros.console.server import Server
    from darp_ros.console.simulated import SimulatedSite

    desk, team = Desk(), replace(request.team, members=request.team.members or (_first_robot(request),))
    origin = request.field.projection if request.field else None
    site = SimulatedSite(desk, request.bare_map or request.floor, team, disturbances, origin)
    with signals_caught() as caught, closing(Server(desk, serving)) as server:
        print(f"The console is at {server.url} (Ctrl-C ends it)", flush=True)
        site.run(lambda: bool(caught))


def _first_robot(request: Request) -> Member:
    """A robot where the floor to cover is widest, for the operator to move."""
    import numpy as np

    from darp_ros.geometry.grids import distance_to

    floor = request.floor
    room = distance_to(~np.pad(floor.work, 1))[1:-1, 1:-1]
    if not room.any():
        raise InputError("the map has no free floor to cover")
    x, y = floor.to_map(floor.centres(room == room.max())[0]).round(3).tolist()
    return Member("robot1", (x, y))
