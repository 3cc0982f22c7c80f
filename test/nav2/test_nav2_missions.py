"""Missions in real time through Nav2's own controller server, judged by true poses. `make test-nav2` runs them."""

import math
import os

import numpy as np
import pytest
import yaml
from nav2_programs import CONTROLLER, require

from darp_ros.geometry.polylines import wrap

pytestmark = pytest.mark.skipif(not os.environ.get("DARP_NAV2"), reason="`make test-nav2` runs this")

BIN = (2.7, 1.0, 0.12)
# Keys of the team file, and changes to Nav2's parameters.
WAYS = {
    "cmd_vel": ({"driver": "cmd_vel"}, {}),
    "nav2": ({}, {}),
    "arcs": ({"nav2_arcs": True}, {"FollowPath.lookahead_dist": 0.12, "FollowPath.rotate_to_heading_min_angle": 0.5}),
    # The follower has no scan, so only Nav2 sees an obstacle. This team also turns at home.
    "costmap": (
        {"scan_topic": None, "goal_checker_id": "general_goal_checker", "home_goal_checker_id": "home_goal_checker"},
        {"goal_checker_plugins": ["general_goal_checker", "home_goal_checker"]},
    ),
}
OBLONG = {
    "footprint": [[0.25, 0.12], [-0.1, 0.12], [-0.1, -0.12], [0.25, -0.12]],  # as in config/nav2/oblong.yaml
    "robot_radius": None,
    "allow_reversing": True,
}


@pytest.fixture
def make_team(probe, start, tmp_path):
    require(*CONTROLLER)
    from nav2_team import Team

    def make(way, discs=(), **body):
        keys, changes = WAYS[way]
        return Team(probe, start, tmp_path, keys | body | {"patience": 0}, changes, discs)

    return make


def finish(team, probe, way):
    """Wait for the end, and check that nothing touched and that all are home."""
    from nav2_team import HOMES

    team.run_until(lambda: team.status["state"] == "done")
    print(
        f"\n{way}: {team.status['elapsed']} s for a plan of {team.planned} s, {team.swept():.1%} of the floor swept, "
        f"least gap {team.least_gap():.3f} m, stray {team.stray():.3f} m; {team.status['message']}"
    )
    assert probe.status("darp_simulator: contact").message == "none"
    assert team.stray() < team.settings.safety_margin
    for name, home in HOMES.items():
        assert math.dist(team.pose(name)[:2], home[:2]) < 0.1
        assert way != "costmap" or abs(wrap(team.pose(name)[2] - home[2])) < 0.2


@pytest.mark.parametrize("way", ["cmd_vel", "nav2", "arcs"])
def test_clear_rooms_are_swept_in_the_planned_time(make_team, probe, way):
    team = make_team(way)
    team.call("resume")
    finish(team, probe, way)
    assert team.plans == 1
    assert team.status["elapsed"] < 1.2 * team.planned
    assert team.swept() > 0.87  # a tenth of the floor is too near the walls for this tool


@pytest.mark.parametrize("way", WAYS)
def test_a_team_stands_in_a_pause_and_goes_around_an_obstacle(make_team, probe, way):
    team = make_team(way, BIN)
    team.call("resume")
    team.drive("robot1", 0.8)
    team.call("pause")
    assert team.comes_to_rest("robot1")
    assert team.comes_to_rest("robot2")
    team.call("resume")
    finish(team, probe, way)
    assert team.status["areas"]["obstructed"] > 0
    assert team.swept() > 0.84


def test_oblong_robots_sweep_the_rooms_without_touching_them(make_team, probe):
    team = make_team("nav2", **OBLONG)
    team.call("resume")
    finish(team, probe, "oblong")
    assert team.least_gap() > 0
    assert team.swept() > 0.7


def test_the_server_keeps_to_the_speed_of_a_slow_zone_and_speeds_up_beyond_it(make_team, probe, tmp_path):
    from nav2_team import HOMES

    left, right, limit = 2.2, 2.7, 0.08
    zone = {"name": "Strip", "polygon": [[left, 0], [right, 0], [right, 3], [left, 3]], "speed": limit}
    file = tmp_path / "zones.yaml"
    file.write_text(yaml.safe_dump({"format": 1, "zones": [zone]}))
    team = make_team("nav2", rooms=str(file))
    team.call("resume")
    finish(team, probe, "slow zone")
    speeds, places = (np.concatenate(part) for part in zip(*map(team.speeds, HOMES), strict=True))
    within = speeds[(left < places[:, 0]) & (places[:, 0] < right)].max()
    beyond = speeds[places[:, 0] > right].max()
    print(f"at most {within:.3f} m/s in the zone, and {beyond:.3f} m/s beyond it")
    assert within == pytest.approx(limit, rel=0.05)
    assert beyond == pytest.approx(team.settings.speed, rel=0.05)


def test_an_inactive_server_is_waited_for_and_a_follower_that_exits_stops_its_robot(make_team, probe):
    team = make_team("nav2")
    team.call("resume")
    team.drive("robot1", 0.2)
    team.switch("robot1", "deactivate")
    probe.status("darp_planner: robot robot1", "is its controller_server active?")
    team.switch("robot1", "activate")
    team.drive("robot1", 0.3)

    team.followers["robot1"].send()
    assert team.followers["robot1"].wait() == 0
    assert team.comes_to_rest("robot1")
