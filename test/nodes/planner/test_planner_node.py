"""darp_planner as a process, driven over DDS."""

import math
import signal
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import endless_planner
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import grid, is_tour_from, points, pose, room
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from darp_ros.launching.programs import ros_arguments

NODE = "/darp_planner"
PLAN, MAP = "darp_planner: plan", "darp_planner: map"


def replan(probe):
    return probe.answer(probe.request(f"{NODE}/replan", Trigger))


def move(probe, name, x, y):
    """Move a robot, and know that the node has heard: a pose that it refuses comes first."""
    probe.publish(f"{name}/pose", pose(x, y, frame="nowhere"))
    probe.status(f"darp_planner: robot {name}", "nowhere")
    probe.publish(f"{name}/pose", pose(x, y))
    probe.status(f"darp_planner: robot {name}", "located")


def planned_alone(probe, start_node):
    """Start a planner with one robot, `a`, and return the list of its paths once it holds the first."""
    start_node("planner", {"robots": ["a"]})
    paths = probe.listen("a/coverage_path", Path)
    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(0.6, 0.6))
    probe.until(lambda: paths)
    return paths


def test_plans_from_three_kinds_of_pose_and_replans_from_moved_ones(probe, start_node):
    starts = {"a": (0.6, 0.6), "b": (3.4, 0.6), "c": (3.4, 2.4)}
    probe.publish("b/amcl_pose", pose(*starts["b"], PoseWithCovarianceStamped))  # parked before the planner runs
    start_node("planner", {"robots": list(starts), "b.pose_topic": "b/amcl_pose", "speed": 1, "use_sim_time": True})
    waiting = probe.status(PLAN, "waiting for the map (nothing publishes /map), the pose of a (nothing publishes")
    assert waiting.level == DiagnosticStatus.WARN
    refusal = replan(probe)
    assert not refusal.success
    assert "waiting for the map" in refusal.message

    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(*starts["a"]))
    probe.publish("c/pose", pose(*starts["c"], Odometry), BEST_EFFORT)
    figures = {entry.key: entry.value for entry in probe.status(PLAN, "planned").values}
    assert float(figures["coverage"]) > 0.9

    paths = {name: probe.listen(f"{name}/coverage_path", Path) for name in starts}  # late, so they must be latched
    markers = probe.listen(f"{NODE}/regions", MarkerArray)
    probe.until(lambda: markers and all(paths.values()))
    assert {marker.ns for marker in markers[0].markers} == {"", *starts}
    for name, (path,) in paths.items():
        assert path.header.frame_id == "map"
        assert is_tour_from(path, *starts[name])
        from_pillar = np.linalg.norm(np.maximum(np.abs(points(path) - (2.0, 1.5)) - 0.2, 0), axis=1)
        assert from_pillar.min() > 0.22

    move(probe, "a", 0.6, 2.4)
    assert replan(probe).success
    probe.until(lambda: is_tour_from(paths["a"][-1], 0.6, 2.4))
    assert len(paths["a"]) == 2, "moving alone must not cause a plan"


@pytest.mark.parametrize("qos", [RELIABLE, BEST_EFFORT], ids=["reliable", "best-effort"])
def test_a_volatile_map_is_planned_once_however_often_it_comes(probe, start_node, qos):
    start_node("planner", {"robots": ["a"]})
    paths = probe.listen("a/coverage_path", Path)
    probe.publish("a/pose", pose(0.6, 0.6), qos)
    probe.publish("map", grid(room()), qos)
    probe.until(lambda: paths)

    probe.publish("map", grid(np.pad(room(), 10, constant_values=-1), origin=(-0.5, -0.5)), qos)
    probe.status(PLAN, "planned")
    probe.status(PLAN, "planned")
    probe.publish("map", grid(room(width=5.0)), qos)
    probe.until(lambda: points(paths[-1])[:, 0].max() > 4.0)
    assert len(paths) == 2


def test_bad_input_leaves_the_last_plan_in_force(probe, start_node):
    paths = planned_alone(probe, start_node)
    torn = grid(room())
    torn.info.width += 1
    probe.publish("map", torn)
    assert probe.status(MAP, "81 by 60 cells, but holds 4800").level == DiagnosticStatus.ERROR

    for message, cause in [(pose(math.nan, 0.6), "not finite"), (pose(0.6, 0.6, frame="odom"), "frame 'odom'")]:
        probe.publish("a/pose", message)
        probe.status(PLAN, cause)
        refusal = replan(probe)
        assert not refusal.success
        assert cause in refusal.message

    move(probe, "a", 2.0, 1.5)  # into the pillar
    failure = replan(probe)
    assert not failure.success
    assert "planning failed: a" in failure.message
    status = probe.status(PLAN, "planning failed")
    assert status.level == DiagnosticStatus.ERROR
    assert "coverage" in [entry.key for entry in status.values]
    late = probe.listen("a/coverage_path", Path)
    probe.until(lambda: late)
    assert late == paths

    move(probe, "a", 3.4, 2.4)
    assert replan(probe).success
    probe.until(lambda: is_tour_from(paths[-1], 3.4, 2.4))


def test_what_is_past_a_limit_is_refused_and_the_node_carries_on(probe, start_node):
    paths = planned_alone(probe, start_node)
    vast, far = grid(room()), grid(room(), origin=(1e300, 0.0))
    vast.info.width = vast.info.height = 90_000
    for message, cause in [(vast, "64,000,000"), (far, "origin")]:
        probe.publish("map", message)
        probe.status(MAP, cause)
    for name, value, cause in [
        ("tool_width", 0.00001, "between"),
        ("robots", [f"r{number}" for number in range(201)], "limit is 200"),
        ("a.start", [1e300, 0.0], "finite"),
    ]:
        assert cause in probe.set(NODE, name, value).reason
    assert probe.set(NODE, "tool_width", 0.001).successful
    probe.status(PLAN, "the floor is too large")
    assert len(paths) == 1
    assert probe.set(NODE, "tool_width", 0.5).successful
    probe.until(lambda: len(paths) == 2)


def test_parameters_are_checked_and_take_effect_at_run_time(probe, start_node):
    paths = planned_alone(probe, start_node)
    for name, value in [
        ("tool_width", -1.0),
        ("tool_width", math.nan),
        ("tool_width", "wide"),
        ("tool_width", None),
        ("division", "fair"),
        ("free_threshold", 100),
        ("robots", "a"),
        ("a.share", 0),
        ("a.speed", -1),
        ("a.pose_topic", "no spaces"),
        ("a.pose_topic", ""),
        ("a.start", [1.0]),
    ]:
        result = probe.set(NODE, name, value)
        assert not result.successful
        assert result.reason.startswith(f"{name} must be")
    assert "2 robots are named a" in probe.set(NODE, "robots", ["a", "a"]).reason

    assert probe.set(NODE, "tool_width", 1).successful
    probe.until(lambda: len(paths) == 2)
    assert len(paths[1].poses) < len(paths[0].poses)

    cells = room(width=6.0)
    cells[1:-1, 80:-1] = 40
    probe.publish("map", grid(cells))
    probe.status(MAP, "120 by 60")
    assert probe.set(NODE, "free_threshold", 40).successful
    probe.until(lambda: points(paths[-1])[:, 0].max() > 4.0)

    newcomer = probe.listen("b/coverage_path", Path)
    probe.publish("elsewhere", pose(3.4, 2.4))
    assert probe.set(NODE, "robots", ["b"]).successful
    assert probe.set(NODE, "b.pose_topic", "elsewhere").successful
    probe.until(lambda: newcomer and not paths[-1].poses)
    assert is_tour_from(newcomer[0], 3.4, 2.4)


def test_says_what_is_wrong_with_a_pose_topic_and_follows_a_new_publisher(probe, start_node):
    start_node("planner", {"robots": ["a", "b"], "b.pose_topic": "/fleet/a/pose"}, "-r", "__ns:=/fleet")
    probe.status(PLAN, "a and b share the pose topic /fleet/a/pose")
    assert probe.set("/fleet/darp_planner", "robots", ["a"]).successful
    probe.publish("fleet/a/pose", String())
    probe.status(PLAN, "/fleet/a/pose carries std_msgs/msg/String, not geometry_msgs/msg/PoseStamped")

    probe.publish("fleet/map", grid(room()))
    probe.withdraw("fleet/a/pose")
    probe.publish("fleet/a/pose", pose(0.6, 0.6, Odometry, frame="odom"), RELIABLE)
    probe.status(PLAN, "the pose is in the frame 'odom', but the map is in 'map'")

    paths = probe.listen("fleet/a/coverage_path", Path)
    probe.withdraw("fleet/a/pose")
    probe.publish("fleet/a/pose", pose(2.0, 1.5, PoseWithCovarianceStamped))
    probe.status(PLAN, "planning failed")
    probe.publish("fleet/a/pose", pose(0.6, 2.4, PoseWithCovarianceStamped))  # tried again without being asked
    assert is_tour_from(probe.until(lambda: paths)[0], 0.6, 2.4)


def test_a_preview_is_drawn_but_gives_no_path(probe, start_node):
    start_node("planner", {"robots": ["on", "y"], "on.start": [0.6, 0.6], "y.start": [3, 2]})
    markers = probe.listen(f"{NODE}/regions", MarkerArray)
    paths = probe.listen("on/coverage_path", Path)
    probe.publish("map", grid(room()))
    probe.publish("on/pose", pose(0.6, 2.4))
    probe.status(PLAN, "preview from the configured starts")
    assert "y (preview)" in [marker.text for marker in probe.until(lambda: markers)[-1].markers]
    assert not replan(probe).success
    assert not paths

    probe.publish("y/pose", pose(3.4, 0.6))
    probe.until(lambda: paths and "y" in [marker.text for marker in markers[-1].markers])
    assert is_tour_from(paths[0], 0.6, 2.4)


def busy(probe, start, division="balanced"):
    """A planner in mid-plan, and a request that waits for that plan."""
    arguments = ros_arguments({"robots": ["a"], "division": division})
    process = start(sys.executable, endless_planner.__file__, *arguments)
    probe.publish("map", grid(room(width=8.0)))
    probe.publish("a/pose", pose(0.6, 0.6))
    probe.status(PLAN, "planning")
    request = probe.request(f"{NODE}/replan", Trigger)
    probe.status(PLAN, "planning")
    return process, request


def test_keeps_answering_in_mid_plan_and_waiting_requests_share_the_newest_plan(probe, start):
    paths = probe.listen("a/coverage_path", Path)
    _, first = busy(probe, start)
    requests = [first, *(probe.request(f"{NODE}/replan", Trigger) for _ in range(3))]
    assert probe.set(NODE, "tool_width", 0.5).successful
    assert [entry.key for entry in probe.status(PLAN, "planning").values] == ["progress"]
    assert not any(request.done() for request in requests)

    probe.publish("map", grid(room()))
    assert all(probe.answer(request).success for request in requests)
    probe.status(PLAN, "planned")
    (path,) = probe.until(lambda: paths)
    assert is_tour_from(path, 0.6, 0.6)


@pytest.mark.parametrize(("number", "division"), [(signal.SIGINT, "paper"), (signal.SIGTERM, "balanced")])
def test_a_signal_in_mid_plan_ends_it_cleanly(probe, start, number, division):
    process, request = busy(probe, start, division)
    process.send(number)
    assert "shutting down" in probe.answer(request).message
    process.send(number)
    assert process.wait() == 0
