"""What gazebo.launch.py starts."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from darp_ros.formats.maps import load_map
from darp_ros.formats.team import Team
from darp_ros.formats.team_parameters import planner_parameters
from darp_ros.gazebo.files import write_gazebo_files
from darp_ros.launching.programs import (
    EXAMPLE,
    Program,
    at_site,
    console_programs,
    follower_program,
    is_on,
    map_programs,
    ros_arguments,
    rviz_programs,
    simulated_map,
    site_parameters,
    team_to_simulate,
    team_view,
)
from darp_ros.model.errors import InputError


def gazebo_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes for the arguments team, map, headless, lidar and rviz. Their files last until Python exits."""
    headless, lidar = (is_on(name, arguments[name]) for name in ("headless", "lidar"))
    rviz = is_on("rviz", arguments["rviz"]) if arguments["rviz"] else not headless
    arguments = at_site(arguments, EXAMPLE)
    team = team_to_simulate(arguments).simulated()
    if team.has_field:
        raise InputError(f"Gazebo needs a map, and {team.map} is a field; use aerial.launch.py")
    floor = load_map(simulated_map(team))

    folder = Path(tempfile.mkdtemp(prefix="darp-gazebo-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    world, bridge = write_gazebo_files(folder, floor, team, lidar)
    sensing = {"scan_topic": "scan"} if lidar else {"reverse_blind": True}
    return [
        *_gazebo(world, headless),
        Program("ros_gz_bridge", "parameter_bridge", ros_arguments({"config_file": str(bridge)})),
        *map_programs(team),
        _planner(team, site_parameters(arguments, simulated=True)),
        *console_programs(arguments),
        *(follower_program(team, member, use_sim_time=True, **sensing) for member in team.members),
        *(_rviz(team) if rviz else []),
    ]


def _gazebo(world: Path, headless: bool) -> list[Program]:
    """Not through ros_gz_sim's launch file: that starts a shell, which keeps the signal to stop from Gazebo."""
    flags = ("--headless-rendering",) if headless else ()
    server = Program("ros_gz_sim", "gz", ("sim", "-s", "-r", *flags, str(world)), is_node=False)
    window = Program("ros_gz_sim", "gz", ("sim", "-g"), essential=False, is_node=False)
    return [server] if headless else [server, window]


def _planner(team: Team, site: Mapping[str, Any]) -> Program:
    # Without the starts it makes no preview, which would only delay the plan.
    unplaced = replace(team, members=tuple(replace(member, start=None) for member in team.members))
    parameters = planner_parameters(unplaced) | {"autostart": True, "use_sim_time": True, **site}
    return Program("darp_ros", "darp_planner", ros_arguments(parameters))


def _rviz(team: Team) -> list[Program]:
    return [
        replace(program, arguments=program.arguments + ros_arguments({"use_sim_time": True}))
        for program in rviz_programs(team_view(team))
    ]
