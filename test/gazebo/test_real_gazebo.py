"""Missions in the real Gazebo, judged by its true poses. `make test-gazebo` runs them."""

import json
import math
import os
import uuid
from contextlib import closing
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from plan_checks import along, clearance
from ros_process import Process
from scipy.spatial import cKDTree

pytestmark = pytest.mark.skipif(not os.environ.get("DARP_GAZEBO"), reason="`make test-gazebo` runs this")

WIDTH, DEPTH, BOX = 3.0, 2.2, 0.3
MAP = "{image: room.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
PAIR = [{"name": "a", "start": [0.4, 0.4, 0]}, {"name": "b", "start": [2.6, 1.8, 3.14]}]


def small_team(folder, robots, cupboard=True, **settings):
    """The file of a team in a small room, with a cupboard against one wall."""
    free = np.ones((round(DEPTH / 0.05), round(WIDTH / 0.05)), bool)
    free[:8, 36:48] = not cupboard
    Image.fromarray(free[::-1] * np.uint8(254)).save(folder / "room.png")
    (folder / "room.yaml").write_text(MAP)
    (folder / "team.yaml").write_text(
        json.dumps({"map": "room.yaml", "robot_radius": 0.17, "robots": robots} | settings)
    )
    return str(folder / "team.yaml")


@pytest.fixture
def gazebo(probe, start, tmp_path, monkeypatch):
    """gazebo(**launch arguments) starts a GazeboRun that stays on this machine, and apart from any other Gazebo."""
    from gazebo_run import RECORD, GazeboRun

    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"darp-{uuid.uuid4().hex}")
    monkeypatch.delenv("GZ_RELAY", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))  # Gazebo keeps its logs and settings there
    with closing(Process(RECORD, tmp_path / "poses.json")) as recorder:
        yield partial(GazeboRun, probe, start, recorder)


def swept_part(trails, floor, settings):
    pixels = floor.to_map(floor.centres(floor.free))
    return np.mean(cKDTree(np.vstack(trails)).query(pixels)[0] <= settings.tool_width / 2)


def finish(run):
    """Wait for the end, and check the coverage, the gaps and the homes. Returns the time as a part of the plan's."""
    plan, floor, settings = run.first_plan(), run.floor, run.team.settings
    run.status(lambda status: status["state"] == "done", 2 * plan["makespan"] + 120)
    run.wait(1)
    times, poses = run.trails()
    trails = [pose[:, :2] for pose in poses]
    covered = swept_part(trails, floor, settings)
    planned = swept_part([along(np.array(robot["path"]), 0.01) for robot in plan["robots"]], floor, settings)
    to_walls = min(clearance(floor, trail[::4]) for trail in trails) - settings.robot_radius
    apart = min(np.linalg.norm(a - b, axis=1).min() for a, b in combinations(trails, 2)) - 2 * settings.robot_radius
    from_home = max(math.dist(trail[-1], member.start) for trail, member in zip(trails, run.team.members, strict=True))
    moving = times[1:][np.abs(np.diff(np.hstack(poses), axis=0)).max(axis=1) > 1e-4]
    took = moving[-1] - moving[0]
    print(
        f"\ncovered {covered:.1%} (planned {planned:.1%}), in {took:.1f} s (planned {plan['makespan']:.1f} s); "
        f"least gap {to_walls:.3f} m to a wall and {apart:.3f} m to a robot; {from_home:.3f} m from home; "
        f"{len(run.plans) - 1} replans"
    )
    assert covered > planned - 0.02
    assert to_walls > 0.4 * settings.safety_margin
    assert apart > settings.safety_margin
    assert from_home < 0.05
    return took / plan["makespan"]


def assert_as_planned(run):
    assert finish(run) < 1.15
    assert len(run.plans) == 1
    assert not [status for status in run.statuses if status["state"] == "replanning" or status["obstacles"]]


def test_a_team_covers_a_room_as_planned(gazebo, tmp_path):
    run = gazebo(team=small_team(tmp_path, PAIR))
    assert_as_planned(run)


def test_every_beam_of_a_turning_robot_ends_on_the_wall(gazebo, probe, tmp_path):
    from geometry_msgs.msg import Twist, Vector3
    from ros_probe import RELIABLE
    from sensor_msgs.msg import LaserScan

    from darp_ros.nodes.common.messages import seconds

    team = small_team(tmp_path, [{"name": "a", "start": [1.1, 0.8, 0]}], cupboard=False)
    run, scans = gazebo(team=team, lidar="true", nodes=False), probe.listen("a/scan", LaserScan, RELIABLE)
    run.until(lambda: len(scans) > 5 and len(run.trails()[0]))
    probe.publish("a/cmd_vel", Twist(linear=Vector3(x=0.1), angular=Vector3(z=0.5)), RELIABLE)
    run.wait(4)
    times, poses = run.trails()
    xs, ys, yaws = poses[0].T
    assert np.ptp(np.unwrap(yaws)) > math.pi / 2
    errors = []
    for scan in (scan for scan in scans if times[0] <= seconds(scan.header.stamp) <= times[-1]):
        x, y, yaw = (np.interp(seconds(scan.header.stamp), times, values) for values in (xs, ys, np.unwrap(yaws)))
        angles = yaw + scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        ends = (x, y) + np.array(scan.ranges)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        errors.append(np.abs((np.abs(ends - (WIDTH / 2, DEPTH / 2)) - (WIDTH / 2, DEPTH / 2)).max(axis=1)))
    print(f"\n{len(errors)} scans; the worst beam ends {np.max(errors):.3f} m from a wall")
    assert len(errors) > 25
    assert np.flatnonzero(~(np.max(errors, axis=0) < 0.025)).tolist() == []


def test_a_box_on_a_lane_is_not_touched_and_its_floor_is_covered_once_it_has_gone(gazebo, tmp_path):
    run = gazebo(team=small_team(tmp_path, PAIR, velocity_type="twist_stamped"), lidar="true")
    settings = run.team.settings
    run.status(lambda status: status["state"] == "running")
    run.call("pause")  # or it would be luck where the robots are when the box comes
    lanes = along(np.array(run.first_plan()["robots"][0]["path"]), 0.05)
    box = lanes[np.linalg.norm(lanes - (WIDTH / 2, DEPTH / 2), axis=1).argmin()]
    run.put_box(*box, BOX)
    run.wait(1)
    run.call("resume")

    def from_box(points):
        return np.linalg.norm(np.maximum(np.abs(points - box) - BOX / 2, 0), axis=1)

    run.status(lambda status: status["obstacles"])
    run.wait(5)
    run.call("pause")  # so that the trails end when the box goes
    run.wait(1)
    trails = np.vstack(run.trails()[1])[:, :2]
    run.remove_box()
    run.call("resume")
    gap = from_box(trails).min() - settings.robot_radius
    print(f"\nleast gap {gap:.3f} m to the box")
    assert gap > 0.4 * settings.safety_margin
    finish(run)
    assert from_box(np.array([point for status in run.statuses for point in status["obstacles"]])).max() < 0.05
    trails = np.vstack(run.trails()[1])[:, :2]
    assert np.linalg.norm(trails - box, axis=1).min() < settings.tool_width / 2


@pytest.mark.slow
def test_the_example_goes_as_planned_with_lidars(gazebo):
    assert_as_planned(gazebo(lidar="true"))
