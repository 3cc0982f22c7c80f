"""What the launch files for physical robots start."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from darp_ros.formats.bundled import bundled
from darp_ros.formats.values import nearest
from darp_ros.launching.programs import (
    Program,
    follower_program,
    is_on,
    launch_team,
    map_programs,
    planner_parameters,
    ros_arguments,
    rviz_programs,
    simulation_launch_programs,
)
from darp_ros.model.errors import InputError


def station_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of station.launch.py. Whatever the team file says, nothing moves before ~/resume."""
    team = launch_team(arguments["team"], arguments["map"])
    team = replace(team, supervision=replace(team.supervision, autostart=False))
    planner = (*ros_arguments(planner_parameters(team) | _clock(arguments)), "-r", f"map:={arguments['map_topic']}")
    programs = [Program("darp_ros", "darp_planner", planner)]
    if arguments["map_topic"].lstrip("/") == "map":
        programs += map_programs(team)
    if is_on("rviz", arguments["rviz"]):
        viewer, *others = rviz_programs()
        remapped = (*viewer.arguments, "--ros-args", "-r", f"/map:={arguments['map_topic']}")
        programs += [replace(viewer, arguments=remapped), *others]
    return programs


def robot_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The process of robot.launch.py: the follower of the robot `name`."""
    team, name = launch_team(arguments["team"]), arguments["name"]
    members = {member.name: member for member in team.members}
    if name not in members:
        hint = f"did you mean {match}?" if (match := nearest(name, members)) else f"it has {', '.join(members)}"
        raise InputError(f"{arguments['team']} has no robot named {name!r}; {hint}")
    return [follower_program(team, members[name], **_clock(arguments))]


def aerial_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of aerial.launch.py: simulated drones, or the planner and the followers of real ones."""
    simulated = is_on("simulated", arguments["simulated"])
    if not simulated and not arguments["team"]:
        raise InputError("real drones need a team file of their own: give team:=FILE")
    file = arguments["team"] or str(bundled("aerial/team.yaml"))
    team = launch_team(file)
    if not team.has_field:
        raise InputError(f"{file}: its map must be a field in GeoJSON, KML or KMZ")
    given = {**arguments, "team": file, "map": "", "map_topic": "/map", "use_sim_time": "false"}
    if simulated:
        return simulation_launch_programs(given)
    if team.following.driver != "mavros":
        raise InputError(f"{file}: real drones need driver: mavros")
    followers = [follower_program(team, member) for member in team.members]
    return station_programs(given) + (followers if is_on("followers", arguments["followers"]) else [])


def _clock(arguments: Mapping[str, str]) -> dict[str, bool]:
    return {"use_sim_time": is_on("use_sim_time", arguments["use_sim_time"])}
