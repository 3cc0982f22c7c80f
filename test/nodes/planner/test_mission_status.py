"""What the planner says of a mission, and to followers that know only released_path."""

import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from nav_msgs.msg import Path
from ros_probe import RELIABLE
from ros_samples import grid, points, pose, room
from ros_simulation import HOMES, MISSION, NODE
from std_msgs.msg import String


@pytest.mark.slow
def test_the_status_follows_a_mission_that_starts_without_one_robot(probe, simulation):
    team = simulation()
    team.start("simulator")
    team.start("planner", autostart=False, **{"b.pose_topic": "nowhere"})
    follower, unheard = team.start("a"), team.start("b", "-r", "follower_status:=unheard")
    status = team.status("waiting", a="held", b="no pose")
    assert (status["format"], status["covered"], status["time_left"]) == (1, 0, None)
    assert [(robot["position"], robot["battery"]) for robot in status["robots"].values()] == [
        (list(HOMES["a"]), None),
        (None, None),
    ]
    team.wait(1)  # the clock waits without end for a follower that has never spoken
    unheard.close()
    assert "without b" in team.call("resume")
    assert team.status("running", a="driving")["time_left"] > 10

    team.call("pause")
    team.start("b")
    team.status(b="held")
    team.call("resume")
    team.drive("b", 0.5)
    figures = team.finish()
    status = team.status("done", a="parked", b="parked")
    assert (status["covered"], status["time_left"]) == (float(figures["covered"]), 0)
    assert np.allclose(status["robots"]["b"]["position"], team.place("b"), atol=0.01)
    covered = [status["covered"] for status in team.statuses]
    assert covered == sorted(covered)
    late = probe.listen(f"{NODE}/status", String)
    assert json.loads(probe.until(lambda: late)[0].data)["state"] == "done"

    assert "done" in team.call("resume", succeeds=False)
    team.call("reset")
    team.call("resume")
    team.drive("a", 0.5)
    team.call("pause")
    follower.send()
    assert probe.status("darp_planner: robot a", "lost").level == DiagnosticStatus.ERROR


def test_a_follower_that_knows_only_released_path_is_seen_through(probe, start_node):
    """The probe is that follower, written from the manual. It goes a step along each release."""
    state = {"moving": False, "route": 0, "along": 0.0, "position": [0.6, 0.6], "obstacle": [], "frame": "map"}

    def follow(path):
        activity, state["moving"] = "held", False
        if path.poses:
            route, *stamps = (one.header.stamp.sec * 10**9 + one.header.stamp.nanosec for one in (path, *path.poses))
            alongs = [(stamp - route) / 1e9 for stamp in stamps]
            before = state["along"] if route == state["route"] else alongs[0]
            along = min(before + 0.2, next((corner for corner in alongs if corner > before + 1e-6), alongs[-1]))
            position = [np.interp(along, alongs, values) for values in points(path).T]
            state.update(route=route, along=along, position=position, moving=along > before)
            activity = "driving" if state["moving"] else "waiting"
        values = [KeyValue(key=key, value=json.dumps(value)) for key, value in (state | {"detail": ""}).items()]
        probe.publish("a/follower_status", DiagnosticStatus(message=activity, values=values), RELIABLE)

    releases = probe.listen("a/released_path", Path, RELIABLE)
    probe.node.create_timer(0.1, lambda: releases and follow(releases[-1]))
    start_node("planner", {"robots": ["a"], "speed": 3, "autostart": True, "lost_after": 60})
    probe.publish("map", grid(room(width=1.8)))
    probe.publish("a/pose", pose(0.6, 0.6))
    assert float(probe.values(MISSION, "done")["covered"]) > 0.9
    assert math.dist(state["position"], (0.6, 0.6)) < 0.01
