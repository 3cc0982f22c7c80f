"""The programs of gazebo.launch.py as real processes, and a record of Gazebo's true poses."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from ros_probe import BEST_EFFORT
from ros_process import PATIENCE
from ros_simulation import NODE
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from darp_ros.formats.maps import load_map
from darp_ros.gazebo.world import STEP
from darp_ros.launching.gazebo import gazebo_programs
from darp_ros.launching.programs import team_to_simulate
from darp_ros.nodes.common.messages import seconds

WORLD = "/world/darp-world"
# The judge's poses do not come through the bridge.
RECORD = ("gz", "topic", "--echo", "--json-output", "--topic", f"{WORLD}/dynamic_pose/info")
# Gazebo's clock waits for no node, so it is held back to leave them time on a busy machine.
FACTOR = float(os.environ.get("DARP_GAZEBO_FACTOR", "0.5"))


def real_bridge():
    """The executable of ros_gz_bridge, if that is installed."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (real := Path(prefix, "lib/ros_gz_bridge/parameter_bridge")).exists():
            return real
    return None


def bridge_command():
    """The real bridge if it is installed, and else the stand-in."""
    return [real] if (real := real_bridge()) else [sys.executable, Path(__file__).with_name("stand_in_bridge.py")]


class GazeboRun:
    """Starts the launch file's programs for these `arguments`, with or without the package's own `nodes`.

    `recorder` is a process that runs RECORD. With `launch`, which runs ros2 launch, it is that which starts them.
    """

    def __init__(self, probe, start, recorder, nodes=True, launch=None, **arguments):
        self._probe, self._recorder = probe, recorder
        self._statuses = probe.listen(f"{NODE}/status", String)
        self.plans = probe.listen(f"{NODE}/plan", String)
        self._clock = probe.listen("/clock", Clock, BEST_EFFORT)
        defaults = {"team": "", "map": "", "headless": "true", "lidar": "false", "rviz": "false"}
        self.team = team_to_simulate(defaults | arguments)
        self.floor = load_map(self.team.map)
        if launch:
            given = [f"{name}:={value}" for name, value in (defaults | arguments).items() if value]
            self.launched = launch("gazebo.launch.py", *given)
            self._essential = [self.launched]
            self.until(lambda: self._clock)
            _request("set_physics", "Physics", f"real_time_factor: {FACTOR}, max_step_size: {STEP}")
            return
        gazebo, bridge, *others = gazebo_programs(defaults | arguments)
        _hold_back(gazebo.arguments[-1])
        self._essential = [start(gazebo.executable, *gazebo.arguments), start(*bridge_command(), *bridge.arguments)]
        self.until(lambda: self._clock and recorder.output)
        self._essential += [start(*program.command) for program in others if nodes]

    @property
    def now(self):
        return seconds(self._clock[-1].clock) if self._clock else 0.0

    @property
    def statuses(self):
        """All that ~/status has said."""
        return [json.loads(text.data) for text in self._statuses]

    def until(self, condition, limit=120):
        """Wait for `condition()` for up to `limit` simulated seconds, however long those take."""
        end = self.now + limit
        while not (value := condition()):
            assert all(process.running for process in self._essential), "a program has ended"
            assert self.now < end, f"waited in vain; the last status: {self._statuses[-1:]}"
            heard = len(self._clock)
            self._probe.until(lambda heard=heard: len(self._clock) > heard)
        return value

    def status(self, condition, limit=120):
        """Wait until the newest ~/status meets the condition, and return it."""

        def found():
            status = json.loads(self._statuses[-1].data)
            return condition(status) and status

        return self.until(lambda: self._statuses and found(), limit)

    def first_plan(self):
        return json.loads(self.until(lambda: self.plans)[0].data)

    def wait(self, duration):
        end = self.now + duration
        self.until(lambda: self.now >= end, duration + 1)

    def call(self, service):
        assert self._probe.answer(self._probe.request(f"{NODE}/{service}", Trigger)).success

    def put_box(self, x, y, side):
        shape = f"<geometry><box><size>{side} {side} {side}</size></box></geometry>"
        link = f"<link name='link'><collision name='c'>{shape}</collision><visual name='v'>{shape}</visual></link>"
        model = f"<model name='box'><static>true</static><pose>{x} {y} {side / 2} 0 0 0</pose>{link}</model>"
        _request("create", "EntityFactory", f"sdf: \"<sdf version='1.9'>{model}</sdf>\"")

    def remove_box(self):
        _request("remove", "Entity", 'name: "box", type: MODEL')

    def trails(self):
        """The times of the true poses so far, and for each robot its rows of x, y and yaw."""
        # The last line may be half written, and JSON leaves out what is zero.
        frames = [json.loads(line) for line in self._recorder.output.split("\n")[:-1] if line.startswith("{")]
        stamps = [frame["header"].get("stamp", {}) for frame in frames]
        times = np.array([int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9 for stamp in stamps])
        poses = [{pose["name"]: pose for pose in frame["pose"]} for frame in frames]
        return times, [np.array([_planar(frame[member.name]) for frame in poses]) for member in self.team.members]


def _planar(pose):
    position, turn = pose["position"], pose["orientation"]
    return position.get("x", 0), position.get("y", 0), 2 * math.atan2(turn.get("z", 0), turn.get("w", 0))


def _hold_back(world_file):
    world = ElementTree.parse(world_file)
    world.find("world/physics/real_time_factor").text = str(FACTOR)
    world.write(world_file)


def _request(service, kind, text):
    types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
    command = ["gz", "service", "--service", f"{WORLD}/{service}", *types, "--timeout", f"{PATIENCE}000", "--req", text]
    assert "data: true" in subprocess.check_output(command, text=True)
