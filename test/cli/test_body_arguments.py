"""Bodies on the command line and in the launch files: each robot keeps its own, and no drone has one."""

import json

import pytest

from darp_ros import InputError
from darp_ros.cli.parser import parse
from darp_ros.cli.request import read_request
from darp_ros.formats.bundled import bundled
from darp_ros.launching.gazebo import gazebo_programs
from darp_ros.launching.physical import robot_programs, station_programs
from darp_ros.launching.programs import planner_programs, simulation_launch_programs

BOX = "[[0.4,0.2],[-0.1,0.2],[-0.1,-0.2],[0.4,-0.2]]"
SCRUBBER, MOWER = (str(bundled(f"teams/{name}.yaml")) for name in ("scrubber_and_vacuums", "mower"))


def team_of(*words):
    return read_request(parse(list(map(str, words)))).team


def test_the_flags_give_a_body(folder):
    line = f"--footprint {BOX} --tool-offset -0.1,0 --allow-reversing --min-turning-radius 1"
    settings = team_of("plan", "--team", folder / "team.yaml", *line.split()).settings
    assert json.dumps(settings.footprint).replace(" ", "") == BOX
    assert (settings.tool_offset, settings.allow_reversing, settings.min_turning_radius) == ((-0.1, 0), True, 1)


def test_a_radius_on_the_command_line_overrides_the_files_footprint():
    assert team_of("plan", "--team", MOWER, "--robot-radius", 1).settings.clearance == 1.2


@pytest.mark.parametrize("command", ["simulate --without-ros", "console", "world --output-dir sim"])
def test_each_command_that_drives_leaves_each_robot_its_body(command):
    own = team_of(*command.split(), "--team", SCRUBBER).own_settings()
    assert [(len(robot.footprint), robot.tool_width) for robot in own.values()] == [(4, 0.7), (0, 0.34), (0, 0.34)]


@pytest.mark.parametrize(
    ("programs", "nodes"),
    [
        (planner_programs, {"darp_planner"}),
        (station_programs, {"darp_planner"}),
        (robot_programs, {"darp_follower"}),
        (gazebo_programs, {"darp_planner", "darp_follower"}),
        (simulation_launch_programs, {"darp_planner", "darp_follower", "darp_simulator"}),
    ],
)
def test_each_launch_file_gives_a_robots_footprint_to_the_nodes_that_need_it(programs, nodes):
    switches = dict.fromkeys(("rviz", "headless", "lidar", "use_sim_time"), "false")
    arguments = {"team": SCRUBBER, "map": "", "name": "scrubber", "map_topic": "/map", "real_time_factor": "1"}
    outline = 'footprint:="[[1.0, 0.35], [-0.3, 0.35], [-0.3, -0.35], [1.0, -0.35]]"'
    told = [
        program.executable
        for program in programs(arguments | switches)
        if f"scrubber.{outline}" in program.arguments or {outline, "__ns:=/scrubber"} < set(program.arguments)
    ]
    assert set(told) == nodes


def test_a_simulated_rover_has_the_floor_that_its_plan_has():
    planned, simulated = (read_request(parse([command, "--team", MOWER])).floor for command in ("plan", "simulate"))
    assert simulated.origin == planned.origin
    assert (simulated.free >= planned.free).all()


@pytest.mark.parametrize("flag", [f"--footprint {BOX}", "--allow-reversing", "--headland-passes 2"])
def test_drones_have_no_body(flag):
    with pytest.raises(InputError, match="which a drone cannot have"):
        team_of("plan", "--team", bundled("aerial/team.yaml"), *flag.split())


def test_a_map_has_no_headland(folder):
    with pytest.raises(InputError, match="--headland-passes is for a field"):
        team_of("plan", "--team", folder / "team.yaml", "--headland-passes", 2)
