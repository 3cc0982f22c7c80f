"""Bodies on the command line and in the launch files: what cannot be driven or flown is refused."""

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


def test_a_mission_with_a_body_ends_with_the_reason_and_writes_nothing(darp, folder):
    result = darp(f"simulate --team team.yaml --footprint {BOX} --trace trace.csv")
    assert result.returncode == 2
    assert "ada has a footprint, and the follower drives only a round robot" in result.stderr
    assert not (folder / "trace.csv").exists()


@pytest.mark.parametrize("command", ["simulate --without-ros", "console", "world --output-dir sim"])
@pytest.mark.parametrize(
    ("own", "cause"),
    [
        ("tool_offset: [0.1, 0]", "bob has a tool_offset"),
        ("min_turning_radius: 1", "bob has a min_turning_radius"),
        ("robot_radius: 0.3", "ada has a robot_radius of 0.2 m and bob one of 0.3 m"),
        ("tool_width: 0.3", "ada has a tool_width of 0.5 m and bob one of 0.3 m"),
    ],
)
def test_each_command_that_drives_refuses(folder, command, own, cause):
    file = folder / "team.yaml"
    file.write_text(file.read_text().replace("share: 2", own))
    with pytest.raises(InputError, match=cause):
        team_of(*command.split(), "--team", file)


@pytest.mark.parametrize(
    "programs", [planner_programs, simulation_launch_programs, gazebo_programs, station_programs, robot_programs]
)
def test_each_launch_file_refuses(programs):
    switches = dict.fromkeys(("rviz", "headless", "lidar"), "false")
    with pytest.raises(InputError, match="scrubber has a footprint and a tool_offset"):
        programs({"team": SCRUBBER, "map": "", "name": "vacuum1", **switches})


@pytest.mark.parametrize("flag", [f"--footprint {BOX}", "--allow-reversing", "--headland-passes 2"])
def test_drones_have_no_body(flag):
    with pytest.raises(InputError, match="which a drone cannot have"):
        team_of("plan", "--team", bundled("aerial/team.yaml"), *flag.split())


def test_a_map_has_no_headland(folder):
    with pytest.raises(InputError, match="--headland-passes is for a field"):
        team_of("plan", "--team", folder / "team.yaml", "--headland-passes", 2)
