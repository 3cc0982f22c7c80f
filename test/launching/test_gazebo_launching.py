"""What gazebo.launch.py starts, as plain data."""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from darp_ros.formats.bundled import bundled
from darp_ros.launching.gazebo import gazebo_programs
from darp_ros.launching.programs import check_installed
from darp_ros.model.errors import InputError

DEFAULTS = {"team": "", "map": "", "headless": "false", "lidar": "false", "rviz": ""}
PHYSICAL = """\
driver: nav2
velocity_type: twist_stamped
scan_topic: front_scan
state_file: real.state
robots:
  - {name: ada, start: [5.6, 0.4], base_frame: base_link, tf_topic: /ada/tf}
  - {name: bob, start: [6.4, 0.4], pose_topic: /bob/amcl_pose}
"""


def launch(**arguments):
    found = {}
    for program in gazebo_programs(DEFAULTS | arguments):
        found.setdefault(program.executable, []).append(program)
    return found


def parameters(program):
    rules = [rule for flag, rule in zip(program.arguments, program.arguments[1:], strict=False) if flag == "-p"]
    return {name: json.loads(value) for name, value in (rule.split(":=", 1) for rule in rules)}


def test_the_example_runs_on_simulated_time_with_both_windows():
    started = launch()
    server, window = started["gz"]
    assert (server.arguments[:-1], window.arguments) == (("sim", "-s", "-r"), ("sim", "-g"))
    assert (server.essential, window.essential) == (True, False)
    assert ElementTree.parse(server.arguments[-1]).find("world/model[@name='robot3']") is not None
    assert parameters(*started["darp_map_server"]) == {"map_file": str(bundled("example/floor.yaml"))}
    assert parameters(*started["darp_planner"])["autostart"]
    assert len(started["darp_follower"]) == 3
    for program in started["darp_planner"] + started["darp_follower"] + started["rviz2"]:
        assert parameters(program)["use_sim_time"]
        assert "lockstep" not in parameters(program)
    view = yaml.safe_load(Path(started["rviz2"][0].arguments[1]).read_text())
    shown = {display["Topic"]["Value"] for display in view["Visualization Manager"]["Displays"] if "Topic" in display}
    assert {"/map", "/darp_planner/regions", "/darp_planner/team"} < shown


def test_headless_opens_no_window_unless_rviz_is_asked_for():
    started = launch(headless="true")
    (server,) = started["gz"]
    assert "--headless-rendering" in server.arguments
    assert "rviz2" not in started
    assert "rviz2" in launch(headless="true", rviz="true")
    assert "rviz2" not in launch(rviz="false")


@pytest.mark.parametrize("lidar", [False, True])
def test_a_physical_team_listens_to_the_bridge_alone(tmp_path, lidar):
    (tmp_path / "team.yaml").write_text(PHYSICAL)
    started = launch(team=str(tmp_path / "team.yaml"), map=str(bundled("example/floor.yaml")), lidar=str(lidar))
    entries = yaml.safe_load(Path(parameters(*started["parameter_bridge"])["config_file"]).read_text())
    bridged = {entry["ros_topic_name"]: entry["ros_type_name"] for entry in entries}
    planner = parameters(*started["darp_planner"])
    assert planner["state_file"] == ""
    assert {key for key in planner if "." in key} == {"ada.share", "bob.share"}
    for name, program in zip(["ada", "bob"], started["darp_follower"], strict=True):
        follower = parameters(program)
        assert f"__ns:=/{name}" in program.arguments
        assert not {"pose_topic", "base_frame", "tf_topic"} & follower.keys()
        assert (follower["driver"], follower["velocity_type"]) == ("cmd_vel", "twist_stamped")
        assert bridged[f"/{name}/cmd_vel"].endswith("/TwistStamped")
        assert f"/{name}/pose" in bridged
        assert bool(follower["scan_topic"]) == (f"/{name}/{follower['scan_topic']}" in bridged) == lidar


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_bad_argument_is_named(name):
    with pytest.raises(InputError, match="nonsense"):
        launch(**{name: "nonsense"})


def test_a_team_without_a_map_is_refused(tmp_path):
    (tmp_path / "team.yaml").write_text(PHYSICAL)
    with pytest.raises(InputError, match="map:=FILE"):
        launch(team=str(tmp_path / "team.yaml"))


def test_a_missing_gazebo_is_named_with_its_remedy(monkeypatch, tmp_path):
    programs = gazebo_programs(DEFAULTS | {"headless": "true"})
    with pytest.raises(InputError, match=r"install ros-\$ROS_DISTRO-ros-gz-bridge ros-\$ROS_DISTRO-ros-gz-sim$"):
        check_installed(programs, {"darp_ros"})
    monkeypatch.setenv("PATH", str(tmp_path))
    packages = {program.package for program in programs}
    with pytest.raises(InputError, match="the command gz"):
        check_installed(programs, packages)
    (tmp_path / "gz").touch(0o755)
    check_installed(programs, packages)


def test_the_files_go_when_the_launch_ends(tmp_path):
    code = f"from {gazebo_programs.__module__} import *; print(gazebo_programs({DEFAULTS})[0].arguments[-1])"
    world = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)}, text=True)
    assert tmp_path in Path(world).parents
    assert not list(tmp_path.iterdir())
