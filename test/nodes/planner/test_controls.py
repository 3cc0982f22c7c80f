"""The planner's buttons, worked with the messages that RViz sends."""

import json

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, PointStamped
from ros_probe import RELIABLE
from ros_samples import grid, pose, room
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import InteractiveMarkerFeedback, InteractiveMarkerUpdate, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from darp_ros.formats.bundled import bundled


def test_the_shipped_view_draws_a_keep_out_starts_and_pauses(probe, start_node):
    view = yaml.safe_load(bundled("planner.rviz").read_text())["Visualization Manager"]
    named = {entry.get("Name", entry["Class"].split("/")[1]): entry for entry in view["Displays"] + view["Tools"]}
    controls = named["Buttons"]["Interactive Markers Namespace"]
    start_node("planner", {"robots": ["a"], "effort": "quick"})
    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(0.6, 0.6), RELIABLE)
    updates = probe.listen(f"{controls}/update", InteractiveMarkerUpdate, RELIABLE)
    zones = probe.listen(named["Area and keep-outs"]["Topic"]["Value"], MarkerArray)
    statuses = probe.listen("/darp_planner/status", String)
    clicks = probe.node.create_publisher(InteractiveMarkerFeedback, f"{controls}/feedback", RELIABLE)
    points = probe.node.create_publisher(PointStamped, named["PublishPoint"]["Topic"]["Value"], RELIABLE)
    probe.until(lambda: clicks.get_subscription_count() and points.get_subscription_count())

    def shown(name):
        def find():
            answer = probe.answer(probe.request(f"{controls}/get_interactive_markers", GetInteractiveMarkers))
            return next((marker for marker in answer.markers if marker.name.startswith(name)), None)

        return probe.until(find)

    def press(name, event=InteractiveMarkerFeedback.BUTTON_CLICK):
        clicks.publish(InteractiveMarkerFeedback(marker_name=name, event_type=event))

    def status():
        return json.loads(probe.until(lambda: statuses)[-1].data)

    shown("keep_out")
    for x, y in ((3.0, 2.0), (3.5, 2.0), (3.5, 2.5)):
        points.publish(PointStamped(header=Header(frame_id="map"), point=Point(x=x, y=y)))
    probe.until(lambda: len(shown("corners").controls[0].markers[0].points) == 3)
    press("keep_out")
    press(shown("yes").name)
    _, patch = probe.until(lambda: zones and zones[-1].markers[1:] and zones[-1].markers)
    assert (min(point.x for point in patch.points), max(point.y for point in patch.points)) == pytest.approx(
        (3.0, 2.5), abs=0.051
    )
    shown("remove keep_out")

    probe.until(lambda: not status()["missing"])
    press("start")
    overtaken = shown("yes").name
    assert probe.answer(probe.request("/darp_planner/pause", Trigger)).success
    press(overtaken)
    probe.until(lambda: "too late" in shown("note").controls[0].markers[0].text)
    assert status()["elapsed"] is None

    press("start")
    press(shown("yes").name)
    probe.until(lambda: status()["elapsed"] is not None and not status()["paused"])
    press("pause", InteractiveMarkerFeedback.MOUSE_UP)
    probe.until(lambda: status()["paused"])
    numbers = [update.seq_num for update in updates]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    assert any(overtaken in update.erases for update in updates)
