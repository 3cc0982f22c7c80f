"""The shipped TurtleBot 4 team, with poses from tf2's topics and goals through the real nav2_msgs action."""

import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("tf2_msgs", reason="tf2_msgs is not installed")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from geometry_msgs.msg import PoseStamped
from ros_probe import RELIABLE
from ros_simulation import MAP, MISSION, NODE
from std_msgs.msg import String
from std_srvs.srv import Trigger

from darp_ros.formats.bundled import bundled
from darp_ros.launching.physical import robot_programs, station_programs
from darp_ros.launching.programs import ros_arguments

HOMES = {"robot1": [0.5, 0.5], "robot2": [2.5, 1.5]}
FACTOR = 2.0


def write_room(folder, box):
    folder.mkdir()
    free = np.pad(np.ones((40, 60), np.uint8), 1)
    if box:
        free[18:22, 28:32] = 0
    Image.fromarray(free[::-1] * np.uint8(254)).save(folder / "room.png")
    (folder / "room.yaml").write_text(MAP)
    return str(folder / "room.yaml")


class Team:
    def __init__(self, probe, start, start_node, folder, box=False):
        self._probe, self._start = probe, start
        self._world, known = write_room(folder / "world", box), write_room(folder / "map", False)
        starts = {f"{name}.start": home for name, home in HOMES.items()}
        simulator = {"map_file": self._world, "robots": list(HOMES), "robot_radius": 0.175, "publish_map": False}
        start_node("simulator", simulator | starts | {"step": 0.05, "real_time_factor": FACTOR})
        team = {"team": str(bundled("teams/turtlebot4.yaml")), "use_sim_time": "true"}
        for program in station_programs(team | {"map": known, "map_topic": "/map", "rviz": "false"}):
            self._run(program)
        no_scan = ros_arguments({"scan_topic": ""})
        self.followers = {name: self._run(*robot_programs(team | {"name": name}), *no_scan) for name in HOMES}
        self.poses = {name: probe.listen(f"{name}/pose", PoseStamped, RELIABLE) for name in HOMES}
        self.events = probe.listen("robot1/goal_events", String, RELIABLE)
        self.servers = {name: self.start_nav2(name) for name in HOMES}
        probe.status("darp_planner: plan", "planned")
        for name in HOMES:
            probe.status(f"darp_planner: robot {name}", "held")

    def start_nav2(self, name):
        script = str(Path(__file__).parents[2] / "support/nav2_robot.py")
        return self._start(sys.executable, script, *ros_arguments({"world": self._world}), "-r", f"__ns:=/{name}")

    def call(self, service):
        assert self._probe.answer(self._probe.request(f"{NODE}/{service}", Trigger)).success

    def place(self, name):
        position = self._probe.until(lambda: self.poses[name])[-1].pose.position
        return np.array([position.x, position.y])

    def answer(self, how):
        assert self._probe.set("/robot1/controller_server", "answer", how).successful

    def is_cancelled_by(self, interrupt):
        """The goal is kept from ending by itself first."""
        self.answer("stall")
        self._probe.until(lambda: self.events[-1:] == [String(data="stalling")])
        self.events.clear()
        interrupt()
        self._probe.until(lambda: String(data="canceled") in self.events)
        self.answer("accept")

    def _run(self, program, *more):
        return self._start(*program.command, *more)


def test_a_mission_pauses_goes_around_what_blocks_it_and_finishes(probe, start, start_node, tmp_path):
    team = Team(probe, start, start_node, tmp_path, box=True)
    probe.set(NODE, "patience", 0)
    assert {name: team.place(name).tolist() for name in HOMES} == HOMES
    team.call("resume")
    team.is_cancelled_by(lambda: team.call("pause"))
    team.call("resume")
    for part in (0.3, 0.6, 0.75):
        probe.until(lambda part=part: float(probe.values(MISSION)["covered"]) > part)
    figures = probe.values(MISSION, "done")

    assert probe.status("darp_simulator: contact").message == "none"
    assert float(figures["obstructed_m2"]) > 0.04
    assert float(figures["missed_m2"]) < 0.3
    assert all(np.linalg.norm(team.place(name) - home) < 0.1 for name, home in HOMES.items())


def test_each_failure_of_the_server_is_named_and_exit_cancels(probe, start, start_node, tmp_path):
    team = Team(probe, start, start_node, tmp_path)
    probe.set(NODE, "lost_after", 3000)
    probe.set(NODE, "stuck_after", 3000)
    team.call("resume")
    for answer, words in [("reject", "rejected"), ("abort", "error code 102"), ("preempt", "preempted")]:
        team.answer(answer)
        probe.status("darp_planner: robot robot1", words)
    team.is_cancelled_by(team.followers["robot1"].send)
    assert team.followers["robot1"].wait() == 0
