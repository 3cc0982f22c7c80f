"""What the launch files for physical robots start."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping
from dataclasses import replace

from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import Team
from darp_ros.formats.team_parameters import planner_parameters
from darp_ros.formats.values import nearest
from darp_ros.launching.programs import (
    Program,
    at_site,
    console_programs,
    follower_program,
    is_on,
    launch_team,
    map_programs,
    ros_arguments,
    rviz_programs,
    simulation_launch_programs,
    site_parameters,
    team_view,
    with_room_arguments,
)
from darp_ros.model.errors import InputError
from darp_ros.site.folder import SiteFiles

_log = logging.getLogger(__name__)
_AERIAL_EXAMPLE = "aerial/team.yaml"
_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def station_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of station.launch.py. Whatever the team file says, there is no autostart."""
    arguments = at_site(arguments)
    team = with_room_arguments(_physical_team(arguments["team"], arguments["map"]), arguments)
    if team.flies:
        _log.warning(_return_heights(team))
    elif team.has_field and (names := [one.name for one in team.members if not team.following_of(one).gps_topic]):
        _log.warning(f"set gps_topic for {', '.join(names)}: a rover with none may set out with its pose unchecked")
    team = replace(team, supervision=replace(team.supervision, autostart=False))
    parameters = planner_parameters(team) | _clock(arguments) | site_parameters(arguments)
    planner = (*ros_arguments(parameters), "-r", f"map:={arguments['map_topic']}")
    programs = [Program("darp_ros", "darp_planner", planner), *console_programs(arguments)]
    if arguments["map_topic"].lstrip("/") == "map":
        programs += map_programs(team)
    if is_on("rviz", arguments["rviz"]):
        viewer, *others = rviz_programs(team_view(team))
        remapped = (*viewer.arguments, "--ros-args", "-r", f"/map:={arguments['map_topic']}")
        programs += [replace(viewer, arguments=remapped), *others]
    return programs


def robot_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The process of robot.launch.py: the follower of the robot `name`."""
    if arguments.get("site") and arguments.get("team"):
        raise InputError("give a team file or a site, and not both")
    file = str(SiteFiles(arguments["site"]).team_path) if arguments.get("site") else arguments["team"]
    team, name = _physical_team(file), arguments["name"]
    members = {member.name: member for member in team.members}
    if name not in members:
        hint = f"did you mean {match}?" if (match := nearest(name, members)) else f"it has {', '.join(members)}"
        raise InputError(f"{file} has no robot named {name!r}; {hint}")
    follower, topic = (
        follower_program(team, members[name], **_clock(arguments)),
        arguments.get("cmd_vel_topic", "cmd_vel"),
    )
    if topic == "cmd_vel":
        return [follower]
    if not _TOPIC.fullmatch(topic):
        raise InputError(f"cmd_vel_topic must name a topic, such as cmd_vel_smoothed, not {topic!r}")
    if (driver := team.following_of(members[name]).driver) != "cmd_vel":
        raise InputError(f"cmd_vel_topic is for driver: cmd_vel; with {driver} the follower sends none")
    return [replace(follower, arguments=(*follower.arguments, "-r", f"cmd_vel:={topic}"))]


def aerial_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of aerial.launch.py: simulated drones, or the planner and the followers of real ones."""
    simulated = is_on("simulated", arguments["simulated"])
    arguments = at_site(arguments, _AERIAL_EXAMPLE if simulated else "")
    if not simulated and not arguments["team"]:
        raise InputError("real drones need a team file of their own: give team:=FILE")
    file = arguments["team"] or str(bundled(_AERIAL_EXAMPLE))
    team = launch_team(file)
    if not team.has_field:
        raise InputError(f"{file}: its map must be a field, such as a GeoJSON or KML file")
    given = {**arguments, "team": file, "map": "", "map_topic": "/map", "use_sim_time": "false"}
    if simulated:
        return simulation_launch_programs(given)
    if team.flies and _drivers(team) != {"mavros"}:
        raise InputError(f"{file}: real drones need driver: mavros")
    followers = [follower_program(team, member) for member in team.members]
    return station_programs(given) + (followers if is_on("followers", arguments["followers"]) else [])


def _physical_team(file: str, map_choice: str = "") -> Team:
    team = launch_team(file, map_choice)
    if team.has_field and not team.flies:
        if "mavros" in _drivers(team):
            raise InputError(f"{file}: driver: mavros flies drones; a rover is driven by cmd_vel or nav2")
        if not team.field_origin:
            raise InputError(f"{file}: real rovers need field_origin, the [latitude, longitude] of their map's (0, 0)")
    return team


def _drivers(team: Team) -> set[str]:
    return {team.following_of(member).driver for member in team.members}


def _return_heights(team: Team) -> str:
    """A return height for each drone: above the team, a step from the next, and under the ceiling."""
    flight, step = team.flight, team.export.altitude_step
    heights = {member.name: flight.altitude + step * level for level, member in enumerate(team.members, 1)}
    if (excess := max(heights.values()) - flight.ceiling) > 0:
        return (
            f"a failsafe return may hit a teammate: return heights {step:g} m apart would end {excess:g} m above the "
            f"ceiling of {flight.ceiling:g} m. Lower altitude or altitude_step, or make the failsafes land on the spot"
        )
    listed = ", ".join(f"{name} {height:g} m" for name, height in heights.items())
    names = "ArduCopter's RTL_ALT_M in m, or before 4.7 RTL_ALT in cm; PX4's RTL_RETURN_ALT in m"
    return f"set each autopilot's return height ({names}) before the flight: {listed}"


def _clock(arguments: Mapping[str, str]) -> dict[str, bool]:
    return {"use_sim_time": is_on("use_sim_time", arguments["use_sim_time"])}
