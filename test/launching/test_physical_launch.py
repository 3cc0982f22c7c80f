"""station.launch.py, robot.launch.py and the team files that are shipped for them."""

import json
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from darp_ros import InputError, load_team
from darp_ros.formats.bundled import bundled
from darp_ros.launching.physical import robot_programs, station_programs

STATION = {"map": "", "map_topic": "/map", "rviz": "false", "use_sim_time": "false"}


def parameters(program):
    rules = [rule.split(":=", 1) for flag, rule in pairwise(program.arguments) if flag == "-p"]
    return {name: json.loads(value) for name, value in rules}


def test_a_station_never_starts_by_itself(tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("autostart: true\nrobots: [{name: a}]")
    (planner,) = station_programs(STATION | {"team": str(team)})
    assert parameters(planner)["autostart"] is False


def test_a_station_that_takes_a_robots_map_publishes_no_other():
    programs = station_programs(STATION | {"team": str(bundled("example/team.yaml")), "map_topic": "/robot1/map"})
    assert [program.executable for program in programs] == ["darp_planner"]
    assert "map:=/robot1/map" in programs[0].arguments


@pytest.mark.parametrize(
    ("model", "top_speed", "tf"),
    [("turtlebot3", 0.22, ("/tf", "robot2/base_footprint")), ("turtlebot4", 0.31, ("/robot2/tf", "base_link"))],
)
def test_a_shipped_team_runs_under_nav2_with_the_shipped_controller(model, top_speed, tf):
    team = str(bundled(f"teams/{model}.yaml"))
    (follower,) = robot_programs({"team": team, "name": "robot2", "use_sim_time": "false"})
    given = parameters(follower)
    assert (given["driver"], given["velocity_type"]) == ("nav2", "twist_stamped")
    assert (given["tf_topic"], given["base_frame"]) == tf
    assert "__ns:=/robot2" in follower.arguments
    controller = yaml.safe_load(bundled("nav2/coverage.yaml").read_text())["controller_server"]["ros__parameters"]
    assert controller["FollowPath"]["desired_linear_vel"] <= given["speed"] <= top_speed
    assert controller["general_goal_checker"]["xy_goal_tolerance"] < given["safety_margin"]
    assert load_team(team).simulated().following.driver == "cmd_vel"


def test_velocities_can_go_to_another_topic(probe, start):
    robot = {"team": str(bundled("example/team.yaml")), "name": "robot2", "use_sim_time": "false"}
    start(*robot_programs(robot | {"cmd_vel_topic": "mux/coverage"})[0].command)
    probe.until(lambda: probe.node.count_publishers("/robot2/mux/coverage"))
    assert not probe.node.count_publishers("/robot2/cmd_vel")


@pytest.mark.parametrize(
    ("team", "topic", "words"),
    [("example/team.yaml", "cmd vel", "must name a topic"), ("teams/turtlebot4.yaml", "mux", "is for driver: cmd_vel")],
)
def test_a_velocity_topic_that_would_get_nothing_is_refused(team, topic, words):
    with pytest.raises(InputError, match=words):
        robot_programs({"team": str(bundled(team)), "name": "robot2", "use_sim_time": "false", "cmd_vel_topic": topic})


def field_team(tmp_path, text):
    team = tmp_path / "team.yaml"
    team.write_text(f"map: {bundled('aerial/field.geojson')}\nrobots: [{{name: a}}, {{name: b}}]\n{text}")
    return STATION | {"team": str(team), "name": "a"}


@pytest.mark.parametrize(("ceiling", "advice"), [(40, "a 35 m, b 40 m"), (38, "2 m above the ceiling of 38 m")])
def test_each_drone_is_asked_a_return_height_of_its_own_under_the_ceiling(tmp_path, caplog, ceiling, advice):
    arguments = field_team(tmp_path, f"driver: mavros\nmax_time: 600\nmax_altitude: {ceiling}")
    station_programs(arguments)
    assert advice in caplog.text
    assert ("RTL_ALT_M in m" in caplog.text) == ("may hit" not in caplog.text)
    assert parameters(robot_programs(arguments)[0])["max_time"] == 600


def test_rovers_need_an_origin_and_rviz_opens_on_their_field(tmp_path):
    with pytest.raises(InputError, match="need field_origin"):
        station_programs(field_team(tmp_path, "vehicle: rover"))
    arguments = field_team(tmp_path, "vehicle: rover\nfield_origin: [52.09, 5.2]")
    planner, rviz, _ = station_programs(arguments | {"rviz": "true"})
    assert (parameters(planner)["vehicle"], parameters(planner)["field_origin"]) == ("rover", [52.09, 5.2])
    view = yaml.safe_load(Path(rviz.arguments[1]).read_text())["Visualization Manager"]["Views"]["Current"]
    assert (view["X"], view["Y"], view["Scale"]) == pytest.approx((100, 1200, 3.9), rel=0.03)


def test_a_robot_that_is_not_in_the_team_is_refused():
    with pytest.raises(InputError, match="no robot named 'robto1'; did you mean robot1"):
        robot_programs({"team": str(bundled("teams/turtlebot4.yaml")), "name": "robto1", "use_sim_time": "false"})


def test_ros2_launch_brings_a_station_and_a_robot_together(probe, launch):
    team = f"team:={bundled('example/team.yaml')}"
    processes = [launch("station.launch.py", team, "rviz:=false"), launch("robot.launch.py", team, "name:=robot2")]
    probe.status("darp_planner: robot robot2", "no pose: nothing publishes /robot2/pose")
    assert probe.values("darp_planner: mission")["state"] == "waiting"
    for process in processes:
        process.send()
        assert process.wait() == 0
