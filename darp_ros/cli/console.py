"""Serve the operator's page, with a team that is simulated in this process. It needs no ROS."""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path

from darp_ros.cli.request import add_option_flags, add_request_arguments, add_sortie_flags, given_options, read_request
from darp_ros.formats.team import Team
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Disturbances, Serving
from darp_ros.nodes.running import signals_caught
from darp_ros.site.folder import SiteFolder, is_site
from darp_ros.site.ground import with_starts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp console`."""
    _add_team_arguments(parser)
    parser.add_argument(
        "--site", metavar="DIR", help="the folder that keeps a site; if it is new, it is made from the other arguments"
    )
    add_option_flags(parser.add_argument_group("server"), Serving)
    add_option_flags(parser.add_argument_group("trouble"), Disturbances)


def run(arguments: argparse.Namespace) -> None:
    """Serve until a signal comes."""
    serving = Serving(**given_options(arguments, Serving))
    disturbances = Disturbances(**given_options(arguments, Disturbances))
    is_example = not _names_a_team(arguments)
    if arguments.site is not None and is_site(arguments.site):
        folder, is_example = _opened(arguments), False
        team = folder.team
    else:
        folder, team = None, _team(arguments)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.console.desk import Desk
    from darp_ros.console.hosting import Host, checked_ground
    from darp_ros.console.server import Server

    desk = Desk()
    with signals_caught() as caught, closing(Server(desk, serving)) as server:
        if arguments.site is not None and folder is None:
            checked_ground(team)
            folder = SiteFolder.create(arguments.site, team)
        with closing(Host(desk, team, folder, disturbances, Path.cwd() if is_example else None)) as host:
            print(server.greeting, flush=True)
            host.run(lambda: bool(caught))


def _add_team_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    add_sortie_flags(parser)


def _names_a_team(arguments: argparse.Namespace) -> bool:
    return bool(arguments.map or arguments.team or arguments.robot)


def _team(arguments: argparse.Namespace) -> Team:
    """The team of the arguments, or of the example, as a file would have it."""
    request = read_request(arguments, or_example=True)
    return with_starts(request.as_given, request.floor)


def _opened(arguments: argparse.Namespace) -> SiteFolder:
    """The site, unless other arguments would be passed over. The command that has made it also starts it again."""
    folder = SiteFolder(arguments.site)
    of_team = argparse.ArgumentParser()
    _add_team_arguments(of_team)
    if all(getattr(arguments, name) is None for name in vars(of_team.parse_args([]))):
        return folder
    try:
        team = _team(arguments)
    except InputError as error:
        raise InputError(f"{folder.path} is a site already, and needs no other argument; {error}") from None
    folder.check_made_from(team)
    return folder
