"""What an operator can do to a mission, with the real nodes."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ros_samples import grid, is_tour_from, points, pose, room
from ros_simulation import HOMES, MISSION, NODE, covered_cells

from darp_ros import Settings


def test_resume_pause_replan_and_reset(probe, simulation):
    team = simulation()
    team.start_all(autostart=False)
    probe.status("darp_planner: plan", "planned")
    assert team.stands_still("ab"), "nothing moves without autostart"
    assert not covered_cells(probe.until(lambda: team.covered)[-1]).any()

    team.call("resume")
    team.drive("a", 2.0)
    team.pause()
    assert team.stands_still("ab")
    covered = covered_cells(team.covered[-1])
    trails = np.vstack([team.trail("a"), team.trail("b")])
    columns, rows = (trails / 0.05).astype(int).T
    assert covered[rows, columns].all()
    centres = (np.argwhere(covered)[:, ::-1] + 0.5) * 0.05
    assert np.linalg.norm(centres[:, None] - trails, axis=2).min(axis=1).max() < 0.25

    team.call("replan")
    probe.until(lambda: all(len(paths) == 2 for paths in team.paths.values()))
    for name, paths in team.paths.items():
        assert np.allclose(points(paths[1])[[0, -1]], [team.place(name), HOMES[name]])
    assert team.stands_still("ab"), "a replan does not end a pause"

    team.call("reset")
    probe.until(lambda: not covered_cells(team.covered[-1]).any())
    probe.until(lambda: all(len(paths) == 3 for paths in team.paths.values()))
    for name, paths in team.paths.items():
        assert np.allclose(points(paths[2])[[0, -1]], [team.place(name), HOMES[name]]), "the homes are kept"
    assert probe.values(MISSION)["state"] == "waiting"
    team.call("set_homes")
    probe.until(lambda: all(is_tour_from(team.paths[name][-1], *team.place(name)) for name in "ab"))
    team.call("resume")
    team.drive("a", 0.5)
    assert probe.status("darp_simulator: contact").message == "none"


@pytest.mark.slow
def test_a_robot_joins_and_another_is_taken_out(probe, simulation):
    team = simulation()
    team.start_all(robots=["a"], autostart=False)
    # Finding the service can take so long that a would reach b, which is unknown until it joins.
    assert probe.set(NODE, "robots", ["a"]).successful
    probe.status("darp_planner: plan", "planned")
    team.call("resume")
    team.drive("a", 1.0)
    assert np.array_equal(team.place("b"), HOMES["b"])
    assert probe.set(NODE, "robots", ["a", "b"]).successful
    team.drive("b", 1.0)

    assert probe.set(NODE, "robots", ["b"]).successful
    probe.until(lambda: not team.paths["a"][-1].poses)
    team.drive("b", 0.5)
    parked = team.place("a")
    probe.status(MISSION, "done")
    assert probe.status("darp_simulator: contact").message == "none"
    assert np.array_equal(team.place("a"), parked)
    assert np.linalg.norm(team.place("b") - HOMES["b"]) < 0.1


@pytest.mark.slow
def test_the_plan_that_darp_simulate_writes_is_the_planner_nodes_first(probe, simulation, tmp_path):
    team = simulation()
    team.start("simulator")
    team.start("planner", path_spacing=0, **asdict(Settings()))
    command = [sys.executable, "-c", "import sys; from darp_ros.cli.main import main; sys.exit(main())", "simulate"]
    robots = [f"--robot={x},{y}" for x, y in HOMES.values()]
    soon_over = ["--fail=robot1@0", "--fail=robot2@0"]
    subprocess.run([*command, team.map_file, *robots, *soon_over, "--output", tmp_path / "plan.json"], check=True)
    probe.until(lambda: all(team.paths.values()))
    written = json.loads((tmp_path / "plan.json").read_text())["robots"]
    for robot, paths in zip(written, team.paths.values(), strict=True):
        assert np.allclose(robot["path"], points(paths[0]), atol=1e-3)


@pytest.mark.slow
def test_a_team_with_its_own_controllers_is_watched_and_never_lost(probe, start_node, simulation):
    team = simulation(names="a")
    start_node("planner", {"robots": ["a"], "lost_after": 1, "stuck_after": 1})
    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(0.6, 0.6))
    probe.status("darp_planner: plan", "planned")
    team.call("resume")

    def is_covered(x, y):
        return team.covered and covered_cells(team.covered[-1])[int(y / 0.05), int(x / 0.05)]

    for _ in range(3):  # time to have driven there
        probe.status(MISSION, "running")
    probe.publish("a/pose", pose(1.1, 0.6))
    probe.until(lambda: is_covered(0.85, 0.6))
    probe.publish("a/pose", pose(3.1, 0.6))  # a jump
    probe.status(MISSION, "running")
    probe.status(MISSION, "running")
    probe.publish("a/pose", pose(3.1, 1.1))
    probe.until(lambda: is_covered(3.1, 0.9))
    assert not is_covered(2.0, 0.6)
    assert probe.status("darp_planner: robot a").message == "located"
    assert len(team.paths["a"]) == 1
