"""Write a map and a team as a Gazebo world, with the configuration of its bridge to ROS."""

from __future__ import annotations

import argparse
from pathlib import Path

from darp_ros.cli.request import add_request_arguments, read_request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp world`."""
    add_request_arguments(parser, fields=False)
    output = parser.add_argument_group("output")
    output.add_argument(
        "--output-dir", metavar="DIR", type=Path, required=True, help="the folder for world.sdf and bridge.yaml"
    )
    output.add_argument("--lidar", action="store_true", help="give each robot a lidar, on /<robot>/scan")


def run(arguments: argparse.Namespace) -> None:
    """Write both files and print their paths."""
    request = read_request(arguments)

    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.gazebo.files import write_gazebo_files

    files = write_gazebo_files(arguments.output_dir, request.floor, request.team, arguments.lidar, request.inputs)
    print(*files, sep="\n")
