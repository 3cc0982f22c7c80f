"""A machine under a controller that steers as Nav2's regulated pure pursuit does, with a shipped file's settings."""

import math

import numpy as np
import yaml
from steered_loop import SteeredLoop

from darp_ros.formats.bundled import bundled
from darp_ros.geometry.polylines import wrap
from darp_ros.robot.driver import Goal
from darp_ros.robot.drivers.nav2_poses import nav2_driver

DT = 0.05


class PoseController:
    absence = failure = ""

    def __init__(self, file, speed):
        server = yaml.safe_load(bundled(f"nav2/{file}.yaml").read_text())["controller_server"]["ros__parameters"]
        self.own = server["FollowPath"] | server["general_goal_checker"] | {"desired_linear_vel": speed}
        self.goal, self.goals = Goal.NONE, []

    def send_poses(self, poses):
        self.goals.append(np.array(poses))
        corners = self.goals[-1][:, :2] @ (1, 1j)
        metres = np.r_[0, np.abs(np.diff(corners)).cumsum()]
        self._path = np.interp(np.r_[np.arange(0, metres[-1], 0.025), metres[-1]], metres, corners)
        self.goal, self._is_there = Goal.ACTIVE, False

    def cancel(self):
        self.goal = Goal.NONE

    def limit_speed(self, speed):
        pass

    def step(self, x, y, yaw):
        own = self.own
        if self.goal is not Goal.ACTIVE:
            return 0.0, 0.0
        path = (self._path - complex(x, y)) * np.exp(-1j * yaw)
        nearest = np.abs(path[: round(own["max_robot_pose_search_dist"] / 0.025)]).argmin()
        path, self._path = path[nearest:], self._path[nearest:]
        self._is_there |= abs(path[-1]) < own["xy_goal_tolerance"]
        to_turn = wrap(self.goals[-1][-1, 2] - yaw)
        if self._is_there and abs(to_turn) < own["yaw_goal_tolerance"]:
            self.goal = Goal.SUCCEEDED
            return 0.0, 0.0
        if self._is_there and own["use_rotate_to_heading"]:
            rate = min(own["rotate_to_heading_angular_vel"], math.sqrt(2 * own["max_angular_accel"] * abs(to_turn)))
            return 0.0, math.copysign(rate, to_turn)
        carrot = next(iter(path[np.abs(path) >= own["lookahead_dist"]]), path[-1])
        speed = own["desired_linear_vel"]
        curvature = 2 * carrot.imag / abs(carrot) ** 2 if abs(carrot) ** 2 > 0.001 else 0.0
        if own["use_regulated_linear_velocity_scaling"] and curvature:
            slowed = speed * min(1 / abs(curvature) / own["regulated_linear_scaling_min_radius"], 1)
            speed = min(max(slowed, own["regulated_linear_scaling_min_speed"]), speed)
        if np.abs(np.diff(path)).sum() < own["approach_velocity_scaling_dist"]:
            slowed = speed * abs(path[-1]) / own["approach_velocity_scaling_dist"]
            speed = min(max(slowed, own["min_approach_linear_velocity"]), speed)
        if own["allow_reversing"] and carrot.real < 0:
            speed = -speed
        return speed, speed * curvature


class PursuedLoop(SteeredLoop):
    def __init__(self, settings, poses, file):
        self.controller = PoseController(file, settings.speed)
        super().__init__(settings, poses, DT, driver=nav2_driver(settings, self.controller, False))

    def _command(self, pose):
        """What the base makes of the controller's command."""
        settings = self.settings
        most = np.array([settings.acceleration, settings.turn_acceleration]) * DT
        last = np.array(self.commands[-1] if self.commands else (0.0, 0.0))
        speed, turn_rate = np.clip(self.controller.step(*pose), last - most, last + most).tolist()
        if radius := settings.min_turning_radius:
            turn_rate = min(max(turn_rate, -abs(speed) / radius), abs(speed) / radius)
        return speed, turn_rate
