"""The arguments that name a map, a team and settings, for any subcommand that takes them."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from darp_ros.formats.maps import read_map_file
from darp_ros.formats.team import Member, Team, load_team
from darp_ros.formats.values import as_numbers, as_option
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor
from darp_ros.planning.settings import Option, Settings, options
from darp_ros.planning.team import Robot


@dataclass(frozen=True)
class Job:
    """What the arguments ask for. `inputs` are the files that were read, which no output may replace."""

    floor: Floor
    team: Team
    inputs: tuple[Path, ...]


def add_job_arguments(parser: argparse.ArgumentParser) -> None:
    """Add MAP, the team's flags and a flag for each setting."""
    parser.add_argument(
        "map", metavar="MAP", nargs="?", type=Path, help="a map_server YAML file (default: the team file's map)"
    )
    team = parser.add_argument_group("team", "Flags override the team file.")
    team.add_argument("--team", metavar="FILE", type=Path, help="a YAML file with the robots and settings")
    team.add_argument("--robot", metavar="X,Y", action="append", help="one robot's start in the map's frame")
    team.add_argument("--shares", metavar="A,B,...", help="each robot's part of the working time (default: equal)")
    add_option_flags(parser.add_argument_group("settings"), Settings)


def add_option_flags(group: argparse._ArgumentGroup, declaration: type) -> None:
    """Add a flag for each option of a dataclass such as Settings."""
    for name, option in options(declaration).items():
        group.add_argument(_flag(name), metavar="|".join(option.choices) or "VALUE", help=_help(option))


def given_options(arguments: argparse.Namespace, declaration: type) -> dict[str, Any]:
    """The checked values of those flags of `add_option_flags` that were given."""
    return {
        name: as_option(_flag(name), getattr(arguments, name), option)
        for name, option in options(declaration).items()
        if getattr(arguments, name) is not None
    }


def read_job(arguments: argparse.Namespace) -> Job:
    """Read the files that the arguments name, and apply the flags."""
    team = load_team(arguments.team) if arguments.team else Team()
    map_path = arguments.map or team.map
    if map_path is None:
        raise InputError("no map: give a MAP, or a --team file that names one")
    settings = replace(team.settings, **given_options(arguments, Settings))
    team = replace(team, settings=settings, members=_members(team, arguments), map=map_path)
    map_file = read_map_file(map_path)
    return Job(map_file.load(), team, tuple(filter(None, (arguments.team, map_file.path, map_file.image))))


def _members(team: Team, arguments: argparse.Namespace) -> tuple[Member, ...]:
    starts = [as_numbers(f"--robot {text}", text.split(","), "X,Y", [2]) for text in arguments.robot or []]
    members = tuple(Member(f"robot{number}", (x, y)) for number, (x, y) in enumerate(starts, 1)) or team.members
    if not members:
        raise InputError("no robots: give --robot X,Y for each, or a --team file")
    if arguments.shares is None:
        return members
    shares = [as_option("--shares", text, options(Robot)["share"]) for text in arguments.shares.split(",")]
    if len(shares) != len(members):
        raise InputError(f"--shares needs one number for each robot: {len(members)}, not {len(shares)}")
    return tuple(replace(member, share=share) for member, share in zip(members, shares, strict=True))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _help(option: Option) -> str:
    default = f"{option.default} {option.unit}".rstrip()
    return f"{option.help} (default: {default})".replace("%", "%%")
