"""A light simulation of differential-drive robots on the true floor."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.protocol import Pose
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.space.starts import check_start

BEAMS, SCAN_RANGE = 180, 3.0
BEAM_ANGLES = np.linspace(-math.pi, math.pi, BEAMS, endpoint=False)

Command = tuple[float, ...]  # a speed and a turn rate, or nothing


def check_room(floor: Floor, robots: Sequence[Robot], settings: Settings) -> None:
    """Refuse robots that could not stand where they are said to: a plan may begin so, but a simulation cannot."""
    for robot in robots:
        check_start(floor, robot)
    for a, b in combinations(robots, 2):
        if math.dist(a.start, b.start) < 2 * settings.robot_radius:
            raise InputError(f"{a.name} and {b.name} overlap: they stand less than two robot radii apart")


class World:
    """The true floor and poses. `failures` says when a robot stops dead, and one that gets no command brakes."""

    def __init__(
        self,
        floor: Floor,
        settings: Settings,
        poses: Mapping[str, Pose],
        dt: float,
        disturbances: Disturbances,
        failures: Mapping[str, float],
    ) -> None:
        self.steps, self.dt = 0, dt
        self.poses = dict(poses)
        self.floor = floor
        self.failures = dict(failures)
        self._settings, self._noise = settings, disturbances.pose_noise
        self._velocities = dict.fromkeys(poses, (0.0, 0.0))
        self._under_way: deque[Mapping[str, Command]] = deque([{}] * round(disturbances.command_delay / dt))
        self._obstacles = Obstacles(floor)
        self._blocked = ~np.pad(floor.free, 1)
        self._unchecked = [list(self.poses.values())]
        self._rng = np.random.default_rng(0)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * self.dt

    @property
    def alive(self) -> list[str]:
        """The robots that have not failed."""
        return [name for name in self.poses if self.time < self.failures.get(name, math.inf)]

    def step(self, commands: Mapping[str, Command]) -> None:
        """Move on by `dt`."""
        self._under_way.append(commands)
        due = self._under_way.popleft()
        for name in self.alive:
            self._move(name, due.get(name, ()))
        self.steps += 1
        self._unchecked.append(list(self.poses.values()))

    def _move(self, name: str, command: Command) -> None:
        dt, settings = self.dt, self._settings
        (speed, turn_rate), (wanted_speed, wanted_turn_rate) = self._velocities[name], command or (0.0, 0.0)
        speed += min(max(wanted_speed - speed, -settings.acceleration * dt), settings.acceleration * dt)
        most = settings.turn_acceleration * dt
        turn_rate += min(max(wanted_turn_rate - turn_rate, -most), most)
        x, y, yaw = self.poses[name]
        heading = yaw + turn_rate * dt / 2
        x, y = x + speed * dt * math.cos(heading), y + speed * dt * math.sin(heading)
        self.poses[name], self._velocities[name] = (x, y, wrap(yaw + turn_rate * dt)), (speed, turn_rate)

    def sensed_pose(self, name: str) -> Pose:
        """The pose as the robot believes it. It knows exactly where it starts."""
        x, y, yaw = self.poses[name]
        if not self._noise or not self.steps:
            return x, y, yaw
        dx, dy, turn = self._rng.normal(0, self._noise, 3).tolist()
        return x + dx, y + dy, yaw + turn

    def scan(self, name: str) -> Floats:
        """Ranges from the robot's centre along BEAM_ANGLES; infinite where nothing is within SCAN_RANGE."""
        x, y, yaw = self.poses[name]
        directions = np.column_stack([np.cos(BEAM_ANGLES + yaw), np.sin(BEAM_ANGLES + yaw)])
        floor = self.floor
        distances = np.arange(self._settings.robot_radius / 2, SCAN_RANGE, floor.resolution / 3, dtype=np.float32)
        start = floor.to_local(np.array([x, y])) / floor.resolution + 1
        steps = (directions @ rotation(floor.origin[2]) / floor.resolution).astype(np.float32)
        columns, rows = (
            (float(start[axis]) + steps[:, axis, None] * distances).astype(np.int32).clip(0, size - 1)
            for axis, size in enumerate(self._blocked.shape[::-1])
        )
        hit = self._blocked.take(rows * self._blocked.shape[1] + columns)
        ranges = np.where(hit.any(axis=1), distances[hit.argmax(axis=1)], np.inf).astype(float)
        for other, pose in self.poses.items():
            offset = np.subtract(pose[:2], (x, y))
            ahead = directions @ offset
            inside = self._settings.robot_radius**2 - (offset @ offset - ahead**2)
            seen = (inside > 0) & (ahead > 0) & (ahead < SCAN_RANGE) & (other != name)
            ranges[seen] = np.minimum(ranges[seen], ahead[seen] - np.sqrt(inside[seen]))
        return ranges

    def contacts(self) -> set[str]:
        """What has touched what since the last call."""
        if not self._unchecked:
            return set()
        positions, self._unchecked = np.array(self._unchecked)[..., :2], []
        names, radius = list(self.poses), self._settings.robot_radius
        gaps = self._obstacles.distance(self.floor.to_local(positions)).reshape(-1, len(names)).min(axis=0)
        found = {f"{name} touched an obstacle" for name, gap in zip(names, gaps, strict=True) if gap < radius}
        for a, b in combinations(range(len(names)), 2):
            if np.hypot(*(positions[:, a] - positions[:, b]).T).min() < 2 * radius:
                found.add(f"{names[a]} touched {names[b]}")
        return found
