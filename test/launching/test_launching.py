"""What the launch files start: as plain data everywhere, and for real where ROS allows."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from darp_ros import load_team
from darp_ros.formats.bundled import bundled
from darp_ros.launching.programs import check_installed, planner_programs, simulation_launch_programs
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Following
from darp_ros.simulation.scenario import scenario_of

TEAM, FLOOR = bundled("example/team.yaml"), bundled("example/floor.yaml")


def programs(**arguments):
    found = planner_programs({"team": str(TEAM), "map": "", "rviz": "false", **arguments})
    return {program.executable: program for program in found}


def test_the_team_file_becomes_parameters(tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("tool_width: 1\nrobots:\n- {name: 'on', share: 2, speed: 0.3, pose_topic: /p}\n- {name: b}\n")
    (planner,) = programs(team=str(team)).values()
    rules = set(planner.arguments)
    assert {"tool_width:=1.0", 'robots:=["on", "b"]', "on.share:=2.0", "on.speed:=0.3", 'on.pose_topic:="/p"'} < rules
    assert {rule for rule in rules if rule.startswith("b.")} == {"b.share:=1.0"}


def test_the_map_is_the_argument_or_the_teams_or_none(tmp_path):
    other = shutil.copytree(FLOOR.parent, tmp_path / "other") / FLOOR.name
    assert f'map_file:="{FLOOR}"' in programs()["darp_map_server"].arguments
    assert f'map_file:="{other}"' in programs(map=str(other))["darp_map_server"].arguments
    assert list(programs(map="none")) == ["darp_planner"]


def test_rooms_come_from_the_team_file_unless_an_argument_replaces_them(tmp_path):
    rooms = tmp_path / "rooms.yaml"
    triangle = "polygon: [[0, 0], [4, 0], [4, 3]]"
    rooms.write_text(f"rooms:\n- {{name: Küche, {triangle}}}\n- {{name: 'Hall, west', {triangle}}}\n", "utf-8")
    team = tmp_path / "team.yaml"
    team.write_text("rooms: rooms.yaml\ncover: [Küche]\nrobots:\n- {name: a}\n", "utf-8")

    def rules(**arguments):
        return set(programs(team=str(team), **arguments)["darp_planner"].arguments)

    assert {f'rooms:="{rooms}"', 'cover:=["Küche"]'} < rules()
    assert {'rooms:="auto"', 'cover:=["Room 1", "Room 2"]'} < rules(rooms="auto", cover="Room 1, Room 2")
    assert 'cover:=["Hall, west"]' in rules(cover='["Hall, west"]')
    assert {f'speed_mask:="{FLOOR}"', "speed_mask_type:=1"} < rules(speed_mask=str(FLOOR))
    for name, value, cause in (("cover", "Kuche", "nearest name"), ("cover", "[K", "written"), ("rooms", "no", "no")):
        with pytest.raises(InputError, match=cause):
            rules(**{name: value})


def test_rviz_hears_what_was_published_before_it_started():
    started = programs(rviz="True")
    view = yaml.safe_load(Path(started["rviz2"].arguments[1]).read_text())["Visualization Manager"]
    topics = {one["Topic"]["Value"]: one["Topic"]["Durability Policy"] for one in view["Displays"] if "Topic" in one}
    assert topics == {
        "/map": "Transient Local",
        "/darp_planner/regions": "Transient Local",
        "/darp_planner/room_markers": "Transient Local",
        "/darp_planner/zone_markers": "Transient Local",
        "/darp_planner/covered": "Transient Local",
        "/darp_planner/team": "Volatile",
        "/darp_simulator/robots": "Volatile",
    }
    assert view["Global Options"]["Fixed Frame"] in started["static_transform_publisher"].arguments
    assert not started["rviz2"].essential


def test_rviz_opens_on_the_whole_map_and_the_buttons_above_it():
    view = yaml.safe_load(Path(programs(rviz="true")["rviz2"].arguments[1]).read_text())
    current = view["Visualization Manager"]["Views"]["Current"]
    assert (current["X"], current["Y"], current["Scale"]) == pytest.approx((6, 5, 73), rel=0.03)
    assert programs(rviz="true", map="none")["rviz2"].arguments[1] == str(bundled("planner.rviz"))


@pytest.mark.parametrize(("name", "value"), [("team", "absent.yaml"), ("map", "absent.yaml"), ("rviz", "maybe")])
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=value):
        programs(**{name: value})


def test_a_missing_package_is_named_with_its_remedy():
    check_installed(list(programs().values()), {"darp_ros"})
    with pytest.raises(InputError, match=r"apt install ros-\$ROS_DISTRO-rviz2 ros-\$ROS_DISTRO-tf2-ros$"):
        check_installed(list(programs(rviz="true").values()), {"darp_ros"})


def test_a_simulation_starts_itself_and_leaves_the_real_teams_state_file_alone(tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("state_file: job.state\nrobots:\n- {name: a, start: [5.6, 0.4]}\n")
    real = set(programs(team=str(team))["darp_planner"].arguments)
    assert {f'state_file:="{tmp_path / "job.state"}"', "autostart:=false"} < real
    arguments = {"team": str(team), "map": str(FLOOR), "rviz": "false", "real_time_factor": "2"}
    simulated = {program.executable: set(program.arguments) for program in simulation_launch_programs(arguments)}
    assert {'state_file:=""', "autostart:=true"} < simulated["darp_planner"]
    assert "real_time_factor:=2.0" in simulated["darp_simulator"]
    assert "__ns:=/a" in simulated["darp_follower"]


def check_example_is_shown(probe):
    from nav_msgs.msg import OccupancyGrid
    from visualization_msgs.msg import MarkerArray

    probe.status("darp_planner: plan", "preview from the configured starts")
    maps, markers = probe.listen("/map", OccupancyGrid), probe.listen("/darp_planner/regions", MarkerArray)
    probe.until(lambda: maps and markers)
    assert {0, 100} <= set(maps[0].data)
    assert {marker.ns for marker in markers[0].markers} == {"", "robot1", "robot2", "robot3"}


def test_the_programs_show_the_example_with_no_robot_running(probe, start):
    for program in programs().values():
        start(*program.command)
    check_example_is_shown(probe)


def test_ros2_launch_shows_the_example_and_stops_on_ctrl_c(probe, launch):
    process = launch("planner.launch.py", f"team:={TEAM}")
    check_example_is_shown(probe)
    process.send()
    assert process.wait() == 0
    assert process.output.count("process has finished cleanly") == 2


def test_ros2_launch_simulates_the_example_to_its_end(probe, launch):
    process = launch("simulation.launch.py", "rviz:=false", "real_time_factor:=0")
    for part in (0.25, 0.5, 0.75):
        probe.until(lambda part=part: float(probe.values("darp_planner: mission").get("covered", 0)) > part)
    probe.status("darp_planner: mission", "done")
    assert probe.status("darp_simulator: contact").message == "none"
    process.send()
    assert process.wait() == 0
    assert process.output.count("process has finished cleanly") == 5


def test_the_console_is_started_when_asked_for_and_its_end_does_not_stop_the_team():
    assert "darp_console" not in programs()
    console = programs(console="true", console_host="0.0.0.0")["darp_console"]
    assert {'host:="0.0.0.0"', f'team:="{TEAM}"'} <= set(console.arguments)
    assert not console.essential
    other = bundled("example/floor.yaml")
    assert f'map_file:="{other}"' in programs(console="true", map=str(other))["darp_console"].arguments


def test_a_simulation_without_ros_takes_the_followers_keys_of_the_team_file():
    example = load_team(bundled("example/team.yaml"))
    team = replace(example, following=Following(link_timeout=30, reaction_time=0.5, driver="nav2", dock_distance=0.7))
    following = scenario_of(team, team.floor(), {"people": 1, "pose_delay": 0.2}).suitable_following()
    assert following == Following(link_timeout=30, reaction_time=0.5, scan_topic="scan")
