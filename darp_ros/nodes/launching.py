"""What the launch files start, as plain data. No ROS, so that it is tested where `launch` is not installed."""

from __future__ import annotations

import json
from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from darp_ros.formats.bundled import bundled
from darp_ros.formats.maps import load_map
from darp_ros.formats.team import Team, load_team
from darp_ros.planning.errors import InputError


@dataclass(frozen=True)
class Program:
    """One process. The launch ends when an `essential` one does."""

    package: str
    executable: str
    arguments: tuple[str, ...] = ()
    essential: bool = True


def planner_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of planner.launch.py for its arguments team, map and rviz. Raises InputError for bad ones."""
    team = load_team(Path(arguments["team"]).expanduser())
    programs = [Program("darp_ros", "darp_planner", ros_arguments(planner_parameters(team)))]
    programs += map_programs(arguments["map"], team)
    if is_on("rviz", arguments["rviz"]):
        programs += rviz_programs()
    return programs


def planner_parameters(team: Team) -> dict[str, Any]:
    """The team file as parameters of darp_planner."""
    parameters = {**asdict(team.settings), "robots": [member.name for member in team.members]}
    for member in team.members:
        for key in ("start", "share", "speed", "pose_topic"):
            if getattr(member, key) is not None:
                parameters[f"{member.name}.{key}"] = getattr(member, key)
    return parameters


def map_programs(choice: str, team: Team) -> list[Program]:
    """A server for the map file `choice`, or for the team's if that is empty. "none" leaves the map to others."""
    file = Path(choice).expanduser() if choice else team.map
    if file is None or choice.lower() == "none":
        return []
    load_map(file)  # a bad map fails the launch before anything has started
    return [Program("darp_ros", "darp_map_server", ros_arguments({"map_file": str(file.absolute())}))]


def rviz_programs() -> list[Program]:
    """RViz, and a transform that makes its fixed frame exist before any robot has published one."""
    frames = ("--frame-id", "map", "--child-frame-id", "darp_view")
    return [
        Program("rviz2", "rviz2", ("-d", str(bundled("planner.rviz"))), essential=False),
        Program("tf2_ros", "static_transform_publisher", frames, essential=False),
    ]


def check_installed(programs: list[Program], packages: Container[str]) -> None:
    """Call this first: when `launch` meets a missing package, it leaves running what it has already started."""
    missing = sorted({program.package for program in programs if program.package not in packages})
    if missing:
        debians = " ".join(f"ros-$ROS_DISTRO-{name.replace('_', '-')}" for name in missing)
        raise InputError(f"cannot find {', '.join(missing)}; install with: sudo apt install {debians}")


def ros_arguments(parameters: Mapping[str, Any]) -> tuple[str, ...]:
    """Command-line arguments that set parameters. JSON quotes all text, so a robot named `on` is no boolean."""
    rules = [f"{name}:={json.dumps(value, ensure_ascii=False)}" for name, value in parameters.items()]
    return ("--ros-args", *(word for rule in rules for word in ("-p", rule)))


def is_on(name: str, text: str) -> bool:
    """A launch argument that is a switch."""
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not {text!r}")
    return text.lower() in ("true", "1")
