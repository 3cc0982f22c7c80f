"""A station and three robots, each a computer of its own, and a radio link that fails. Run by `make test-network`.

The robots reach the simulator, which stands for their own wheels and sensors, over a second network that the
station is not on. All run on their own timers, as on real robots.
"""

import json
import os
import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hosts import Network, add_hosts, on
from PIL import Image
from ros_process import Process

from darp_ros.launching.physical import robot_programs, station_programs
from darp_ros.launching.programs import ros_arguments

pytestmark = pytest.mark.skipif("DARP_PRIVATE_NETWORK" not in os.environ, reason="run it with make test-network")

HOMES = {"robot1": [0.6, 0.6], "robot2": [1.4, 0.6], "robot3": [2.2, 0.6]}
RADIUS = 0.17
ROLES = str(Path(__file__).with_name("roles.py"))


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


@pytest.fixture
def start(tmp_path, monkeypatch):
    # Discovery crosses only the bridges made here, and shared memory must not bypass them.
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    processes = []

    def run(host, *arguments):
        processes.append(Process(on(host, sys.executable, *arguments), tmp_path / f"{host}{len(processes)}.log"))
        return processes[-1]

    yield run
    for process in processes:
        process.close()
        print(process.output)
    assert not any("Traceback" in process.output for process in processes)


def test_a_robot_out_of_range_stops_is_worked_around_and_rejoins(start, tmp_path):
    Image.fromarray(np.pad(np.full((70, 100), 254, np.uint8), 1)).save(tmp_path / "room.png")
    room, team, trace = (tmp_path / name for name in ("room.yaml", "team.yaml", "trace"))
    room.write_text(
        "{image: room.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
    )
    team.write_text(
        json.dumps(
            {"map": "room.yaml", "robot_radius": RADIUS, "speed": 0.4, "robots": [{"name": name} for name in HOMES]}
        )
    )
    add_hosts(["station", "world", *HOMES])
    radio = Network("radio", 1, ["station", *HOMES])
    Network("body", 2, ["world", *HOMES])

    def launch(host, programs):
        return [start(host, *one.command[1:]) for one in programs]

    def poses():
        return np.array([list(json.loads(line).values()) for line in trace.read_text().split("\n")[:-1]])[..., :2]

    world = {"map_file": str(room), "robots": list(HOMES), "robot_radius": RADIUS, "step": 0.05, "publish_map": False}
    starts = {f"{name}.start": home for name, home in HOMES.items()}
    simulator = start("world", ROLES, "world", str(trace), *ros_arguments(world | starts))
    given = {"team": str(team), "use_sim_time": "false"}
    planner, _ = launch("station", station_programs(given | {"map": "", "map_topic": "/map", "rviz": "false"}))
    for name in HOMES:
        launch(name, robot_programs(given | {"name": name}))
    until(lambda: "plan: planned" in planner.output)
    assert np.ptp(poses(), axis=0).max() == 0  # nothing moves before the operator says so
    start("station", ROLES, "operator")

    until(lambda: np.linalg.norm(np.diff(poses()[:, 1], axis=0), axis=1).sum() > 4)
    radio.cut("robot2")
    cut = len(poses())
    until(lambda: "robot2 is lost" in planner.output)
    lost = len(poses())
    until(lambda: "waiting for robot2, which is lost" in planner.output)
    alone = poses()
    assert np.linalg.norm(np.diff(alone[cut:, 1], axis=0), axis=1).sum() < 0.8
    assert np.ptp(alone[lost:, 1], axis=0).max() == 0
    assert np.linalg.norm(alone[-1, 1] - HOMES["robot2"]) > 0.5

    radio.mend("robot2")
    until(lambda: "robot2 is back" in planner.output and "mission: done" in planner.output)
    driven = poses()
    assert np.linalg.norm(driven[-1] - list(HOMES.values()), axis=1).max() < 0.1
    assert min(np.linalg.norm(a - b, axis=1).min() for a, b in combinations(driven.swapaxes(0, 1), 2)) > 2 * RADIUS
    assert "touched" not in simulator.output
    covered = float(planner.output.rsplit("mission: done: ", 1)[1].split("%")[0])
    assert covered > 97
