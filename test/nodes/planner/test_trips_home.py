"""Robots that go home in the middle of a mission, with the real nodes and a planner that is killed meanwhile."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ros_simulation import NODE, covered_cells
from std_msgs.msg import Bool

from darp_ros.formats.state_file import load_state


@pytest.mark.slow
def test_a_robot_charges_with_its_tool_off_and_a_planner_killed_meanwhile_carries_on(probe, simulation, tmp_path):
    state = tmp_path / "job.state"
    team = simulation(names="a", battery_life=40, charge_time=100, real_time_factor=8.0)
    tool = probe.listen("a/brush", Bool)
    team.start("simulator")
    team.start("a", tool_topic="brush")
    planner = team.start("planner", state_file=str(state))

    arrived = team.status("running", a="charging")
    team.wait(3)
    planner.send(signal.SIGKILL)
    planner.wait()
    assert team.is_home("a")
    assert 0.2 < arrived["covered"] < 0.9
    assert [switch.data for switch in tool[-2:]] == [True, False]
    drain, _, charging = load_state(state).batteries["a"]
    assert (drain, charging) == (pytest.approx(1 / 40, rel=0.1), True)

    planner = team.start("planner", state_file=str(state))
    probe.until(lambda: "plan: planned" in planner.output)
    resumed = team.status("running", a="charging")
    assert resumed["covered"] == arrived["covered"]
    assert not tool[-1].data
    team.finish()
    charges = [status["robots"]["a"]["battery"] or 1 for status in team.statuses]
    assert 0.15 <= min(charges) < 0.5
    assert not tool[-1].data
    assert len(tool) < 12, "it does not chatter"


@pytest.mark.slow
def test_a_robot_with_a_full_bin_waits_at_home_until_it_is_said_to_be_serviced(simulation):
    team = simulation(names="a", real_time_factor=8.0)
    team.start_all(max_time=22.0, service_time="operator")
    assert team.status("running", a="needs service")["covered"] < 0.9
    assert team.is_home("a")
    assert team.stands_still("a")
    team.call("serviced")
    team.drive("a", 1.0)
    team.call("pause")
    team.call("a/serviced", succeeds=False)


def test_the_team_goes_home_and_a_robot_off_duty_stays_there_across_a_restart(probe, simulation, tmp_path):
    state = tmp_path / "job.state"
    team = simulation()
    planner = team.start_all(state_file=str(state))["planner"]
    team.drive("b", 2.0)
    assert probe.set(NODE, "b.on_duty", False).successful
    team.status(b="off duty")
    assert team.is_home("b")
    team.call("go_home")
    before = team.status("paused", a="parked")
    assert team.is_home("a")
    assert 0.05 < before["covered"] < 0.9
    team.wait(3)
    planner.send(signal.SIGKILL)
    planner.wait()

    heard = len(team.covered)
    team.start("planner", state_file=str(state), autostart=False)
    probe.until(lambda: len(team.covered) > heard and covered_cells(team.covered[-1]).any())
    assert team.status("paused", b="off duty")["covered"] == pytest.approx(before["covered"], abs=0.01)
    parked = len(team.poses["b"])
    team.call("resume")
    team.drive("a", 1.0)
    assert not np.ptp(team.trail("b", parked), axis=0).any()
    assert probe.set(NODE, "b.on_duty", True).successful
    team.drive("b", 0.5)
    assert probe.status("darp_simulator: contact").message == "none"
