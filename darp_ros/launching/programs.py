"""The programs that the launch files share, and those of the planner's and the simulation's."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Container, Mapping
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.bundled import bundled
from darp_ros.formats.maps import load_map
from darp_ros.formats.room_parameters import RoomLayer
from darp_ros.formats.team import Member, Team, load_team
from darp_ros.formats.team_parameters import field_parameters, planner_parameters, room_parameters
from darp_ros.formats.values import as_number
from darp_ros.launching.view import view_of
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Serving
from darp_ros.model.robot import own_parameters, own_settings
from darp_ros.model.rooms import checked_name
from darp_ros.model.settings import as_parameters
from darp_ros.pictures.extent import extent_of
from darp_ros.site.folder import SiteFiles, SiteFolder, is_site, whole_path
from darp_ros.site.ground import field_of, in_metres

EXAMPLE = "example/team.yaml"
SIMULATION_RATE = 10.0  # steps a simulated second
# The arguments of each launch file that starts a planner, with their defaults and descriptions.
CONSOLE = {
    "console": ("false", "whether to serve the operator's page"),
    "console_host": (Serving.host, "the address that it listens on; any but this computer's own needs a token"),
}
SITE = {"site": ("", "the folder that keeps a site; if it is new, it is made from the other arguments")}
ROOMS = {
    "rooms": ("", "a rooms file, or auto to find them; by default the team file's"),
    "cover": ("", "the rooms to do, as Kitchen,Hall or as a JSON list; by default the team file's"),
    "speed_mask": ("", "a Nav2 speed mask; by default the team file's"),
}


@dataclass(frozen=True)
class Program:
    """One process. The launch ends when an `essential` one does. What is no node is a command on the PATH."""

    package: str
    executable: str
    arguments: tuple[str, ...] = ()
    essential: bool = True
    is_node: bool = True

    @property
    def command(self) -> list[str]:
        """The command line of one of this package's nodes, without `ros2 run`."""
        return [sys.executable, "-m", "darp_ros.nodes", self.executable, *self.arguments]


def planner_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of planner.launch.py for its arguments team, map and rviz. Raises InputError for bad ones."""
    arguments = at_site(arguments)
    team = with_room_arguments(launch_team(arguments["team"], arguments["map"]), arguments)
    parameters = planner_parameters(team) | site_parameters(arguments)
    programs = [Program("darp_ros", "darp_planner", ros_arguments(parameters))]
    programs += map_programs(team) + console_programs(arguments)
    if is_on("rviz", arguments["rviz"]):
        programs += rviz_programs(team_view(team))
    return programs


def launch_team(file: str | Path, map_choice: str = "") -> Team:
    """The team of a file, on another map if one is chosen. On a field, its starts are turned into metres.

    Raises InputError for a team that cannot be driven.
    """
    return in_metres(_as_in_file(file, map_choice))


def _as_in_file(file: str | Path, map_choice: str) -> Team:
    if not file:
        raise InputError("give a team file as team:=FILE, or a site's folder as site:=DIR")
    team = load_team(Path(file).expanduser())
    if map_choice:
        team = replace(team, map=None if map_choice.lower() == "none" else Path(map_choice).expanduser())
    team.check_ground()
    team.check_bodies()
    return team


def at_site(arguments: Mapping[str, str], example: str = "") -> Mapping[str, str]:
    """The arguments with the team file of the `site`, if one is given. A new one is made from the others.

    `example` is the bundled team file that stands for no `team`. Raises DarpError for a site that is in use.
    """
    path = arguments.get("site")
    if not path:
        return arguments
    # With map:=none another node publishes the map, which a site that has one may allow for too.
    others_map = "none" if arguments.get("map", "").lower() == "none" else ""
    is_given = any(arguments.get(name, "") not in ("", others_map) for name in ("team", "map", *ROOMS))
    if not is_site(path):
        SiteFolder.create(path, _team_for_site(arguments, example)).close()
    else:
        with closing(SiteFolder(path)) as folder:
            if is_given:
                team_file = arguments.get("team") or ("" if example else str(folder.team_path))
                folder.check_made_from(_team_for_site({**arguments, "team": team_file}, example))
    team_file = str(SiteFiles(path).team_path)
    return {**arguments, **dict.fromkeys(ROOMS, ""), "team": team_file, "map": others_map}


def _team_for_site(arguments: Mapping[str, str], example: str) -> Team:
    file = arguments.get("team") or (bundled(example) if example else "")
    return with_room_arguments(_as_in_file(file, arguments.get("map", "")), arguments)


def site_parameters(arguments: Mapping[str, str], simulated: bool = False) -> dict[str, Any]:
    """What tells the planner of the `site`, if one is given."""
    return {"site": str(whole_path(arguments["site"])), "simulated": simulated} if arguments.get("site") else {}


def with_room_arguments(team: Team, arguments: Mapping[str, str]) -> Team:
    """The team with those of the launch arguments in ROOMS that are given. Raises InputError for bad rooms."""
    rooms = arguments.get("rooms") or team.rooms
    cover = _names(arguments["cover"]) if arguments.get("cover") else team.cover
    team = replace(team, rooms=rooms, cover=cover, speed_mask=arguments.get("speed_mask") or team.speed_mask)
    if not team.has_field:  # bad rooms fail the launch before anything has started
        values = {"robots": [member.name for member in team.members], **room_parameters(team)}
        RoomLayer(lambda: values).check(values)
    return team


def _names(text: str) -> tuple[str, ...]:
    if not text.startswith("["):
        return tuple(name.strip() for name in text.split(","))
    try:
        return tuple(checked_name(name) for name in json.loads(text))
    except json.JSONDecodeError:
        raise InputError(f'cover is written as Kitchen,Hall or as ["Kitchen", "Hall"], not {text!r}') from None


def team_view(team: Team) -> Path | None:
    """RViz's view of the team's map, or of its field and homes. It is None where the map is not known yet."""
    if not team.has_field:
        with suppress(InputError):  # a file that another node's map takes the place of need not be there
            return view_of(extent_of(load_map(team.map))) if team.map else None
        return None
    homes = [member.start for member in team.members if member.start]
    return view_of(np.vstack([np.reshape(field_of(team).outline.bounds, (2, 2)), *homes]))


def follower_program(team: Team, member: Member, **more: Any) -> Program:
    """One robot's follower, in the robot's namespace."""
    parameters = as_parameters(team.settings.overridden(own_settings(member))) | asdict(team.following_of(member))
    # The team file names topics as the planner sees them, from outside the robot's namespace.
    for key, topic in (("pose_topic", member.pose_topic), ("tf_topic", member.tf_topic)):
        if topic:
            parameters[key] = "/" + topic.lstrip("/")
    if team.has_field:
        origin = field_of(team).projection
        parameters |= {"field_origin": [origin.latitude, origin.longitude], "altitude": team.flight.altitude}
    if team.flies:
        parameters |= {"max_time": team.export.max_time, "climb_rate": team.export.climb_rate}
    if member.base_frame:
        parameters["base_frame"] = member.base_frame
    return Program("darp_ros", "darp_follower", (*ros_arguments(parameters | more), "-r", f"__ns:=/{member.name}"))


def simulation_programs(
    team: Team, simulator: Mapping[str, Any], site: Mapping[str, Any] | None = None
) -> list[Program]:
    """The simulator, with these further parameters, then the planner and the followers, all in lockstep.

    `site` has the planner's `site_parameters`.
    """
    map_file = str(simulated_map(team).absolute())
    team = team.simulated()
    starts = {f"{robot.name}.start": [*robot.start, robot.yaw] for robot in team.robots()}
    world = {
        **as_parameters(team.settings),
        "map_file": map_file,
        **(field_parameters(team) if team.has_field else {}),
        "pilots": team.flies and bool(team.export.max_time or simulator.get("battery_life")),
        "robots": [member.name for member in team.members],
    }
    for member in team.members:
        world |= {f"{member.name}.{key}": value for key, value in own_parameters(member).items()}
    planner = planner_parameters(team) | {"autostart": True, "lockstep": True, **(site or {})}
    followers = [_simulated_follower(team, member, simulator) for member in team.members]
    if simulator.get("link_outage") or simulator.get("dead_spots"):
        # The simulator passes the link's topics on for as long as the link is up.
        relayed = [
            word
            for topic in ("released_path", "briefing", "follower_status")
            for word in ("-r", f"{topic}:=onboard/{topic}")
        ]
        followers = [replace(follower, arguments=(*follower.arguments, *relayed)) for follower in followers]
    return [
        Program(
            "darp_ros",
            "darp_simulator",
            ros_arguments({**world, **starts, "step": 1 / SIMULATION_RATE, "lockstep": True, **simulator}),
        ),
        # Without the starts it makes no preview, which would only delay the plan.
        Program(
            "darp_ros",
            "darp_planner",
            ros_arguments({key: value for key, value in planner.items() if key not in starts}),
        ),
        *followers,
    ]


def simulated_tool_topic(team: Team, member: Member) -> str:
    """A simulated tool has a switch wherever rooms or a field's tracks may bar floor to it."""
    may_be_barred = team.rooms or (team.has_field and not team.flies)
    return team.following_of(member).tool_topic or ("tool" if may_be_barred else "")


def _simulated_follower(team: Team, member: Member, simulator: Mapping[str, Any]) -> Program:
    """A follower with the sensors that the simulator has for it. Where it has no scans, nothing lurks behind."""
    own = team.following_of(member)
    scans = bool(simulator.get("scans")) and not team.flies
    return follower_program(
        team,
        member,
        lockstep=True,
        control_rate=SIMULATION_RATE,
        velocity_type="twist_stamped",
        scan_topic="scan" if scans else "",
        reverse_blind=own.reverse_blind or not scans,
        tool_topic=simulated_tool_topic(team, member),
        battery_topic="battery_state" if simulator.get("battery_life") else "",
        reaction_time=max(own.reaction_time, simulator.get("command_delay", 0) + simulator.get("pose_delay", 0)),
    )


def simulation_launch_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The processes of simulation.launch.py for its arguments team, map, rviz and real_time_factor."""
    simulator = {"real_time_factor": as_number("real_time_factor", arguments["real_time_factor"])}
    arguments = at_site(arguments, EXAMPLE)
    team = team_to_simulate(arguments)
    programs = simulation_programs(team, simulator, site_parameters(arguments, simulated=True))
    programs += console_programs(arguments)
    return programs + (rviz_programs(team_view(team)) if is_on("rviz", arguments["rviz"]) else [])


def team_to_simulate(arguments: Mapping[str, str]) -> Team:
    """The launch argument team, or else the example, on the argument map if that is given."""
    team = launch_team(arguments["team"] or bundled(EXAMPLE), arguments["map"])
    return with_room_arguments(team, arguments)


def simulated_map(team: Team) -> Path:
    """The team's map file, which a simulation cannot do without."""
    if team.map is None:
        raise InputError("a simulation needs a map: name one in the team file, or give map:=FILE")
    return team.map


def map_programs(team: Team) -> list[Program]:
    """A server for the team's map file, if it has one. The planner publishes a field itself."""
    file = team.map
    if file is None or team.has_field:
        return []
    load_map(file)  # a bad map fails the launch before anything has started
    return [Program("darp_ros", "darp_map_server", ros_arguments({"map_file": str(file.absolute())}))]


def console_programs(arguments: Mapping[str, str]) -> list[Program]:
    """The console, if the arguments of CONSOLE ask for it."""
    if not is_on("console", arguments.get("console", "false")):
        return []
    parameters = {"host": arguments.get("console_host", Serving.host)}
    if arguments.get("site"):
        parameters["site"] = str(whole_path(arguments["site"]))
    else:
        parameters["team"] = str(Path(arguments["team"] or bundled(EXAMPLE)).expanduser().absolute())
        if map_file := launch_team(parameters["team"], arguments["map"]).map:
            parameters["map_file"] = str(map_file.absolute())
    return [Program("darp_ros", "darp_console", ros_arguments(parameters), essential=False)]


def rviz_programs(view: Path | None = None) -> list[Program]:
    """RViz, and a transform that makes its fixed frame exist before any robot has published one."""
    frames = ("--frame-id", "map", "--child-frame-id", "darp_view")
    return [
        Program("rviz2", "rviz2", ("-d", str(view or bundled("planner.rviz"))), essential=False),
        Program("tf2_ros", "static_transform_publisher", frames, essential=False),
    ]


def check_installed(programs: list[Program], packages: Container[str]) -> None:
    """Call this first: when `launch` meets a missing package, it leaves running what it has already started."""
    missing = sorted({program.package for program in programs if program.package not in packages})
    if missing:
        debians = " ".join(f"ros-$ROS_DISTRO-{name.replace('_', '-')}" for name in missing)
        raise InputError(f"cannot find {', '.join(missing)}; install with: sudo apt install {debians}")
    for program in programs:
        if not program.is_node and not shutil.which(program.executable):
            raise InputError(
                f"cannot find the command {program.executable}, which comes with {program.package} from ROS 2 Jazzy "
                "on; source /opt/ros/$ROS_DISTRO/setup.bash again"
            )


def ros_arguments(parameters: Mapping[str, Any]) -> tuple[str, ...]:
    """Command-line arguments that set parameters. JSON quotes all text, so a robot named `on` is no boolean."""
    rules = [f"{name}:={json.dumps(value, ensure_ascii=False)}" for name, value in parameters.items()]
    return ("--ros-args", *(word for rule in rules for word in ("-p", rule)))


def is_on(name: str, text: str) -> bool:
    """A launch argument that is a switch."""
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not {text!r}")
    return text.lower() in ("true", "1")
