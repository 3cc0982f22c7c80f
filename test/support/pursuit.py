"""A path controller that prunes, checks its goal and steers by the rules of Nav2's controller server."""

import math

import numpy as np

from darp_ros.geometry.obstacles import Obstacles


class Pursuit:
    """`step` gives a velocity, or "arrived" or "blocked". With `world`, it refuses to drive into anything."""

    def __init__(self, speed, goal_tolerance=0.02, world=None, radius=0.0, lookahead=0.25, turn_from=0.25):
        self._lookahead, self._turn_from = lookahead, turn_from
        self._speed, self._tolerance, self._radius = speed, goal_tolerance, radius
        self._world, self._obstacles = world, world and Obstacles(world)
        self.path = np.zeros((0, 2))

    def step(self, x, y, yaw):
        gaps = np.linalg.norm(self.path - (x, y), axis=1)
        if gaps[-1] < self._tolerance:  # only the last pose counts, however much path is left
            return "arrived"
        along = np.r_[0, np.linalg.norm(np.diff(self.path, axis=0), axis=1).cumsum()]
        near = gaps[along <= 1.5]
        nearest = len(near) - 1 - near[::-1].argmin()  # ties go to the later pose, and all before it is erased
        self.path, gaps = self.path[nearest:], gaps[nearest:]
        carrot = self.path[np.argmax(gaps >= self._lookahead) if gaps.max() >= self._lookahead else -1]
        bearing = math.remainder(math.atan2(carrot[1] - y, carrot[0] - x) - yaw, math.tau)
        if abs(bearing) > self._turn_from:
            return 0.0, math.copysign(min(1.0, 3 * abs(bearing)), bearing)
        distance = math.dist(carrot, (x, y))
        ahead = np.array([x, y]) + min(distance, 0.15) * np.array([math.cos(yaw), math.sin(yaw)])
        if self._world and self._obstacles.distance(self._world.to_local(ahead))[0] < self._radius:
            return "blocked"
        speed = max(self._speed * min(gaps[-1] / 0.08, 1), 0.04)
        return speed, 2 * speed * math.sin(bearing) / distance
