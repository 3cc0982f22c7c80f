"""What RViz is shown of a team under way."""

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ros_probe import RELIABLE
from visualization_msgs.msg import Marker, MarkerArray

from darp_ros import Settings
from darp_ros.formats.bundled import bundled
from darp_ros.nodes.common.markers import team_markers


def test_robots_reservations_and_obstacles_are_drawn_and_nothing_else_is_left():
    robots = [
        {"name": "a", "state": "driving", "position": [1, 2], "heading": 0.0},
        {"name": "b", "state": "located", "position": [3, 2], "heading": None},
        {"name": "c", "state": "no pose", "position": None, "heading": None},
    ]
    way = np.linspace((1, 2), (2, 2), 500)
    status = {"robots": robots, "obstacles": [[4.0, 4.0]]}
    clear, *markers = team_markers(status, {"a": way}, Settings(), "site").markers

    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    drawn = {(marker.ns, marker.id): marker for marker in markers}
    assert list(drawn) == [("a", 0), ("a", 1), ("a", 2), ("a", 3), ("b", 0), ("b", 2), ("met obstacles", 0)]
    assert all(marker.header.frame_id == "site" and marker.color.a > 0 for marker in markers)
    assert (drawn["b", 0].pose.position.x, drawn["b", 2].text) == (3, "b: located")
    reserved = [point.x for point in drawn["a", 3].points]
    assert len(reserved) < 20
    assert (min(reserved), max(reserved)) == pytest.approx((1, 2), abs=0.13)
    assert [(point.x, point.y) for point in drawn["met obstacles", 0].points] == [(4, 4)]


def test_the_shipped_view_gets_a_reservation_from_the_planner(probe, simulation):
    displays = yaml.safe_load(bundled("planner.rviz").read_text())["Visualization Manager"]["Displays"]
    (topic,) = (display["Topic"]["Value"] for display in displays if "reservations" in display["Name"])
    heard = probe.listen(topic, MarkerArray, RELIABLE)
    simulation(names="a").start_all()
    probe.until(lambda: heard and any(marker.ns == "a" and len(marker.points) > 2 for marker in heard[-1].markers))
