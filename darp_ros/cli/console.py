"""Serve the operator's page, with a team that is simulated in this process. It needs no ROS."""

from __future__ import annotations

import argparse
from contextlib import closing
from dataclasses import replace

from darp_ros.cli.request import (
    Request,
    add_option_flags,
    add_request_arguments,
    add_sortie_flags,
    given_options,
    read_request,
)
from darp_ros.formats.team import Member
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Disturbances, Serving
from darp_ros.nodes.running import signals_caught


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp console`."""
    add_request_arguments(parser)
    add_sortie_flags(parser)
    add_option_flags(parser.add_argument_group("server"), Serving)
    add_option_flags(parser.add_argument_group("trouble"), Disturbances)


def run(arguments: argparse.Namespace) -> None:
    """Serve until a signal comes."""
    request, serving = read_request(arguments, or_example=True), Serving(**given_options(arguments, Serving))
    disturbances = Disturbances(**given_options(arguments, Disturbances))

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.console.desk import Desk
    from darp_ros.console.server import Server
    from darp_ros.console.simulated import SimulatedSite

    desk, team = Desk(), replace(request.team, members=_placed(request))
    origin = request.field.projection if request.field else None
    site = SimulatedSite(desk, request.bare_map or request.floor, team, disturbances, origin)
    with signals_caught() as caught, closing(Server(desk, serving)) as server:
        print(f"The console is at {server.url} (Ctrl-C ends it)", flush=True)
        site.run(lambda: bool(caught))


def _placed(request: Request) -> tuple[Member, ...]:
    """At least one robot. Those with no start stand where the floor is widest, for the operator to move."""
    import numpy as np

    from darp_ros.geometry.grids import distance_to, paint

    floor, members = request.floor, list(request.team.members or [Member("robot1")])
    if all(member.start for member in members):
        return tuple(members)
    room = distance_to(~np.pad(floor.work, 1))[1:-1, 1:-1]
    taken = room == 0
    bodies = replace(request.team, members=tuple(members)).own_settings().values()
    apart = 3 * max(body.reach + body.safety_margin for body in bodies)
    for index, member in sorted(enumerate(members), key=lambda entry: entry[1].start is None):
        if member.start is None:
            if taken.all():
                raise InputError(f"the map has no free floor to place {member.name} on")
            row, column = np.unravel_index(np.where(taken, 0, room).argmax(), room.shape)
            x, y = floor.to_map((np.array([column, row]) + 0.5) * floor.resolution).round(3).tolist()
            members[index] = replace(member, start=(x, y))
        paint(taken, floor, np.array([members[index].start]), apart)
    return tuple(members)
