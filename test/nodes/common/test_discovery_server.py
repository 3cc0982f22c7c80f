"""Nodes as plain clients of a Fast DDS Discovery Server, which tells each only of the topics that it uses.

The server listens on every interface, so the test runs itself again in a network that has only loopback.
"""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from ros_probe import BEST_EFFORT, RELIABLE, Probe
from ros_samples import grid, pose, room
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, NavSatFix

# Its own /dev/shm too, or DDS would reach the other tests through shared memory.
PRIVATE = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c"]
PRIVATE += ['ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"', "sh"]
INSIDE = "DARP_TEST_IN_PRIVATE_NETWORK"


def test_every_input_and_the_link_work_under_a_discovery_server(request):
    if os.environ.get(INSIDE):
        run_team(*map(request.getfixturevalue, ["domain", "start", "start_node", "monkeypatch"]))
        return
    if not shutil.which("fastdds") or not shutil.which("unshare"):
        pytest.skip("fastdds or unshare is not installed")
    if subprocess.run([*PRIVATE, "true"], capture_output=True).returncode:
        pytest.skip("a private network cannot be made here")
    # In a folder of its own, as pytest refuses a temporary folder that belongs to another user.
    folder = request.getfixturevalue("tmp_path") / "inside"
    again = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", f"--basetemp={folder}", __file__]
    assert subprocess.run([*PRIVATE, *again], env=os.environ | {INSIDE: "1"}).returncode == 0


def run_team(domain, start, start_node, monkeypatch):
    start("fastdds", "discovery", "-i", "0", "-l", "127.0.0.1", "-p", "11811")
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SYSTEM_DEFAULT")  # LOCALHOST would bypass the server
    monkeypatch.delenv("ROS_SUPER_CLIENT", raising=False)
    probe = Probe(domain)
    try:
        check_inputs(probe, start_node)
        check_link(probe, start_node)
        if find_spec("nav2_msgs"):
            check_nav2(probe, start_node)
    finally:
        probe.close()


def check_inputs(probe, start_node):
    probe.publish("map", grid(room()))
    probe.publish("amcl/pose", pose(3.4, 0.6, PoseWithCovarianceStamped))  # parked before the planner runs
    planner = start_node("planner", {"robots": ["plain", "amcl", "odom", "gps"]})
    probe.status("darp_planner: map", "80 by 60")
    probe.publish("plain/pose", pose(0.6, 0.6), RELIABLE)
    probe.publish("odom/pose", pose(3.4, 2.4, Odometry), BEST_EFFORT)
    probe.publish("gps/pose", NavSatFix(), BEST_EFFORT)
    for name in ("plain", "amcl", "odom"):
        probe.status(f"darp_planner: robot {name}", "located")
    probe.status("darp_planner: robot gps", "latitude and longitude need a field")  # so it has arrived
    probe.withdraw("odom/pose")
    probe.publish("odom/pose", pose(3.4, 2.4, PoseWithCovarianceStamped, frame="nowhere"))
    probe.status("darp_planner: robot odom", "nowhere")
    planner.close()


def check_link(probe, start_node):
    # In lockstep, a planner answers the first step only once it has counted a subscriber to each release.
    start_node("planner", {"robots": ["a"], "a.pose_topic": "none", "autostart": True, "lockstep": True})
    start_node("follower", {"scan_topic": "scan"}, "-r", "__ns:=/a")
    commands, done = probe.listen("a/cmd_vel", Twist, RELIABLE), probe.listen("step_done", Clock, RELIABLE)
    probe.publish("a/pose", pose(0.6, 0.6, Odometry), RELIABLE)
    probe.publish("a/scan", LaserScan(range_max=5.0, ranges=[4.0]), BEST_EFFORT)
    clock = Clock()
    probe.publish("/clock", clock, RELIABLE)
    probe.until(lambda: done and done[-1] == clock)

    def drives():
        clock.clock.sec, clock.clock.nanosec = divmod(len(done) * 50_000_000, 10**9)
        return commands and commands[-1] != Twist()

    probe.until(drives)


def check_nav2(probe, start_node):
    from nav2_msgs.action import FollowPath
    from rclpy.action import ActionServer, GoalResponse

    from darp_ros.model.protocol import Release
    from darp_ros.nodes.common.link_messages import path_from_release

    goals = []

    def reject(goal):
        goals.append(goal)
        return GoalResponse.REJECT

    server = ActionServer(probe.node, FollowPath, "b/follow_path", lambda _: None, goal_callback=reject)
    statuses = probe.listen("b/follower_status", DiagnosticStatus, RELIABLE)
    start_node("follower", {"driver": "nav2"}, "-r", "__ns:=/b")
    probe.publish("b/pose", pose(0.0, 0.0), RELIABLE)
    release = Release(7, ((0.0, 0.0), (3.0, 0.0)), (0.0, 3.0))
    probe.publish("b/released_path", path_from_release(release, "map"), RELIABLE)
    probe.until(lambda: goals and statuses and "rejected" in str(statuses[-1].values))
    server.destroy()
