"""`darp simulate` as a process, with the real nodes."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from darp_ros.cli.main import main
from darp_ros.formats.zones import encode_zones
from darp_ros.tasks import simulating

needs_ros = pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is not installed")
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="processes are found through /proc")
PATIENCE = 120  # seconds; reached only when a test fails
QUICK = "--team team.yaml --speed 1 --turn-rate 4 --acceleration 5 --turn-acceleration 16"  # for fewer steps
KEEP_OUT = np.array([(-0.3, -0.5), (0.3, -0.5), (0.3, 0.5), (-0.3, 0.5)])
MIXED = """\
map: room.yaml
effort: quick
tool_width: 0.6
speed: 1
turn_rate: 3
turn_acceleration: 16
robots:
  - name: ada
    start: [-1, -0.8, 0]
    footprint: [[0.5, 0.25], [-0.15, 0.25], [-0.15, -0.25], [0.5, -0.25]]
    tool_offset: [0.15, 0]
    tool_width: 0.8
    min_turning_radius: 0.35
    allow_reversing: true
  - {name: bob, start: [1.4, 0.9]}
"""


def living(group):
    """The processes of a group, without those that are dead and only wait to be collected."""
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = file.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                found.append(int(file.parent.name))
    return found


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def read_trace(path):
    """Each robot's rows of time, x, y and yaw."""
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header == ["time", "robot", "x", "y", "yaw"]
    return {name: np.array([[row[0], *row[2:]] for row in rows if row[1] == name], float) for name in ("ada", "bob")}


@pytest.fixture
def simulate(command, folder):
    """Starts the command in a process group of its own, as a shell does."""
    processes = []

    def start(line):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        environment = {**os.environ, "TMPDIR": str(folder)}
        processes.append(
            subprocess.Popen([*command, "simulate", *line.split()], cwd=folder, env=environment, **options)
        )
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            process.terminate()
        process.communicate()


@needs_ros
@needs_proc
def test_a_mission_gives_its_files_and_leaves_no_process(simulate, darp, folder):
    process = simulate(f"{QUICK} --output first.json --trace trace.csv --png driven.png --gif mission.gif")
    output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (0, "")
    assert not living(process.pid)
    assert "mission  done: " in output
    assert "contact  none" in output

    darp(f"plan {QUICK} --output plan.json")
    assert (folder / "first.json").read_bytes() == (folder / "plan.json").read_bytes()
    trace = read_trace(folder / "trace.csv")
    for robot in json.loads((folder / "plan.json").read_text())["robots"]:
        times, places = trace[robot["name"]][:, 0], trace[robot["name"]][:, 1:3]
        assert np.allclose(times, np.arange(len(times)) / 10)
        assert places[0].tolist() == robot["path"][0]
        assert np.linalg.norm(places[-1] - places[0]) < 0.05
        assert np.linalg.norm(np.diff(places, axis=0), axis=1).sum() == pytest.approx(robot["length"], rel=0.25)
    poses = np.hstack([trace[name][:, 1:4] for name in ("ada", "bob")])
    assert np.ptp(poses[-50:], axis=0).max() > 0  # the trace ends with the mission, and not five seconds after it
    assert np.linalg.norm(trace["ada"][:, 1:3] - trace["bob"][:, 1:3], axis=1).min() > 0.4
    with Image.open(folder / "driven.png") as picture, Image.open(folder / "mission.gif") as animation:
        assert picture.format == "PNG"
        assert animation.n_frames > 30


@needs_ros
def test_a_steered_machine_works_beside_a_round_robot_and_zenoh_needs_no_router(darp, folder, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    (folder / "mixed.yaml").write_text(MIXED)
    result = darp("simulate --team mixed.yaml --trace trace.csv --png driven.png")
    assert re.search(r"ada: parked\nbob: parked.*mission  done: (9\d|100).*contact  none", result.stdout, re.DOTALL)
    trace = read_trace(folder / "trace.csv")
    steps = {name: np.linalg.norm(np.diff(rows[:, 1:3], axis=0), axis=1) for name, rows in trace.items()}
    assert min(way.sum() for way in steps.values()) > 5
    assert max(np.linalg.norm(rows[-1, 1:3] - rows[0, 1:3]) for rows in trace.values()) < 0.1
    turns = np.abs(np.diff(np.unwrap(trace["ada"][:, 3])))
    assert (0.35 * turns < steps["ada"] + 1e-4).all()


@needs_ros
def test_nodes_that_are_never_heard_end_the_command_with_a_remedy(darp, command):
    command[-1] = (
        "import sys; from darp_ros.cli import simulated_mission; from darp_ros.launching.programs import Program; "
        "simulated_mission._HEARD_WITHIN = 0; Program.command = [sys.executable, '-c', 'import time; time.sleep(99)']; "
    ) + command[-1]
    result = darp("simulate room.yaml --robot 0,0 --effort quick")
    assert result.returncode == 1
    assert re.fullmatch(r"darp.*have not found each other .* over rmw_.*router.*--without-ros\n", result.stderr)


@needs_ros
@pytest.mark.slow
def test_a_failed_robot_stops_dead_and_the_other_takes_over(darp, folder):
    result = darp(f"simulate {QUICK} --fail bob@5 --trace trace.csv")
    assert result.returncode == 0
    assert "bob: lost" in result.stdout
    assert "contact  none" in result.stdout
    trace = read_trace(folder / "trace.csv")
    assert np.ptp(trace["bob"][:50, 1:3], axis=0).any()
    assert not np.ptp(trace["bob"][50:, 1:], axis=0).any()
    assert np.ptp(trace["ada"][:, 1]) > 3
    assert np.linalg.norm(trace["ada"][-1, 1:3] - (-1, 0)) < 0.05


@needs_ros
@pytest.mark.slow
def test_the_summary_gives_each_robots_trips_and_charge(darp):
    result = darp(f"simulate {QUICK} --robot -1,0 --battery-life 40 --charge-time 10")
    trips, least = re.match(r"robot1: parked; (\d) trips, charge (\d+)% at least", result.stdout).groups()
    assert int(trips) == 2
    assert 15 <= int(least) < 50
    assert "mission  done: 9" in result.stdout
    assert "contact  none" in result.stdout


@needs_ros
@pytest.mark.slow
def test_a_mission_with_every_disturbance_ends_at_home_without_contact(darp, folder):
    (folder / "team.yaml").write_text((folder / "team.yaml").read_text() + "link_timeout: 20\nlost_after: 25\n")
    poses = "--pose-drift 0.05 --pose-jump 0.2 --pose-delay 0.1"
    building = "--people 1 --door 0,-1.5,0,1.5,40 --link-outage 3 --dead-spot 1.5,1,0.3"
    batteries = "--battery-life 150 --charge-time 20"
    result = darp(f"simulate --team team.yaml {poses} {building} {batteries} --seed 1 --trace trace.csv --gif m.gif")
    assert "mission  done: 9" in result.stdout
    assert "contact  none" in result.stdout
    trace = read_trace(folder / "trace.csv")
    assert (trace["ada"][:400, 1] < 0).all(), "the door is shut"
    assert (trace["bob"][:400, 1] > 0).all()
    assert all(np.linalg.norm(rows[-1, 1:3] - rows[0, 1:3]) < 0.25 for rows in trace.values())


@needs_ros
@pytest.mark.slow
def test_a_mission_ends_even_if_its_only_robot_fails_at_once(darp):
    result = darp("simulate room.yaml --robot 0,0 --fail robot1@0 --gif mission.gif --png driven.png")
    assert result.returncode == 0
    assert "robot1: lost" in result.stdout


@needs_ros
@needs_proc
@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.kill, signal.SIGTERM, 130), (os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -signal.SIGKILL)],
    ids=["SIGTERM", "Ctrl-C", "kill-9"],
)
def test_no_process_outlives_a_signal(simulate, folder, send, number, status):
    process = simulate("room.yaml --robot 0,0 --speed 0.02 --trace trace.csv")  # too slow to end by itself
    until(lambda: any("mission: running" in log.read_text() for log in folder.glob("darp-*/node0.log")))
    assert len(living(process.pid)) == 3
    send(process.pid, number)
    assert process.wait(PATIENCE) == status
    until(lambda: not living(process.pid))
    assert process.stderr.read() == ("darp: interrupted\n" if status == 130 else "")
    assert not (folder / "trace.csv").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--team team.yaml --fail ada", "ROBOT@SECONDS"),
        ("--team team.yaml --fail bop@3", "only ada, bob"),
        ("--team team.yaml --fail ada@-1", "must not be negative"),
        ("--team team.yaml --obstacle 0,1,0", "must be above 0"),
        ("--team team.yaml --door 0,1,0,2", "X,Y,X,Y,SECONDS"),
        ("--team team.yaml --dead-spot 0,1,-1", "radius must be above 0"),
        ("--team team.yaml --battery-life -5", "battery"),
        ("--team team.yaml --trace team.yaml", "one of the inputs"),
        pytest.param("room.yaml --robot 0,0 --robot 0.1,0", "overlap", marks=needs_ros),
        pytest.param("--team team.yaml --obstacle 1,0,0.3", "bob", marks=needs_ros),
    ],
)
def test_bad_input_gives_one_message_and_status_2(darp, line, cause):
    result = darp(f"simulate {line}")
    assert result.returncode == 2
    (message,) = result.stderr.splitlines()
    assert cause in message


def test_a_mission_is_driven_without_ros_too(folder):
    code = "import sys; sys.modules['rclpy'] = None; from darp_ros.cli.main import main; sys.exit(main())"
    line = "simulate --team team.yaml --without-ros --fail bob@5 --obstacle 0,1,0.1 --trace t.csv --png driven.png"
    printed = subprocess.check_output([sys.executable, "-c", code, *line.split()], cwd=folder, text=True, timeout=300)
    assert re.search(r"ada: parked\nbob: lost.*mission  done: 9\d.*contact  none", printed, re.DOTALL), printed
    assert (folder / "t.csv").read_text().count("ada") > 500


def test_no_robot_is_away_for_longer_than_max_time(darp, folder):
    result = darp(f"simulate {QUICK} --without-ros --shares 1,1 --max-time 20 --service-time 4 --trace trace.csv")
    assert "mission  done: 9" in result.stdout
    for rows in read_trace(folder / "trace.csv").values():
        times_at_home = rows[np.linalg.norm(rows[:, 1:3] - rows[0, 1:3], axis=1) < 0.05, 0]
        gaps = np.diff(times_at_home)
        assert np.count_nonzero(gaps > 3) > 1
        assert gaps.max() <= 20


@pytest.mark.parametrize("flag", ["--without-ros", pytest.param("", marks=needs_ros)], ids=["without ROS", "with ROS"])
@pytest.mark.slow
def test_robots_that_steer_by_their_scans_keep_out_of_a_keep_out(darp, folder, flag):
    (folder / "zone.yaml").write_bytes(encode_zones([KEEP_OUT]))
    result = darp(f"simulate {QUICK} {flag} --keep-out zone.yaml --pose-drift 0.02 --trace trace.csv")
    assert re.search(r"ada: parked\nbob: parked.*mission  done: 9\d.*contact  none", result.stdout, re.DOTALL)
    for rows in read_trace(folder / "trace.csv").values():
        beyond = np.maximum(np.abs(rows[:, 1:3]) - (0.3, 0.5), 0)
        assert np.linalg.norm(beyond, axis=1).min() > 0.15


def test_a_keep_out_is_no_solid_wall_without_ros(folder, monkeypatch):
    rehearse = simulating.rehearse_mission
    outcomes = []

    def recorded(*arguments):
        outcomes.append(rehearse(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(simulating, "rehearse_mission", recorded)
    monkeypatch.chdir(folder)
    (folder / "zone.yaml").write_bytes(encode_zones([KEEP_OUT]))
    assert main(f"simulate {QUICK} --without-ros --keep-out zone.yaml".split()) == 0
    assert outcomes[0].floor.is_free(0.9 * KEEP_OUT).all()
