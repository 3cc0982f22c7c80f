"""Conversions between the planner's values and messages."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message, serialize_message
from ros_samples import grid, points, pose, room
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.plan import Plan, Tour
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.markers import plan_markers
from darp_ros.nodes.common.messages import (
    floor_from_grid,
    grid_from_floor,
    path_from_corners,
    path_from_poses,
    pose_from_message,
)


@pytest.mark.parametrize("resolution", [0.05, 0.025, 0.1, 0.0504])
def test_a_floor_survives_the_wire(resolution):
    cells = np.random.default_rng(1).integers(3, size=(5, 7))
    floor = Floor(cells == 0, resolution, (-1.5, 2.0, -2.5), "site", unknown=cells == 1)
    back = floor_from_grid(deserialize_message(serialize_message(grid_from_floor(floor, Time())), OccupancyGrid), 25)
    assert (back.resolution, back.frame_id) == (resolution, "site")
    assert back.origin == pytest.approx(floor.origin)
    assert np.array_equal(back.free, floor.free)
    assert np.array_equal(back.unknown, floor.unknown)


def test_free_is_zero_up_to_the_threshold():
    floor = floor_from_grid(grid(np.array([[-1, 0, 25], [26, 100, 1]])), 25)
    assert floor.free.tolist() == [[False, True, True], [False, False, True]]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda message: setattr(message.info, "resolution", 0.0), "resolution"),
        (lambda message: setattr(message.info, "resolution", math.nan), "resolution"),
        (lambda message: setattr(message.info, "height", 0), "80 x 0 pixels"),
        (lambda message: setattr(message.info, "height", 59), "holds 4800"),
        (lambda message: setattr(message.header, "frame_id", ""), "frame_id"),
        (lambda message: setattr(message.info.origin.position, "x", math.inf), "not finite"),
        (lambda message: setattr(message.info.origin.orientation, "x", 0.5), "tilted"),
    ],
)
def test_a_malformed_map_is_refused_with_its_cause(spoil, cause):
    message = grid(room())
    spoil(message)
    with pytest.raises(InputError, match=cause):
        floor_from_grid(message, 25)


def test_a_poses_heading_is_that_of_its_x_axis_also_when_it_is_tilted():
    message = pose(1.0, 2.0)
    turn = message.pose.orientation
    turn.x, turn.y, turn.z, turn.w = Rotation.from_euler("ZYX", [2.0, 0.3, -0.2]).as_quat().tolist()
    assert pose_from_message(message) == pytest.approx((1.0, 2.0, 2.0))


def test_a_path_keeps_its_corners_and_heads_along_itself():
    corners = np.array([[0, 0], [1, 0], [1, 0], [1, 0.33], [0, 0]])
    path = path_from_corners(corners, Header(frame_id="map"), 0.05)
    moves = np.diff(points(path), axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    yaws = np.array([2 * math.atan2(entry.pose.orientation.z, entry.pose.orientation.w) for entry in path.poses])
    assert lengths.max() <= 0.05 + 1e-9
    assert lengths.sum() == pytest.approx(1.33 + math.hypot(1, 0.33))
    assert np.allclose(moves / lengths[:, None], np.column_stack([np.cos(yaws), np.sin(yaws)])[:-1])
    assert yaws[-1] == yaws[-2]
    assert {entry.header.frame_id for entry in path.poses} == {"map"}
    assert points(path_from_corners(corners, Header(), 0)).tolist() == corners[[0, 1, 3, 4]].tolist()
    assert points(path_from_corners(corners[3:4], Header(), 0.05)).tolist() == [[1, 0.33]]


def test_a_bodys_path_keeps_its_yaw_in_reverse_and_in_a_turn_on_the_spot():
    poses = np.array([[0, 0, 0], [-0.1, 0, 0], [-0.1, 0, 1.5], [-0.1, 0, 3.1], [-0.2, 0, -3.1]])

    def sent(spacing):
        return np.array([pose_from_message(entry) for entry in path_from_poses(poses, Header(), spacing).poses])

    assert sent(0) == pytest.approx(poses)
    assert np.abs(sent(0.06)) == pytest.approx(
        np.abs(np.insert(poses, [1, 4], [[-0.05, 0, 0], [-0.15, 0, math.pi]], 0))
    )


@pytest.mark.parametrize("seed", range(5))
def test_markers_tile_each_region_and_keep_to_rvizs_rules(seed):
    regions = np.random.default_rng(seed).integers(-1, 2, size=(6, 9)).repeat(2, axis=0)
    floor = Floor(regions >= 0, 0.5, (3.0, -2.0, 0.7))
    paths = {"a": [[0, 0], [1, 0], [0, 0]], "b": [[0, 0], [0, 1], [0, 0]], "idle": [[0, 0]]}
    tours = tuple(Tour(Robot(name, (0, 0)), np.array(path), 0, 0, 0, 0) for name, path in paths.items())
    clear, *markers = plan_markers(Plan(floor, Settings(), tours, regions, np.zeros_like(regions), False)).markers

    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert {marker.ns for marker in markers} == set(paths)
    assert all(marker.color.a > 0 and marker.header.frame_id == "map" for marker in markers)
    assert [marker.ns for marker in markers if marker.type == Marker.LINE_STRIP] == ["a", "b"]
    line = next(marker for marker in markers if marker.type == Marker.LINE_STRIP)
    inset = line.scale.x
    assert [point.x for point in line.points] == pytest.approx([0, inset, 1 - inset, 1, 1 - inset, inset, 0])
    assert Marker.CYLINDER not in {marker.type for marker in markers}, "a start must not look like a robot"
    areas = [marker for marker in markers if marker.type == Marker.TRIANGLE_LIST]
    assert [marker.ns for marker in areas] == ["a", "b"]
    for index, marker in enumerate(areas):
        corners = np.rint(floor.to_local([(point.x, point.y) for point in marker.points]) / 0.5).astype(int)
        painted = np.zeros_like(regions)
        for box in corners.reshape(-1, 6, 2):
            (left, bottom), (right, top) = box.min(axis=0), box.max(axis=0)
            painted[bottom:top, left:right] += 1
        assert np.array_equal(painted, regions == index)
