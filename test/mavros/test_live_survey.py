"""Two ArduCopters survey a field through MAVROS, judged by their true positions. `make test-mavros` runs this."""

import json
import os
import shlex
import shutil
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from field_samples import geojson, lon_lat, rectangle
from shapely.geometry import LineString, MultiPoint, Point, Polygon
from shapely.ops import unary_union

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]
OUTLINE, ZONE = rectangle(0, 0, 70, 50), rectangle(48, 28, 56, 36)
FIELD = Polygon(OUTLINE, [ZONE])
HOMES = [(25, 5), (40, 5)]
ALTITUDE, STEP, TOOL, RADIUS, MARGIN = 10, 5, 10, 0.5, 2
TEAM = {
    "map": "field.geojson",
    "driver": "mavros",
    "battery_topic": "mavros/battery",
    "altitude": ALTITUDE,
    "tool_width": TOOL,
    "tool_in_keep_outs": "allow",
    "robot_radius": RADIUS,
    "safety_margin": MARGIN,
    "speed": 5,
}


@pytest.fixture
def arducopter():
    binary = os.environ.get("DARP_ARDUCOPTER")
    if not os.environ.get("DARP_MAVROS") or not binary:
        pytest.skip("name an ArduCopter SITL binary: make test-mavros ARDUCOPTER=FILE")
    if not shutil.which("ros2") or not find_spec("ros2launch") or not find_spec("mavros_msgs"):
        pytest.skip("source a ROS 2 workspace that has ros2 launch and MAVROS")
    from ament_index_python import get_packages_with_prefixes

    if "mavros" not in get_packages_with_prefixes():
        pytest.skip("MAVROS is not installed")
    if len(Path("/proc/net/route").read_text().splitlines()) > 1:
        pytest.skip("the simulator listens on every interface; make test-mavros gives it a network of its own")
    return binary


@pytest.fixture
def ros2(arducopter, start, tmp_path, monkeypatch):
    """ros2(*arguments) runs that command, for which this checkout is the installed darp_ros."""
    prefix = tmp_path / "install"
    index, programs = prefix / "share/ament_index/resource_index/packages", prefix / "lib/darp_ros"
    for folder in (index, programs):
        folder.mkdir(parents=True)
    (index / "darp_ros").touch()
    for name in ("launch", "config"):
        shutil.copytree(CHECKOUT / name, prefix / "share/darp_ros" / name)
    for name in ("darp_planner", "darp_follower"):
        (programs / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m darp_ros.nodes {name} "$@"\n')
        (programs / name).chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT), prepend=os.pathsep)
    return lambda *arguments: start(sys.executable, shutil.which("ros2"), *arguments)


def swath(track):
    """What the camera saw while the planner flew the drone at its altitude."""
    from copters import GUIDED

    surveying = (track[:, 4] == GUIDED) & (abs(track[:, 3] - ALTITUDE) < 1.5)
    return LineString(track[surveying, 1:3]).buffer(TOOL / 2).intersection(FIELD)


def test_one_drone_returns_on_its_battery_failsafe_and_the_other_takes_over(arducopter, ros2, start, probe, tmp_path):
    from copters import GUIDED, RTL, Copter
    from std_msgs.msg import String
    from std_srvs.srv import Trigger

    (tmp_path / "field.geojson").write_text(geojson([OUTLINE, ZONE]))
    robots = [{"name": f"drone{number}", "start": place[::-1]} for number, place in enumerate(lon_lat(HOMES), 1)]
    (tmp_path / "team.yaml").write_text(yaml.safe_dump(TEAM | {"robots": robots}))
    leaver, _ = drones = [
        Copter(start, arducopter, tmp_path, number, home, ALTITUDE + STEP * number)
        for number, home in enumerate(HOMES, 1)
    ]
    links = [ros2(*drone.mavros) for drone in drones]
    team = f"team:={tmp_path / 'team.yaml'}"
    launched = ros2("launch", "darp_ros", "aerial.launch.py", team, "simulated:=false", "rviz:=false")
    statuses, story, began = probe.listen("/darp_planner/status", String), [], time.monotonic()
    for drone in drones:
        drone.connect()
        probe.node.create_timer(0.05, drone.listen)

    def status():
        return json.loads(statuses[-1].data) if statuses else {"state": "", "message": "", "robots": []}

    def wait(seconds, condition):
        deadline = time.monotonic() + seconds
        while not condition():
            assert launched.running, launched.output
            assert time.monotonic() < deadline, (status(), [drone.said[-5:] for drone in drones])
            moment = time.monotonic() + 0.2
            probe.until(lambda moment=moment: time.monotonic() > moment)
            story.append([status()["state"], *(robot["state"] for robot in status()["robots"])])
            if story[-2:-1] != story[-1:]:
                words = [status()["message"], *(robot["message"] for robot in status()["robots"])]
                print(f"{time.monotonic() - began:5.1f} s", *words, sep=" | ")

    # The steps of "A first flight". The followers run all along, and must not cut a take-off short.
    wait(300, lambda: all("parameters list received" in link.output for link in links))
    wait(150, lambda: min(drone.take_off(4) for drone in drones))
    wait(30, lambda: [robot["state"] for robot in status()["robots"]] == ["held", "held"])
    assert f"drone1 {ALTITUDE + STEP} m, drone2 {ALTITUDE + 2 * STEP} m" in launched.output
    answer = probe.answer(probe.request("/darp_planner/resume", Trigger))
    assert answer.success, answer.message
    resumed = time.monotonic()
    wait(60, lambda: status()["covered"] > 0.15)
    leaver.drain_battery()
    wait(30, lambda: leaver.mode == RTL)
    failed, covered_then = time.monotonic(), status()["covered"]
    wait(400, lambda: status()["state"] == "done" and not leaver.armed)

    left, stayed = (np.array([sample for sample in drone.track if sample.time > resumed]) for drone in drones)
    np.savez(tmp_path / "tracks.npz", left=left, stayed=stayed)  # to look at after a failure
    covered = unary_union([swath(left), swath(stayed)]).area / FIELD.area
    shares = [swath(track).area / FIELD.area for track in (left, stayed)]
    beside = np.column_stack([np.interp(left[:, 0], stayed[:, 0], stayed[:, axis]) for axis in (1, 2, 3)])
    apart = np.linalg.norm((left[:, 1:4] - beside)[:, :2], axis=1).min()
    guided = MultiPoint(np.vstack([track[track[:, 4] == GUIDED, 1:3] for track in (left, stayed)]))
    clearance = guided.distance(FIELD.boundary)
    off_home = [Point(track[-1, 1:3]).distance(Point(home)) for track, home in zip((left, stayed), HOMES, strict=True)]
    print(
        f"failsafe after {failed - resumed:.0f} s at {covered_then:.1%}, done after {time.monotonic() - resumed:.0f} s;"
        f" covered {covered:.2%}, reported {status()['covered']:.2%}, by each {shares[0]:.1%} and {shares[1]:.1%};"
        f" {apart:.2f} m apart, {clearance:.2f} m from the edges; returned at {left[:, 3].max():.1f} m;"
        f" ended {off_home[0]:.2f} m and {off_home[1]:.2f} m from home"
    )

    assert any("Battery Failsafe" in text for text in leaver.said)
    assert left[:, 3].max() == pytest.approx(ALTITUDE + STEP, abs=1)
    assert shares[0] < 0.35  # it left most of its half undone
    assert covered > 0.97
    assert status()["covered"] < covered + 0.01
    assert apart > 2 * RADIUS + MARGIN  # seen from above, so that the return height is still in reserve
    assert not any("off its path" in states for states in story)
    assert FIELD.contains(guided)
    assert clearance > RADIUS + MARGIN - 1  # the metre that the manual asks for fast corners
    assert max(off_home) < 1
    assert (left[-1, 3], stayed[-1, 3]) == pytest.approx((0, ALTITUDE), abs=1)
    assert set(stayed[:, 4]) == {GUIDED}
    assert [drone.breaches for drone in drones] == [0, 0]
