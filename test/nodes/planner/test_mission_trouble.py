"""Missions of the real nodes in which something goes wrong."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from ros_samples import grid, points, pose, room
from ros_simulation import HOMES, MISSION, covered_cells
from std_srvs.srv import Trigger

from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.formats.state_file import load_state, save_state
from darp_ros.model.floor import Floor


@pytest.mark.slow
def test_a_killed_planner_carries_on_from_its_state_file(probe, simulation, tmp_path):
    state = tmp_path / "job.state"
    team = simulation()
    planner = team.start_all(state_file=str(state))["planner"]
    team.drive("a", 6.0)
    planner.send(signal.SIGKILL)
    planner.wait()

    stored = load_state(state)
    assert stored.homes == HOMES
    for name in "ab":
        times = np.array([pose.header.stamp.sec + pose.header.stamp.nanosec / 1e9 for pose in team.poses[name]])
        columns, rows = (team.trail(name)[times <= times[-1] - 5] / 0.05).astype(int).T
        assert len(rows)
        assert stored.swept.free[rows, columns].all(), "at most 5 s of work are lost"

    first = sum(len(paths[0].poses) for paths in team.paths.values())
    team.start("planner", state_file=str(state))
    probe.until(lambda: all(len(paths) > 1 for paths in team.paths.values()))
    assert sum(len(paths[1].poses) for paths in team.paths.values()) < first
    team.finish()
    assert load_state(state).swept.free[stored.swept.free].all()


@pytest.mark.parametrize("cause", ["damaged", "from another map"])
def test_a_state_file_that_cannot_be_used_is_reported_and_kept(probe, start_node, tmp_path, cause):
    state = tmp_path / "job.state"
    elsewhere = Floor(room(width=9.0).T == 0, 0.05)
    save_state(Checkpoint(elsewhere, elsewhere, {"a": (1.0, 8.0)}, {}, np.zeros((0, 2))), state)
    if cause == "damaged":
        state.write_bytes(state.read_bytes()[:200])
    before = state.read_bytes()
    planner = start_node("planner", {"robots": ["a"], "state_file": str(state), "autostart": True})
    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(0.6, 0.6))
    probe.status("darp_planner: plan", "planned")
    assert probe.values(MISSION)["state"] == "waiting"
    assert probe.answer(probe.request("/darp_planner/resume", Trigger)).message == "started"
    assert float(probe.values(MISSION, "running")["covered"]) == 0
    assert probe.status("darp_planner: state file", cause).level == DiagnosticStatus.ERROR
    planner.send()
    assert planner.wait() == 0
    assert state.read_bytes() == before


@pytest.mark.slow
def test_a_killed_follower_carries_on_whether_restarted_at_once_or_after_it_was_lost(probe, simulation):
    team = simulation()
    follower = team.start_all(lost_after=1)["b"]
    team.drive("b", 1.0)
    follower.send(signal.SIGKILL)
    follower.wait()
    follower = team.start("b")
    team.drive("b", 1.5)
    follower.send(signal.SIGKILL)
    assert probe.status("darp_planner: robot b", "lost").level == DiagnosticStatus.ERROR
    probe.until(lambda: not team.paths["b"][-1].poses)
    team.start("b")
    team.drive("b", 0.5)
    team.finish()


@pytest.mark.slow
def test_an_unmapped_obstacle_is_driven_around_and_a_restart_keeps_the_result(probe, simulation, tmp_path):
    team = simulation(names="a", obstacles=[3.0, 1.5, 0.25], scans=True, real_time_factor=0.0)
    parameters = {"patience": 0, "blocked_after": 1, "state_file": str(tmp_path / "job.state")}
    nodes = team.start_all(**parameters)
    figures = team.finish()
    assert np.linalg.norm(points(team.paths["a"][0]) - (3.0, 1.5), axis=1).min() < 0.4
    assert "blocked" in nodes["a"].output
    assert float(figures["obstructed_m2"]) > 0.1
    verdict = probe.status(MISSION)
    assert verdict.level == DiagnosticStatus.WARN

    nodes["planner"].send(signal.SIGKILL)
    nodes["planner"].wait()
    planner = team.start("planner", **parameters)
    probe.until(lambda: "mission: done" in planner.output)
    restored = probe.status(MISSION)
    assert (restored.level, restored.message) == (verdict.level, verdict.message)
    assert probe.values(MISSION) | {"instance": figures["instance"]} == figures
    assert "done" in team.call("resume", succeeds=False)
    assert team.stands_still("a")


@pytest.mark.slow
def test_a_map_is_replanned_only_when_it_blocks_a_tour_or_shows_new_floor(probe, simulation):
    team = simulation(names="a", cells=room(width=5.0), publish_map=False)
    probe.publish("map", grid(room()))
    team.start_all()
    paths = team.paths["a"]
    team.drive("a", 1.5)
    team.pause()
    before = covered_cells(team.covered[-1])
    again = np.pad(room(), ((10, 3), (20, 7)), constant_values=-1)
    probe.publish("map", grid(again, origin=(-1.0, -0.5)))
    probe.status(MISSION, "paused")
    again[69, 90] = 0  # SLAM is never quite sure of a wall
    probe.publish("map", grid(again, origin=(-1.0, -0.5)))
    probe.until(lambda: team.covered[-1].info.width == 107)
    assert before.any()
    assert np.array_equal(covered_cells(team.covered[-1])[10:-3, 20:-7], before)
    team.call("resume")
    team.drive("a", 0.5)
    team.call("pause")
    assert len(paths) == 1

    tour = points(paths[0])
    spot = tour[np.linalg.norm(tour[:, None] - team.trail("a"), axis=2).min(axis=1).argmax()]
    column, row = (spot / 0.05).astype(int)
    cells, wider = room(), room(width=5.0)
    for changed in (cells, wider):
        changed[row - 2 : row + 3, column - 2 : column + 3] = 100
    probe.publish("map", grid(cells))
    probe.until(lambda: len(paths) == 2)
    assert np.linalg.norm(points(paths[1]) - spot, axis=1).min() > 0.3

    probe.publish("map", grid(wider))
    probe.until(lambda: len(paths) == 3)
    team.call("resume")
    team.finish()
    assert team.trail("a")[:, 0].max() > 4.5
    assert np.linalg.norm(team.trail("a") - spot, axis=1).min() > 0.3
