"""Find the rooms of a map or the lawns of a field, and write them to a file that you can edit."""

from __future__ import annotations

import argparse
import logging
from itertools import count
from pathlib import Path

import numpy as np

from darp_ros.cli.request import add_origin_flag, given_origin
from darp_ros.cli.table import room_table
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.rooms import encode_rooms
from darp_ros.formats.team import Team, load_team
from darp_ros.formats.team_or_map import is_team_file
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import Settings, options
from darp_ros.pictures.png import encode_rooms_picture
from darp_ros.survey.settings import Flight

_LANES = 200  # across a field. There is no tool here, and this sets how fine its picture is
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp rooms`."""
    parser.add_argument("map", metavar="MAP", type=Path, help="a map_server YAML file, a field or a team file")
    field = parser.add_argument_group("fields", "Give these as you do to darp plan. They override a team file.")
    field.add_argument("--vehicle", choices=options(Flight)["vehicle"].choices, help="only a rover's field has tracks")
    add_origin_flag(field)
    output = parser.add_argument_group("output")
    output.add_argument("--output", metavar="FILE", type=Path, help="write the rooms file, for --rooms")
    output.add_argument("--png", metavar="FILE", type=Path, help="write a picture of the rooms")


def run(arguments: argparse.Namespace) -> None:
    """Find the rooms, write the files that are asked for and print the names."""
    team = load_team(arguments.map) if is_team_file(arguments.map) else Team(map=arguments.map)
    if team.map is None:
        raise InputError(f"no map: {arguments.map} names none; add map: FILE to it, or give the map in its place")
    floor, rooms = _of_field(team.map, team, arguments) if team.has_field else _of_map(team.map, arguments)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.planning.rooms.painting import with_rooms

    floor = with_rooms(floor, rooms)
    encoders = {arguments.output: lambda: encode_rooms(rooms), arguments.png: lambda: encode_rooms_picture(floor)}
    files = {path: encode() for path, encode in encoders.items() if path}
    kept = _copy_of_other_rooms(arguments.output, files[arguments.output]) if arguments.output else {}
    write_files(kept | files)
    for path in kept:
        _log.warning(f"{arguments.output} had other rooms, which are now in {path}")
    print(room_table(floor))


def _copy_of_other_rooms(output: Path, new: bytes) -> dict[Path, bytes]:
    """What is in the way of the output, under a free name. It may hold an evening's work of names and rules."""
    try:
        old = output.read_bytes() if output.is_file() else b""
    except OSError as error:
        raise InputError(f"cannot read {output}: {error.strerror}") from None
    if old in (b"", new):
        return {}
    names = (output.with_stem(f"{output.stem}.old{number}") for number in count(1))
    return {next(name for name in names if not name.exists()): old}


def _of_map(path: Path, arguments: argparse.Namespace) -> tuple[Floor, Rooms]:
    map_file = read_map_file(path)
    if arguments.vehicle or arguments.field_origin:
        raise InputError(f"--vehicle and --field-origin are for a field, and {path} is a map")
    _check_outputs(arguments, map_file.path, map_file.image)
    floor = map_file.load()

    from darp_ros.planning.rooms.finding import find_rooms

    return floor, find_rooms(floor)


def _of_field(path: Path, team: Team, arguments: argparse.Namespace) -> tuple[Floor, Rooms]:
    """A track that is a line is left out, as its width goes by the robots."""
    from darp_ros.formats.geographic.field_file import load_field
    from darp_ros.survey.field_floor import field_floor
    from darp_ros.survey.field_rooms import field_rooms

    _check_outputs(arguments, path, *team.no_fly)
    field = load_field(path, team.no_fly, given_origin(arguments) or team.field_origin)
    flies = Flight(vehicle=arguments.vehicle or team.flight.vehicle).flies
    width = float(np.ptp(np.reshape(field.outline.bounds, (2, 2)), axis=0).max()) / _LANES
    settings = Settings(tool_width=width, robot_radius=width / 10, safety_margin=0)
    return field_floor(field, np.zeros((0, 2)), settings, flies=flies), field_rooms(field, flies)


def _check_outputs(arguments: argparse.Namespace, *inputs: Path) -> None:
    check_outputs(filter(None, (arguments.output, arguments.png)), (arguments.map, *inputs))
