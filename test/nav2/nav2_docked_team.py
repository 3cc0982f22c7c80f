"""A team that starts in its docks, with Nav2's real AMCL and docking server beside each controller server."""

import math

import yaml
from action_msgs.msg import GoalStatus, GoalStatusArray
from diagnostic_msgs.msg import DiagnosticStatus
from nav2_team import Team
from ros_probe import RELIABLE
from sensor_msgs.msg import BatteryState

from darp_ros.formats.bundled import bundled
from darp_ros.nodes.common.link_messages import report_from_status

# The first faces its dock at the left wall, and the second has its back to one at the right wall.
DOCKS = {"robot1": [0.3, 0.5, math.pi], "robot2": [3.4, 1.5, math.pi]}
DISTANCES = {"robot1": 0.5, "robot2": -0.5}
KEYS = {
    "battery_topic": "battery_state",
    "battery_empty": 0,
    "goal_checker_id": "general_goal_checker",
    "home_goal_checker_id": "home_goal_checker",
    "robots": [
        {"name": name, "base_frame": f"{name}/base_footprint", "tf_topic": "/tf", "dock_distance": distance}
        for name, distance in DISTANCES.items()
    ],
}


def amcl_parameters(name):
    """AMCL's defaults, but for odometry that errs little, and with fewer particles."""
    x, y, yaw = DOCKS[name]
    frames = {"base_frame_id": f"{name}/base_footprint", "odom_frame_id": f"{name}/odom", "map_topic": "/map"}
    start = {"set_initial_pose": True, "initial_pose": {"x": x, "y": y, "z": 0.0, "yaw": yaw}}
    noise = {f"alpha{number}": 0.01 for number in range(1, 6)}
    return frames | start | noise | {"min_particles": 200, "max_particles": 500, "sigma_hit": 0.05}


def docking_parameters(name):
    """The shipped file, changed as its comments say."""
    parameters = yaml.safe_load(bundled("nav2/docking.yaml").read_text())["docking_server"]["ros__parameters"]
    parameters |= {"base_frame": f"{name}/base_link", "fixed_frame": f"{name}/odom"}
    if DISTANCES[name] < 0:
        parameters["dock_backwards"] = True
        parameters["home_dock"] |= {"staging_yaw_offset": 3.1416, "dock_direction": "backward"}
    return parameters


class DockedTeam(Team):
    homes = DOCKS
    has_amcl = True

    def __init__(self, probe, start, folder, **disturbances):
        self.batteries = {name: probe.listen(f"{name}/battery_state", BatteryState, RELIABLE) for name in DOCKS}
        self._reports = {name: probe.listen(f"{name}/follower_status", DiagnosticStatus, RELIABLE) for name in DOCKS}
        self._undockings = {
            name: probe.listen(f"{name}/undock_robot/_action/status", GoalStatusArray) for name in DOCKS
        }
        changes = {"goal_checker_plugins": ["general_goal_checker", "home_goal_checker"]}
        super().__init__(probe, start, folder, KEYS, changes, **disturbances)

    def _start_nav2(self, name, changes):
        self._start_server(name, "amcl", {name: {"amcl": {"ros__parameters": amcl_parameters(name)}}})
        super()._start_nav2(name, changes)
        docking = {"docking_server": {"ros__parameters": docking_parameters(name)}}
        self._start_server(name, "docking_server", {name: docking})

    def reports(self, name):
        return [report_from_status(status) for status in self._reports[name]]

    def undockings(self, name):
        """How many goals to undock its server has aborted, and how many have succeeded."""
        goals = (goal for message in self._undockings[name] for goal in message.status_list)
        endings = list({bytes(goal.goal_info.goal_id.uuid): goal.status for goal in goals}.values())
        return endings.count(GoalStatus.STATUS_ABORTED), endings.count(GoalStatus.STATUS_SUCCEEDED)
