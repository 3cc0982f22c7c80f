"""A robot's own follower settings, from the team file to each place where a follower is made."""

from dataclasses import asdict

import pytest
import yaml

from darp_ros import InputError, load_team
from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import encode_team
from darp_ros.gazebo.bridge import encode_bridge
from darp_ros.launching.physical import aerial_programs, robot_programs
from darp_ros.launching.programs import simulation_programs
from darp_ros.model.mission_settings import Following
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import scenario_of
from darp_ros.simulation.team_loop import TeamLoop

TEAM = f"""\
map: {bundled("example/floor.yaml")}
scan_topic: scan
link_timeout: 2
robots:
  - {{name: usual, start: [5.6, 0.4]}}
  - {{name: blind, start: [6.2, 0.4], scan_topic: "", link_timeout: 5, velocity_type: twist_stamped}}
  - {{name: big, start: [6.8, 0.4], driver: nav2, scan_x: 0.3, reaction_time: 0.4}}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "team.yaml").write_text(TEAM)
    return tmp_path / "team.yaml"


def launched(file, name, **more):
    (follower,) = robot_programs({"team": str(file), "name": name, "use_sim_time": "false", **more})
    return set(follower.arguments)


def test_each_real_follower_gets_its_own_keys_and_else_the_teams(file):
    assert {'scan_topic:="scan"', "link_timeout:=2.0", 'driver:="cmd_vel"'} < launched(file, "usual")
    assert {'scan_topic:=""', "link_timeout:=5.0", 'driver:="cmd_vel"'} < launched(file, "blind")
    assert {'scan_topic:="scan"', "scan_x:=0.3", 'driver:="nav2"', "reverse_blind:=false"} < launched(file, "big")
    assert "cmd_vel:=smooth" in launched(file, "usual", cmd_vel_topic="smooth")
    with pytest.raises(InputError, match="with nav2 the follower sends none"):
        launched(file, "big", cmd_vel_topic="smooth")


def test_every_key_may_be_a_robots_own_and_is_written_back(file):
    file.write_text(TEAM + f"  - {yaml.safe_dump({'name': 'all', **asdict(Following())}, default_flow_style=True)}")
    team = load_team(file)
    assert team.following_of(team.members[3]) == Following()
    file.write_bytes(encode_team(team))
    assert load_team(file) == team


@pytest.mark.parametrize(
    ("own", "cause"),
    [
        ("scan_topic: ", "big: scan_topic has no value"),
        ('driver: ""', "big: driver has no value"),
        ("link_timeout: 0", "big: link_timeout must be between"),
        ("scan_topik: scan", "did you mean scan_topic"),
    ],
)
def test_a_wrong_value_is_named(file, own, cause):
    file.write_text(TEAM.replace("driver: nav2", own))
    with pytest.raises(InputError, match=cause):
        load_team(file)


@pytest.mark.parametrize("people", [0, 1])
def test_simulated_followers_keep_their_own_times_and_reverse_blind_only_without_scans(file, people):
    team = load_team(file)
    loop = TeamLoop(scenario_of(team, team.floor(), {"people": people, "pose_delay": 0.2}), InlineWorker())
    sensing = {"scan_topic": "scan" * people, "reverse_blind": not people}
    assert loop.followings["big"] == Following(link_timeout=2, reaction_time=0.4, **sensing)
    loop.exchange_words()
    assert [follower.step(1, 0.1).link_timeout for follower in loop.followers.values()] == [2, 5, 2]

    *_, blind, big = simulation_programs(team, {"scans": bool(people), "pose_delay": 0.2})
    assert {"link_timeout:=5.0", "reaction_time:=0.2"} < set(blind.arguments)
    assert {'driver:="cmd_vel"', "scan_x:=0.0", "reaction_time:=0.4"} < set(big.arguments)
    assert ("reverse_blind:=true" in big.arguments) != people


def test_gazebos_bridge_has_each_robots_type_of_velocity(file):
    types = {
        entry["ros_topic_name"]: entry["ros_type_name"]
        for entry in yaml.safe_load(encode_bridge(load_team(file), False))
    }
    assert (types["/usual/cmd_vel"], types["/blind/cmd_vel"]) == (
        "geometry_msgs/msg/Twist",
        "geometry_msgs/msg/TwistStamped",
    )


def test_each_real_drone_needs_mavros(file):
    drones = f"map: {load_team(bundled('aerial/team.yaml')).map}\ndriver: mavros\n"
    file.write_text(drones + "robots: [{name: a}, {name: b, driver: cmd_vel}]")
    with pytest.raises(InputError, match="real drones need driver: mavros"):
        aerial_programs({"team": str(file), "simulated": "false"})
