"""Find the rooms of a map, and write them to a file that you can edit."""

from __future__ import annotations

import argparse
from pathlib import Path

from darp_ros.cli.table import room_table
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.rooms import encode_rooms
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp rooms`."""
    parser.add_argument("map", metavar="MAP", type=Path, help="a map_server YAML file")
    output = parser.add_argument_group("output")
    output.add_argument("--output", metavar="FILE", type=Path, help="write the rooms file, for --rooms")
    output.add_argument("--png", metavar="FILE", type=Path, help="write a picture of the rooms")


def run(arguments: argparse.Namespace) -> None:
    """Find the rooms, write the files that are asked for and print the names."""
    map_file = read_map_file(arguments.map)
    check_outputs(filter(None, (arguments.output, arguments.png)), (map_file.path, map_file.image))
    floor = map_file.load()

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.pictures.png import encode_rooms_picture
    from darp_ros.planning.rooms.finding import find_rooms
    from darp_ros.planning.rooms.painting import with_rooms

    rooms = find_rooms(floor)
    if not rooms.rooms:
        raise InputError(f"{arguments.map}: the map has no free floor, and so no rooms")
    floor = with_rooms(floor, rooms)
    encoders = {arguments.output: lambda: encode_rooms(rooms), arguments.png: lambda: encode_rooms_picture(floor)}
    write_files({path: encode() for path, encode in encoders.items() if path})
    print(room_table(floor))
