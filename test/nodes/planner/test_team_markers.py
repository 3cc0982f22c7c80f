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
from darp_ros.nodes.common.messages import yaw_of


def test_robots_reservations_and_obstacles_are_drawn_and_nothing_else_is_left():
    robots = [
        {"name": "a", "state": "driving", "position": [1, 2], "heading": 0.0},
        {"name": "b", "state": "located", "position": [3, 2], "heading": None},
        {"name": "c", "state": "no pose", "position": None, "heading": None},
    ]
    way = np.linspace((1, 2), (2, 2), 500)
    status = {"robots": robots, "obstacles": [[4.0, 4.0]]}
    clear, *markers = team_markers(status, {"a": way}, dict.fromkeys("abc", Settings()), "site").markers

    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    drawn = {(marker.ns, marker.id): marker for marker in markers}
    assert sorted(drawn) == [*(("a", number) for number in range(5)), ("b", 0), ("b", 2), ("met obstacles", 0)]
    assert all(marker.header.frame_id == "site" and marker.color.a > 0 for marker in markers)
    assert (drawn["b", 0].pose.position.x, drawn["b", 2].text) == (3, "b: located")
    reserved = [point.x for point in drawn["a", 3].points]
    assert len(reserved) < 20
    assert (min(reserved), max(reserved)) == pytest.approx((1, 2), abs=0.13)
    assert [(point.x, point.y) for point in drawn["met obstacles", 0].points] == [(4, 4)]


def test_each_robot_has_its_own_outline_and_tool():
    footprint = ((1.0, 0.3), (-0.2, 0.3), (-0.2, -0.3), (1.0, -0.3))
    long = Settings(footprint=footprint, tool_offset=(0.5, 0.0), tool_width=0.7)
    bodies = {"long": long, "small": Settings(robot_radius=0.1, tool_width=0.15), "unsure": long}
    headings = {"long": np.pi / 2, "small": 0.0, "unsure": None}
    robots = [{"name": name, "state": "held", "position": [1, 2], "heading": yaw} for name, yaw in headings.items()]
    markers = team_markers({"robots": robots, "obstacles": []}, {}, bodies, "map").markers
    drawn = {(marker.ns, marker.id): marker for marker in markers}

    outline, tool = drawn["long", 0], drawn["long", 4]
    assert [(point.x, point.y) for point in outline.points] == [*footprint, footprint[0]]
    assert (outline.pose.position.y, yaw_of(outline.pose.orientation)) == pytest.approx((2, np.pi / 2))
    assert (tool.pose.position.x, tool.pose.position.y, tool.scale.x) == pytest.approx((1, 2.5, 0.7))
    assert (drawn["small", 0].scale.x, drawn["small", 4].scale.x) == pytest.approx((0.2, 0.15))
    assert drawn["unsure", 0].scale.x == pytest.approx(2 * np.hypot(1, 0.3))


def test_the_shipped_view_gets_a_reservation_from_the_planner(probe, simulation):
    displays = yaml.safe_load(bundled("planner.rviz").read_text())["Visualization Manager"]["Displays"]
    (topic,) = (display["Topic"]["Value"] for display in displays if "reservations" in display["Name"])
    heard = probe.listen(topic, MarkerArray, RELIABLE)
    simulation(names="a").start_all()
    probe.until(lambda: heard and any(marker.ns == "a" and len(marker.points) > 2 for marker in heard[-1].markers))


def test_the_labels_of_robots_in_a_row_of_docks_can_be_read():
    places = {"a": [1.0, 2], "b": [1.4, 2], "c": [1.8, 2], "far": [9.0, 2]}
    robots = [{"name": name, "state": "parked", "position": at, "heading": 0.0} for name, at in places.items()]
    markers = team_markers({"robots": robots, "obstacles": []}, {}, dict.fromkeys(places, Settings()), "map", 0.3)
    labels = [marker for marker in markers.markers if marker.type == Marker.TEXT_VIEW_FACING]
    heights = np.array([label.pose.position.y for label in labels])
    assert heights - heights[0] == pytest.approx([0, -0.3, -0.6, 0], abs=0.01)
    assert {(label.scale.x, label.scale.z) for label in labels} == {(0.15, 0.3)}, "x is the width of a space"
