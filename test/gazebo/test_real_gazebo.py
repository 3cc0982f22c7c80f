"""Missions in the real Gazebo, judged by its true poses. `make test-gazebo` runs them."""

import json
import math
import os
import uuid
from contextlib import closing
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pytest
from PIL import Image
from plan_checks import along
from ros_process import Process
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon
from shapely.geometry import box as rectangle
from shapely.ops import unary_union

pytestmark = pytest.mark.skipif(not os.environ.get("DARP_GAZEBO"), reason="`make test-gazebo` runs this")

WIDTH, DEPTH, BOX = 3.0, 2.2, 0.3
MAP = "{image: room.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
PAIR = [{"name": "a", "start": [0.4, 0.4, 0]}, {"name": "b", "start": [2.6, 1.8, 3.14]}]
CART = {
    "name": "cart",
    "footprint": [[0.45, 0.18], [-0.12, 0.18], [-0.12, -0.18], [0.45, -0.18]],
    "tool_offset": [0.15, 0],
    "tool_width": 0.45,
    "min_turning_radius": 0.4,
    "allow_reversing": True,
}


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


def own_settings(run):
    return list(run.team.own_settings().values())


def placed(points, poses):
    """Points of a body at each of its poses, with the shape (poses, points, 2)."""
    spots = (np.array(points) @ [1, 1j]) * np.exp(1j * poses[:, 2:]) + (poses[:, :2] @ [1, 1j])[:, None]
    return np.stack([spots.real, spots.imag], axis=-1)


def bodies_along(settings, poses):
    corners = settings.footprint or Point(0, 0).buffer(settings.robot_radius).exterior.coords
    return [Polygon(body) for body in placed(corners, poses)]


def planned_poses(robot):
    """A pose every centimetre or so. A round robot's yaw does not matter."""
    if "poses" not in robot:
        return np.pad(along(np.array(robot["path"]), 0.01), ((0, 0), (0, 1)))
    poses = np.array(robot["poses"])
    poses[:, 2] = np.unwrap(poses[:, 2])
    steps = [np.linspace(a, b, math.ceil(math.dist(a, b) / 0.01) + 1) for a, b in pairwise(poses)]
    return np.vstack([poses[:1], *steps])


def swept_part(tracks, floor, team):
    pixels = floor.to_map(floor.centres(floor.free))
    swept = [
        cKDTree(placed([own.tool_offset], poses)[:, 0]).query(pixels)[0] <= own.tool_width / 2
        for own, poses in zip(team, tracks, strict=True)
    ]
    return np.any(swept, axis=0).mean()


def walls_of(floor):
    rim = np.pad(floor.free, 1)
    rows, columns = np.nonzero(binary_dilation(rim) & ~rim)
    corners = np.column_stack([columns - 1, rows - 1, columns, rows]) * floor.resolution
    return unary_union([rectangle(*pixel) for pixel in corners])


def finish(run):
    """Wait for the end, and check the coverage, the gaps and the homes. Returns the time as a part of the plan's."""
    plan, floor, settings = run.first_plan(), run.floor, run.team.settings
    run.status(lambda status: status["state"] == "done", 2 * plan["makespan"] + 120)
    run.wait(1)
    times, poses = run.trails()
    trails = [pose[:, :2] for pose in poses]
    team, walls = own_settings(run), walls_of(floor)
    covered = swept_part(poses, floor, team)
    planned = swept_part([planned_poses(robot) for robot in plan["robots"]], floor, team)
    bodies = [bodies_along(own, track[::4]) for own, track in zip(team, poses, strict=True)]
    to_walls = min(walls.distance(body) for own in bodies for body in own)
    apart = min(a.distance(b) for pair in combinations(bodies, 2) for a, b in zip(*pair, strict=True))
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


def test_ros2_launch_runs_a_whole_mission_over_the_real_bridge_and_stops_on_ctrl_c(gazebo, launch, tmp_path):
    from gazebo_run import real_bridge

    if not real_bridge():
        pytest.skip("ros_gz_bridge is not installed")
    run = gazebo(launch=launch, team=small_team(tmp_path, PAIR), lidar="true")
    assert_as_planned(run)
    run.launched.send()
    assert run.launched.wait() == 0
    assert "[ERROR]" not in run.launched.output
    assert "tf2" not in run.launched.output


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


def test_a_steered_base_is_seen_by_its_outline_keeps_to_its_turning_radius_and_stops_at_a_wall(gazebo, probe, tmp_path):
    from geometry_msgs.msg import Twist, Vector3
    from ros_probe import RELIABLE
    from sensor_msgs.msg import LaserScan

    robots = [CART | {"start": [1.5, 0.7, 0]}, {"name": "b", "start": [2.7, 1.9, 0]}]
    run = gazebo(team=small_team(tmp_path, robots, cupboard=False), lidar="true", nodes=False)
    scans = {robot["name"]: probe.listen(f"{robot['name']}/scan", LaserScan, RELIABLE) for robot in robots}
    run.until(lambda: min(map(len, scans.values())) > 5 and len(run.trails()[0]))
    bodies = [bodies_along(own, poses[-1:])[0] for own, poses in zip(own_settings(run), run.trails()[1], strict=True)]
    for robot, other in zip(robots, bodies[::-1], strict=True):
        scan = scans[robot["name"]][-1]
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        ends = complex(*robot["start"][:2]) + np.array(scan.ranges) * np.exp(1j * angles)
        to_other = np.array([other.exterior.distance(Point(end.real, end.imag)) for end in ends])
        to_walls = np.abs([ends.real, ends.imag, ends.real - WIDTH, ends.imag - DEPTH]).min(axis=0)
        print(f"\n{robot['name']}'s worst beam ends {np.minimum(to_other, to_walls).max():.3f} m from a wall or a body")
        assert np.minimum(to_other, to_walls).max() < 0.025
        assert np.count_nonzero(to_other < 0.025) > 15

    def radius_driven(speed, turn_rate):
        probe.publish("cart/cmd_vel", Twist(linear=Vector3(x=speed), angular=Vector3(z=turn_rate)), RELIABLE)
        run.wait(1)
        begins = len(run.trails()[0])
        run.wait(2)
        x, y, yaw = run.trails()[1][0][begins:].T
        ahead = np.diff(x) * np.cos(yaw[1:]) + np.diff(y) * np.sin(yaw[1:])
        return ahead.sum() / np.diff(np.unwrap(yaw)).sum()

    radii = [radius_driven(0.2, 0.25), radius_driven(0.2, 2.0), radius_driven(-0.2, -2.0), radius_driven(-0.2, 2.0)]
    print(f"radii of {np.round(radii, 3)} m")
    assert radii == pytest.approx([0.8, 0.4, 0.4, -0.4], rel=0.03)

    probe.publish("cart/cmd_vel", Twist(linear=Vector3(x=0.3)), RELIABLE)
    run.wait(10)
    room = rectangle(0, 0, WIDTH, DEPTH)
    stopped = bodies_along(own_settings(run)[0], run.trails()[1][0][-1:])[0]
    assert room.buffer(0.01).contains(stopped)
    assert not room.buffer(-0.01).contains(stopped)


def test_a_steered_machine_covers_a_room_beside_a_round_one(gazebo, tmp_path):
    run = gazebo(team=small_team(tmp_path, [CART | {"start": [0.6, 0.5, 0]}, PAIR[1]]), lidar="true")
    # The plan's time has no ramps, and no waits for a cart that shunts. The light simulator takes 1.5 times it too.
    assert finish(run) < 1.8
    assert all(robot["length"] > 3 for robot in run.first_plan()["robots"])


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
