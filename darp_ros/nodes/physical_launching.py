"""What the launch files for physical robots start. No ROS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from darp_ros.formats.team import load_team
from darp_ros.formats.values import nearest
from darp_ros.nodes.launching import (
    Program,
    follower_program,
    is_on,
    map_programs,
    planner_parameters,
    ros_arguments,
    rviz_programs,
)
from darp_ros.planning.errors import InputError


def station_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of station.launch.py. Whatever the team file says, nothing moves before ~/resume."""
    team = load_team(Path(arguments["team"]).expanduser())
    team = replace(team, supervision=replace(team.supervision, autostart=False))
    planner = (*ros_arguments(planner_parameters(team) | _clock(arguments)), "-r", f"map:={arguments['map_topic']}")
    programs = [Program("darp_ros", "darp_planner", planner)]
    if arguments["map_topic"].lstrip("/") == "map":
        programs += map_programs(arguments["map"], team)
    if is_on("rviz", arguments["rviz"]):
        viewer, *others = rviz_programs()
        remapped = (*viewer.arguments, "--ros-args", "-r", f"/map:={arguments['map_topic']}")
        programs += [replace(viewer, arguments=remapped), *others]
    return programs


def robot_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The process of robot.launch.py: the follower of the robot `name`."""
    team, name = load_team(Path(arguments["team"]).expanduser()), arguments["name"]
    members = {member.name: member for member in team.members}
    if name not in members:
        hint = f"did you mean {match}?" if (match := nearest(name, members)) else f"it has {', '.join(members)}"
        raise InputError(f"{arguments['team']} has no robot named {name!r}; {hint}")
    return [follower_program(team, members[name], **_clock(arguments))]


def _clock(arguments: Mapping[str, str]) -> dict[str, bool]:
    return {"use_sim_time": is_on("use_sim_time", arguments["use_sim_time"])}
