"""The shipped TurtleBot 3 team on the light simulator, each robot under a real controller server of Nav2."""

import json
import math
import os
import sys
from pathlib import Path

import numpy as np
import yaml
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_programs import program
from nav_msgs.msg import Path as PathMessage
from PIL import Image
from ros_probe import RELIABLE
from ros_simulation import MAP, NODE
from scipy.spatial import cKDTree
from std_msgs.msg import String
from std_srvs.srv import Trigger

from darp_ros import load_team
from darp_ros.formats.bundled import bundled
from darp_ros.formats.maps import load_map
from darp_ros.geometry.grids import paint
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import subdivide
from darp_ros.geometry.poses import as_pairs, placed
from darp_ros.launching.physical import robot_programs, station_programs
from darp_ros.launching.programs import Program, ros_arguments
from darp_ros.model.settings import as_parameters
from darp_ros.nodes.common.messages import pose_from_message, seconds
from darp_ros.robot.perimeter import Perimeter
from darp_ros.simulation.world import with_discs

HOMES = {"robot1": [0.45, 0.45, 0.5], "robot2": [1.15, 0.45, 2.0]}
LONGEST = 400  # simulated seconds


def write_rooms(folder):
    """Rooms of 1.6 and 1.9 by 2 m, with a doorway of 0.7 m between them."""
    free = np.pad(np.ones((40, 72), np.uint8), 1)
    free[:, 33:35] = 0
    free[17:31, 33:35] = 1
    Image.fromarray(free[::-1] * np.uint8(254)).save(folder / "room.png")
    (folder / "room.yaml").write_text(MAP)
    return str(folder / "room.yaml")


def server_parameters(name, shipped_as, changes):
    """The shipped file, with the frames and the scan of this robot, and `changes` by their dotted names."""
    shipped = yaml.safe_load(bundled(f"nav2/{shipped_as}.yaml").read_text())
    costmap = shipped["local_costmap"]["local_costmap"]["ros__parameters"]
    costmap |= {"global_frame": f"{name}/odom", "robot_base_frame": f"{name}/base_link"}
    costmap["obstacle_layer"]["scan"]["topic"] = f"/{name}/scan"
    for dotted, value in changes.items():
        *sections, key = dotted.split(".")
        section = costmap if sections[:1] == ["costmap"] else shipped["controller_server"]["ros__parameters"]
        for part in sections[section is costmap :]:
            section = section[part]
        assert key in section, dotted
        section[key] = value
    return {name: shipped}


class Team:
    """`keys` go into the team file, and `changes` into Nav2's parameters. `discs` are not on the map."""

    homes = HOMES
    has_amcl = False

    def __init__(self, probe, start, folder, keys, changes=None, discs=(), **disturbances):
        self._probe, self._start, self._folder = probe, start, folder
        rooms, file = write_rooms(folder), folder / "team.yaml"
        keys = yaml.safe_load(bundled("teams/turtlebot3.yaml").read_text()) | keys
        file.write_text(yaml.safe_dump({key: value for key, value in keys.items() if value is not None}))
        team = load_team(file)
        self.settings, self.floor = team.settings, with_discs(load_map(rooms), list(discs))
        self._poses = {name: probe.listen(f"{name}/pose", PoseStamped, RELIABLE) for name in self.homes}
        self._releases = {name: probe.listen(f"{name}/released_path", PathMessage, RELIABLE) for name in self.homes}
        self._statuses, self._plans = (probe.listen(f"{NODE}/{topic}", String) for topic in ("status", "plan"))

        world = {"map_file": rooms, "robots": list(self.homes), "publish_map": False, "scans": True, "step": 0.05}
        world |= as_parameters(team.settings) | {f"{name}.start": home for name, home in self.homes.items()}
        world |= disturbances | ({"obstacles": list(discs)} if discs else {})
        scans = [word for name in self.homes for word in ("-r", f"/{name}/scan:=/{name}/true_scan")]
        start(*Program("darp_ros", "darp_simulator", ros_arguments(world)).command, *scans)
        here = Path(__file__).parent
        path = os.pathsep.join(filter(None, [str(here.parent / "support"), os.environ.get("PYTHONPATH")]))
        bases = [
            sys.executable,
            str(here / "nav2_bases.py"),
            *ros_arguments({"robots": list(self.homes), "localises": not self.has_amcl}),
        ]
        start("env", f"PYTHONPATH={path}", *bases)
        given = {"team": str(file), "use_sim_time": "true", "map": rooms, "map_topic": "/map", "rviz": "false"}
        for one in station_programs(given):
            start(*one.command)
        self.followers = {name: start(*robot_programs(given | {"name": name})[0].command) for name in self.homes}
        if team.following.driver == "nav2":
            for name in self.homes:
                self._start_nav2(name, changes or {})
        probe.status("darp_planner: plan", "planned")
        for name in self.homes:
            probe.status(f"darp_planner: robot {name}", "held")
        self.planned = probe.until(lambda: self._statuses and self.status["time_left"])

    def _start_nav2(self, name, changes):
        shipped_as = "oblong" if self.settings.footprint else "coverage"
        self._start_server(name, "controller_server", server_parameters(name, shipped_as, changes))

    def _start_server(self, name, server, parameters):
        file = self._folder / f"{name}_{server}.yaml"
        file.write_text(yaml.safe_dump(parameters))
        # No lifecycle manager runs, so nothing would answer a bond.
        own = ros_arguments({"use_sim_time": True, "bond_heartbeat_period": 0.0})
        self._start(program(server), *own, "--log-level", "warn", "--params-file", str(file), "-r", f"__ns:=/{name}")
        self.switch(name, "configure", server)
        self.switch(name, "activate", server)

    def switch(self, name, step, server="controller_server"):
        """Take a robot's server through a step of its lifecycle."""
        service, transition = f"/{name}/{server}/change_state", Transition(label=step)
        assert self._probe.answer(self._probe.request(service, ChangeState, transition=transition)).success

    @property
    def now(self):
        return seconds(self._poses["robot1"][-1].header.stamp)

    @property
    def status(self):
        return json.loads(self._statuses[-1].data)

    @property
    def plans(self):
        return len(self._plans)

    def call(self, service):
        assert self._probe.answer(self._probe.request(f"{NODE}/{service}", Trigger)).success

    def wait(self, duration):
        end = self.now + duration
        self._probe.until(lambda: self.now >= end)

    def run_until(self, condition):
        while not condition():
            assert self.now < LONGEST, self.status
            self.wait(0.2)

    def drive(self, name, metres):
        """Wait until the robot is so far from where it is now."""
        place = self.pose(name)[:2]
        self.run_until(lambda: math.dist(self.pose(name)[:2], place) > metres)

    def comes_to_rest(self, name):
        """Whether it stands after a moment, and goes on standing."""
        self.wait(2)
        stood = self.pose(name)
        self.wait(2)
        return self.pose(name) == stood

    def pose(self, name):
        return pose_from_message(self._poses[name][-1])

    def poses(self, name):
        return [pose_from_message(pose) for pose in self._poses[name]]

    def trail(self, name):
        return np.array([pose_from_message(pose)[:2] for pose in self._poses[name]])

    def speeds(self, name):
        """The metres a second from each true position to the next, and those positions."""
        poses = self._poses[name][:]
        times = np.array([seconds(pose.header.stamp) for pose in poses])
        trail = self.trail(name)[: len(poses)]
        passed = np.diff(times)
        is_step = passed > 0
        return np.linalg.norm(np.diff(trail, axis=0), axis=1)[is_step] / passed[is_step], trail[1:][is_step]

    def swept(self):
        """The part of the true floor that a tool has been over."""
        swept = np.zeros_like(self.floor.free)
        for name in self.homes:
            paint(swept, self.floor, self.trail(name), self.settings.tool_width / 2)
        return swept[self.floor.free].mean()

    def least_gap(self):
        """Metres between any robot's outline and a wall or an obstacle."""
        poses = np.array([pose_from_message(pose) for name in self.homes for pose in self._poses[name]])
        footprint = self.settings.footprint
        rim = Perimeter(footprint, 0.0).rim[::4] if footprint else [0j]
        points = np.vstack([as_pairs(placed(point, poses)) for point in rim])
        least = Obstacles(self.floor).distance(self.floor.to_local(points)).min()
        return least if footprint else least - self.settings.robot_radius

    def stray(self):
        """The most metres that a robot has been from all that was released to it."""
        most = 0.0
        for name, releases in self._releases.items():
            paths = [np.array([pose_from_message(pose)[:2] for pose in path.poses]) for path in releases if path.poses]
            points = np.vstack([subdivide(path[:-1], path[1:], 0.004)[0] for path in paths if len(path) > 1])
            tree = cKDTree(np.unique(points.round(3), axis=0))
            most = max(most, tree.query(self.trail(name))[0].max())
        return most
