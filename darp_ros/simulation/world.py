"""A light simulation of differential-drive robots on the true floor."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count
from typing import Any

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm, wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.space.starts import check_start
from darp_ros.simulation.localiser import Localiser
from darp_ros.simulation.people import RADIUS, People
from darp_ros.simulation.radio import Radio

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


def with_discs(floor: Floor, discs: list[float]) -> Floor:
    """The floor with round obstacles, given as x, y, radius, x, y, radius and so on."""
    blocked = np.zeros_like(floor.free)
    for x, y, radius in np.reshape(discs, (-1, 3)):
        paint(blocked, floor, np.array([[x, y]]), radius)
    return replace(floor, free=floor.free & ~blocked)


@dataclass(frozen=True)
class Door:
    """A wall that the map lacks, between two points, until it `opens` so many seconds after the start."""

    ends: tuple[Point, Point]
    opens: float


def doors_of(numbers: list[float]) -> tuple[Door, ...]:
    """The doors that are given as x, y, x, y, seconds and so on."""
    return tuple(Door(((a, b), (c, d)), opens) for a, b, c, d, opens in np.reshape(numbers, (-1, 5)).tolist())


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
        doors: Sequence[Door] = (),
        dead_spots: Sequence[Sequence[float]] = (),
    ) -> None:
        self.steps, self.dt = 0, dt
        self.poses, self.failures = dict(poses), dict(failures)
        self.charges = dict.fromkeys(poses, 1.0) if disturbances.battery_life else {}
        self._settings, self._disturbances, self._homes = settings, disturbances, dict(poses)
        self._velocities = dict.fromkeys(poses, (0.0, 0.0))
        self._under_way: deque[Mapping[str, Command]] = deque([{}] * round(disturbances.command_delay / dt))
        self._open_floor, self._doors = floor, list(doors)
        self._unchecked, self._contacts = [list(self.poses.values())], set[str]()
        self._shut_doors()
        # A stream for each use, so that one more disturbance does not change the others.
        rngs = (np.random.default_rng([int(disturbances.seed), use]) for use in count())
        self.localisers = {name: Localiser(pose, disturbances, dt, next(rngs)) for name, pose in poses.items()}
        self._radios = {name: Radio(disturbances.link_outage, dead_spots, next(rngs)) for name in poses}
        room = settings.clearance + 0.2 + settings.speed * (0.4 + disturbances.command_delay + disturbances.pose_delay)
        self.people = People(self.floor, int(disturbances.people), self._positions, room, next(rngs))
        self._rng = next(rngs)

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
            self._move(name, due.get(name, ()) if self.charges.get(name, 1) else ())
        self.steps += 1
        self._unchecked.append(list(self.poses.values()))
        for name in self.alive:
            self.localisers[name].step(self.poses[name], self.time)
            if name in self.charges:
                self._use_battery(name)
        if any(door.opens <= self.time for door in self._doors):
            self._check()
            self._doors = [door for door in self._doors if door.opens > self.time]
            self._shut_doors()
        if len(self.people.places):
            self.people.step(self._positions, self._is_at_a_door, self.time, self.dt)
            gaps = norm(self._positions[:, None] - self.people.places).min(axis=1) - self._settings.robot_radius
            self._contacts |= {
                f"{name} touched a person" for name, gap in zip(self.poses, gaps, strict=True) if gap < RADIUS
            }

    def carry(self, name: str) -> None:
        """Put a robot down somewhere else, at least a second's drive from everyone, if the floor has such a place."""
        floor, clearance = self.floor, self._settings.clearance
        spots = self._rng.permutation(floor.centres(floor.free))[:500]
        spots = floor.to_map(spots[self._obstacles.distance(spots) > clearance + floor.resolution])
        gaps = norm(spots[:, None] - np.vstack([self._positions, self.people.places])).min(axis=1)
        for x, y in spots[gaps > 2 * clearance + self._settings.speed][:1].tolist():
            self.poses[name] = (x, y, self._rng.uniform(-math.pi, math.pi))

    def is_linked(self, name: str) -> bool:
        """Whether the robot and the station hear each other."""
        return self._radios[name].is_up(self.poses[name][:2], self.time)

    def is_charging(self, name: str) -> bool:
        """Whether the robot stands on the spot where it started."""
        near = math.dist(self.poses[name][:2], self._homes[name][:2]) <= self._settings.clearance
        return near and abs(self._velocities[name][0]) < 0.02

    @property
    def _positions(self) -> Floats:
        return np.array(list(self.poses.values()))[:, :2]

    def _use_battery(self, name: str) -> None:
        rate = 1 / self._disturbances.charge_time if self.is_charging(name) else -1 / self._disturbances.battery_life
        self.charges[name] = min(max(self.charges[name] + rate * self.dt, 0.0), 1.0)
        if not self.charges[name]:
            self._contacts.add(f"{name} ran flat")

    def _shut_doors(self) -> None:
        shut = np.zeros_like(self._open_floor.free)
        for door in self._doors:
            paint(shut, self._open_floor, np.array(door.ends), self._open_floor.resolution)
        self.floor = replace(self._open_floor, free=self._open_floor.free & ~shut)
        self._obstacles, self._blocked = Obstacles(self.floor), ~np.pad(self.floor.free, 1)

    def _is_at_a_door(self, point: Floats) -> bool:
        return bool(self._doors) and bool(self._obstacles.distance(self.floor.to_local(point))[0] < RADIUS * 0.9)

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
        """The pose as the robot believes it."""
        return self.localisers[name].pose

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
        ranges = np.where(hit.any(axis=1), distances[hit.argmax(axis=1)] - floor.resolution / 6, np.inf).astype(float)
        robots: list[tuple[Any, float]] = [
            (pose[:2], self._settings.robot_radius) for other, pose in self.poses.items() if other != name
        ]
        for centre, radius in [*robots, *((place, RADIUS) for place in self.people.places)]:
            offset = np.subtract(centre, (x, y))
            ahead = directions @ offset
            inside = radius**2 - (offset @ offset - ahead**2)
            seen = (inside > 0) & (ahead > 0) & (ahead < SCAN_RANGE)
            ranges[seen] = np.minimum(ranges[seen], ahead[seen] - np.sqrt(inside[seen]))
        return ranges

    def contacts(self) -> set[str]:
        """What has touched what so far, and which battery has run flat."""
        self._check()
        return set(self._contacts)

    def _check(self) -> None:
        if not self._unchecked:
            return
        positions, self._unchecked = np.array(self._unchecked)[..., :2], []
        names, radius = list(self.poses), self._settings.robot_radius
        gaps = self._obstacles.distance(self.floor.to_local(positions)).reshape(-1, len(names)).min(axis=0)
        self._contacts |= {f"{name} touched an obstacle" for name, gap in zip(names, gaps, strict=True) if gap < radius}
        for a, b in combinations(range(len(names)), 2):
            if np.hypot(*(positions[:, a] - positions[:, b]).T).min() < 2 * radius:
                self._contacts.add(f"{names[a]} touched {names[b]}")
