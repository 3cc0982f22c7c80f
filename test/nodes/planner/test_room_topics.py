"""Rooms on the planner's parameters and topics, and their rules through the real nodes."""

import json

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rclpy.parameter import Parameter
from ros_samples import grid, room
from ros_simulation import NODE, Simulation
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from darp_ros.launching.programs import ros_arguments
from darp_ros.nodes.planner.node import PlannerNode

WEST = {"name": "Küche <1>", "polygon": [[0, 0], [1.5, 0], [1.5, 3], [0, 3]]}
EAST = {"name": "East", "polygon": [[1.5, 0], [4, 0], [4, 3], [1.5, 3]]}
SLOW = {"name": "Slow", "speed": 0.3, "polygon": [[0, 2], [1.5, 2], [1.5, 3], [0, 3]]}
ROOMS = json.dumps({"format": 1, "rooms": [WEST, EAST], "zones": [SLOW]})


@pytest.fixture
def planner(domain):
    rclpy.init(args=list(ros_arguments({"robots": ["a"]})))
    node = PlannerNode()
    yield node
    node.stop()
    node.destroy_node()
    rclpy.shutdown()


def refusal(node, **values):
    return node.set_parameters_atomically([Parameter(name, value=value) for name, value in values.items()]).reason


def floor_on(node, cells):
    node._inputs.map._source._on_map(grid(cells))
    return node._inputs.floor


def test_rooms_are_set_with_their_choice_and_outlast_their_file_and_the_map(planner, tmp_path):
    file = tmp_path / "rooms.yaml"
    file.write_text(ROOMS)
    assert "nearest name is 'East'" in refusal(planner, rooms=str(file), cover=["Est"])
    assert "must be a text" in refusal(planner, rooms=3)
    assert "absent.yaml" in refusal(planner, speed_mask="absent.yaml")
    assert refusal(planner, rooms=str(file), cover=["East"]) == ""
    assert not floor_on(planner, room()).work[:, :30].any()

    file.unlink()
    for other in (WEST, SLOW):
        assert "no room named" in refusal(planner, rooms=json.dumps({"rooms": [other]}))
    wider = floor_on(planner, room(5.0))
    assert [one.name for one in wider.rooms.rooms.every] == ["Küche <1>", "East", "Slow"]
    assert wider.free.shape == (60, 100)
    assert refusal(planner, cover=[""]) == ""
    assert planner._inputs.floor.area is None


def test_a_choice_that_the_map_does_not_bear_out_is_told_and_can_be_put_right(planner):
    assert refusal(planner, rooms="auto", cover=["Attic"]) == ""
    assert floor_on(planner, room()) is None
    assert "no room named 'Attic'" in planner._inputs.missing[-1]
    assert refusal(planner, cover=[""]) == ""
    assert len(planner._inputs.floor.rooms.rooms.rooms) == 1


def test_a_mission_of_one_room_keeps_to_a_slow_zone_and_shows_its_progress(probe, start, tmp_path):
    team = Simulation(probe, start, tmp_path, names="a", real_time_factor=0.0)
    told, markers = probe.listen(f"{NODE}/rooms", String), probe.listen(f"{NODE}/room_markers", MarkerArray)
    team.start_all(rooms=ROOMS, cover=[WEST["name"]])
    team.finish()

    assert json.loads(probe.until(lambda: told)[-1].data) == json.loads(ROOMS)
    status = team.status("done")
    (figures,) = status["rooms"]
    assert (figures["name"], status["robots"]["a"]["room"]) == (WEST["name"], WEST["name"])
    assert figures["covered"] > 0.9
    texts = {f"Küche <1>\n{figures['covered']:.0%}", "East", "Slow", ""}
    probe.until(lambda: markers and {marker.text for marker in markers[-1].markers} == texts)
    trail = team.trail("a")
    times = [pose.header.stamp.sec + pose.header.stamp.nanosec / 1e9 for pose in team.poses["a"][: len(trail)]]
    speeds = np.linalg.norm(np.diff(trail, axis=0), axis=1) / np.maximum(np.diff(times), 0.1)
    assert speeds[trail[1:, 1] > 1.8].max() == pytest.approx(0.3, rel=0.02)
    assert speeds.max() > 0.8
