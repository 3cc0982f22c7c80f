"""What the real nodes make of a restart, of a second node under one name, and of a lower speed."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import TwistStamped
from ros_probe import RELIABLE
from ros_simulation import MISSION, NODE

KEEP_OUT = "1.7,1.2 2.3,1.2 2.3,1.8 1.7,1.8"


def restart(probe, team, planner, number, **parameters):
    """End the planner by this signal, and return another once that has taken up the stored mission."""
    before = probe.values(MISSION)["instance"]
    planner.send(number)
    planner.wait()
    planner = team.start("planner", **parameters)

    def has_mission():
        values = probe.values(MISSION)
        return values["instance"] != before and "covered" in values

    probe.until(has_mission)
    return planner


def conflicts(status):
    return [warning for warning in status["warnings"] if warning["kind"] == "conflict"]


@pytest.mark.slow
def test_a_keep_out_a_speed_and_a_pause_outlast_a_killed_planner(probe, simulation, tmp_path):
    team = simulation()
    state = str(tmp_path / "job.state")
    planner = team.start_all(state_file=state, autostart=False)["planner"]
    assert probe.set(NODE, "keep_out", [KEEP_OUT]).successful
    assert probe.set(NODE, "speed", 0.7).successful
    probe.status("darp_planner: plan", "planned")
    team.call("resume")
    team.drive("a", 2.0)
    team.pause()
    before = team.status("paused")

    restart(probe, team, planner, signal.SIGKILL, state_file=state, autostart=True)
    assert team.stands_still("ab")
    after = team.status("paused")
    assert sorted(after["edited"]) == ["keep_out", "speed"]
    assert after["elapsed"] == before["elapsed"] > 0
    assert after["warnings"] == []

    commands = probe.listen("a/cmd_vel", TwistStamped, RELIABLE)
    team.call("resume")
    team.finish()
    assert max(command.twist.linear.x for command in commands) == pytest.approx(0.7)
    for name in "ab":
        assert np.abs(team.trail(name) - (2.0, 1.5)).max(axis=1).min() > 0.3 + 0.1


@pytest.mark.slow
def test_a_planner_that_is_stopped_and_started_is_no_pause_and_no_second_one(probe, simulation, tmp_path):
    team = simulation()
    state = str(tmp_path / "job.state")
    planner = team.start_all(state_file=state)["planner"]
    team.drive("a", 1.0)
    restart(probe, team, planner, signal.SIGINT, state_file=state)
    team.finish()
    assert [status for status in team.statuses if conflicts(status)] == []


@pytest.mark.slow
def test_a_follower_that_is_restarted_is_no_second_one(probe, simulation):
    team = simulation()
    follower = team.start_all()["b"]
    team.drive("b", 1.0)
    follower.close()
    team.start("b")
    team.drive("b", 1.0)
    assert [status for status in team.statuses if conflicts(status) or status["state"] == "paused"] == []


@pytest.mark.parametrize(("part", "cause"), [("planner", "a second planner"), ("b", "two followers answer as b")])
def test_a_second_one_stops_the_team_until_it_has_gone_and_the_operator_resumes(probe, simulation, part, cause):
    team = simulation()
    team.start_all(speed=0.1)  # so that the team is still at work when the second one has started
    team.drive("a", 0.2)
    second = team.start(part)
    probe.status(MISSION, f"paused, as {cause}")
    (conflict,) = probe.until(lambda: conflicts(team.status()))
    assert conflict["robot"] == (None if part == "planner" else part)
    probe.until(lambda: cause in team.status()["problem"])
    assert cause in team.call("resume", succeeds=False)
    team.wait(2)
    assert team.stands_still("ab")

    second.close()
    probe.until(lambda: not team.status("paused")["problem"])
    assert team.stands_still("ab")
    team.call("resume")
    team.drive("b", 0.2)


@pytest.mark.slow
def test_a_planner_of_another_name_for_the_same_robots_stops_the_team(probe, simulation):
    team = simulation()
    team.start_all(speed=0.1)
    team.drive("a", 0.2)
    team.start("planner", "-r", "__node:=other")
    assert "a second planner" in team.status("paused")["problem"]
    team.wait(2)
    assert team.stands_still("ab")


def test_a_lower_speed_reaches_the_wheels(probe, simulation):
    team = simulation(names="a")
    commands = probe.listen("a/cmd_vel", TwistStamped, RELIABLE)
    team.start_all()
    probe.until(lambda: commands and commands[-1].twist.linear.x > 0.5)
    assert probe.set(NODE, "speed", 0.25).successful
    team.wait(2)
    probe.until(lambda: abs(commands[-1].twist.linear.x) <= 0.25)
    commands.clear()
    team.drive("a", 1.5)
    assert max(command.twist.linear.x for command in commands) == pytest.approx(0.25)
