"""A simulated team in a small room: the real nodes in lockstep, with the probe as their operator."""

import json

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from PIL import Image
from ros_probe import RELIABLE
from ros_samples import room
from std_msgs.msg import String
from std_srvs.srv import Trigger

from darp_ros.formats.team import Member, Team
from darp_ros.launching.programs import ros_arguments, simulation_programs
from darp_ros.model.settings import Settings

NODE, MISSION = "/darp_planner", "darp_planner: mission"
HOMES = {"a": (0.6, 0.6), "b": (3.4, 2.4)}
# Each simulated step costs real work, so the robots are quick. The clock is held back, to leave a test time to act.
QUICK = Settings(speed=1.0, turn_rate=4.0, acceleration=5.0, turn_acceleration=16.0)
FACTOR = 4.0
MAP = "{image: room.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"


def covered_cells(grid):
    return np.reshape(grid.data, (grid.info.height, grid.info.width)) == 100


def read_status(text):
    status = json.loads(text.data)
    return status | {"robots": {robot["name"]: robot for robot in status["robots"]}}


class Simulation:
    """`cells` is the true floor, and `simulator` has further parameters of that node."""

    def __init__(self, probe, start, folder, names="ab", cells=None, **simulator):
        self._probe, self._start = probe, start
        self.map_file = folder / "room.yaml"
        self.map_file.write_text(MAP)
        free = (room() if cells is None else cells) == 0
        Image.fromarray(free[::-1] * np.uint8(254)).save(folder / "room.png")
        team = Team(QUICK, tuple(Member(name, HOMES[name]) for name in names), self.map_file)
        programs = simulation_programs(team, {"real_time_factor": FACTOR, **simulator})
        self._programs = dict(zip(["simulator", "planner", *names], programs, strict=True))
        self.poses = {name: probe.listen(f"{name}/pose", PoseStamped, RELIABLE) for name in names}
        self.paths = {name: probe.listen(f"{name}/coverage_path", Path) for name in names}
        self.covered = probe.listen(f"{NODE}/covered", OccupancyGrid)
        self._statuses = probe.listen(f"{NODE}/status", String)

    def start(self, part, *more, **parameters):
        """Start the simulator, the planner or a robot's follower, with these parameters over the usual ones."""
        program = self._programs[part]
        return self._start(*program.command, *ros_arguments(parameters), *more)

    def start_all(self, **planner):
        return {part: self.start(part, **(planner if part == "planner" else {})) for part in self._programs}

    def call(self, service, succeeds=True):
        answer = self._probe.call(f"{NODE}/{service}", Trigger)
        assert answer.success == succeeds, answer.message
        return answer.message

    @property
    def statuses(self):
        """All that ~/status has said, with the robots by name."""
        return [read_status(text) for text in self._statuses]

    def status(self, state=None, **robots):
        """Wait until the newest ~/status has the mission, and these robots, in these states."""

        def found():
            status = read_status(self._statuses[-1])
            states = {name: status["robots"].get(name, {}).get("state") for name in robots}
            return state in (None, status["state"]) and states == robots and status

        return self._probe.until(lambda: self._statuses and found())

    def is_home(self, name):
        return np.linalg.norm(self.place(name) - HOMES[name]) < 0.1

    def trail(self, name, since=0):
        """The true positions that have been heard, from the one numbered `since`."""
        return np.array([(pose.pose.position.x, pose.pose.position.y) for pose in self.poses[name][since:]])

    def place(self, name):
        self._probe.until(lambda: self.poses[name])  # the planner may have heard one before the probe has
        return self.trail(name, -1)[0]

    def drive(self, name, metres):
        """Wait until the robot has driven so much further."""
        since = len(self._probe.until(lambda: self.poses[name])) - 1
        self._probe.until(lambda: np.linalg.norm(np.diff(self.trail(name, since), axis=0), axis=1).sum() > metres)

    def wait(self, seconds):
        """Let simulated time pass."""
        poses = self._probe.until(lambda: self.poses["a"])
        end = poses[-1].header.stamp.sec + seconds
        self._probe.until(lambda: poses[-1].header.stamp.sec > end)

    def pause(self):
        """Return once the team stands, and ~/covered has caught up."""
        self.call("pause")
        self._probe.status("darp_planner: robot a", "held")
        self.wait(2)
        self._probe.status(MISSION, "paused")
        self._probe.status(MISSION, "paused")

    def stands_still(self, names):
        before = [self.place(name) for name in names]
        self.wait(3)
        return np.array_equal(before, [self.place(name) for name in names])

    def finish(self):
        """Wait for the end, check that nothing touched and all are home, and return the mission's figures."""
        figures = self._probe.values(MISSION, "done")
        assert self._probe.status("darp_simulator: contact").message == "none"
        for name in self.poses:
            assert self.is_home(name), f"{name} is not at home"
        assert float(figures["covered"]) > 0.9
        return figures
