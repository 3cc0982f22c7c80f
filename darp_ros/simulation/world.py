"""A light simulation of wheeled robots on the true floor."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm, wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.simulation.contacts import body_contacts, wall_contacts
from darp_ros.simulation.hull import Hull
from darp_ros.simulation.localiser import Localiser
from darp_ros.simulation.people import RADIUS, People
from darp_ros.simulation.radio import Radio
from darp_ros.simulation.scanners import Scanners

_AT_REST = (0.0, 0.0)
_CHECK_EVERY = 200  # steps; contacts are found much more quickly for many steps at once

Command = tuple[float, ...]  # a speed and a turn rate, or nothing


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

    def is_near(self, point: Point, reach: float) -> bool:
        """Whether the point is within `reach` of the box around the door."""
        (ax, ay), (bx, by) = self.ends
        x, y = point
        return min(ax, bx) - reach <= x <= max(ax, bx) + reach and min(ay, by) - reach <= y <= max(ay, by) + reach


def doors_of(numbers: list[float]) -> tuple[Door, ...]:
    """The doors that are given as x, y, x, y, seconds and so on."""
    return tuple(Door(((a, b), (c, d)), opens) for a, b, c, d, opens in np.reshape(numbers, (-1, 5)).tolist())


class World:
    """The true floor and poses. `failures` says when a robot stops dead, and one that gets no command brakes.

    `settings` are those of all robots, or each one's by its name.
    A battery drains at one rate wherever its robot is not charging, whether that drives, stands or has failed.
    """

    def __init__(
        self,
        floor: Floor,
        settings: Settings | Mapping[str, Settings],
        poses: Mapping[str, Pose],
        dt: float,
        disturbances: Disturbances,
        failures: Mapping[str, float],
        doors: Sequence[Door] = (),
        dead_spots: Sequence[Sequence[float]] = (),
    ) -> None:
        self.steps = 0
        self.dt = dt
        self.poses = dict(poses)
        self.failures = dict(failures)
        self.charges = dict.fromkeys(poses, 1.0) if disturbances.battery_life else {}
        self.settings = {name: settings if isinstance(settings, Settings) else settings[name] for name in poses}
        self.outlines = {name: Hull(own) for name, own in self.settings.items()}
        self._disturbances = disturbances
        self._homes = dict(poses)
        self._velocities = dict.fromkeys(poses, _AT_REST)
        self._under_way: deque[Mapping[str, Command]] = deque([{}] * round(disturbances.command_delay / dt))
        self._open_floor = floor
        self._doors = list(doors)
        self._shut_doors()
        # A stream for each use, so that one more disturbance does not change the others.
        rngs = (np.random.default_rng([int(disturbances.seed), use]) for use in count())
        self.localisers = {name: Localiser(pose, disturbances, dt, next(rngs)) for name, pose in poses.items()}
        self._radios = {name: Radio(disturbances.link_outage, dead_spots, next(rngs)) for name in poses}
        delay = disturbances.command_delay + disturbances.pose_delay
        berths = [(self.outlines[name], _berth(own, delay)) for name, own in self.settings.items()]
        self.people = People(self.floor, int(disturbances.people), berths, self._poses, next(rngs))
        self._rng = next(rngs)
        self._contacts = set[str]()
        self._unchecked: list[list[tuple[float, ...]]] = []  # for each step, the robots' poses and the people's places
        self._note_places()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * self.dt

    @property
    def alive(self) -> list[str]:
        """The robots that have not failed."""
        if not self.failures:
            return list(self.poses)
        now = self.time
        return [name for name in self.poses if now < self.failures.get(name, math.inf)]

    def step(self, commands: Mapping[str, Command]) -> None:
        """Move on by `dt`."""
        self._under_way.append(commands)
        due = self._under_way.popleft()
        for name in self.alive:
            self._move(name, due.get(name, ()) if self.charges.get(name, 1) else ())
        self.steps += 1
        now = self.time
        for name in self.alive:
            self.localisers[name].step(self.poses[name], now)
        for name in self.charges:
            self._use_battery(name)
        if self._doors and any(door.opens <= now for door in self._doors):
            self._check()
            self._doors = [door for door in self._doors if door.opens > now]
            self._shut_doors()
        if self.people.points:
            self.people.step(self._poses, self._is_at_a_door, now, self.dt)
        self._note_places()

    def start_over(self) -> None:
        """Put each living robot on its start pose, at rest and charged, and forget the contacts. Time goes on.

        Its localiser agrees at once, and people who stand there make room.
        """
        for name in self.alive:
            self._put_home(name)
        self._under_way = deque([{}] * len(self._under_way))
        self.people.make_room(self._poses)
        self._contacts.clear()
        self._unchecked.clear()

    def carry(self, name: str) -> None:
        """Put a robot down somewhere else, at least a second's drive from everyone, if the floor has such a place."""
        floor, own = self.floor, self.settings[name]
        clearance = own.reach + own.safety_margin  # which leaves room for any heading
        widest = max(other.reach + other.safety_margin for other in self.settings.values())
        spots = self._rng.permutation(floor.centres(floor.free))[:500]
        spots = floor.to_map(spots[self._obstacles.distance(spots) > clearance + floor.resolution])
        gaps = norm(spots[:, None] - np.vstack([np.array(self._poses)[:, :2], self.people.places])).min(axis=1)
        for x, y in spots[gaps > clearance + widest + own.speed][:1].tolist():
            self.poses[name] = (x, y, self._rng.uniform(-math.pi, math.pi))

    def is_linked(self, name: str) -> bool:
        """Whether the robot and the station hear each other."""
        return self._radios[name].is_up(self.poses[name][:2], self.time)

    def is_charging(self, name: str) -> bool:
        """Whether the robot stands on the spot where it started."""
        if abs(self._velocities[name][0]) >= 0.02:
            return False
        near_enough = self.outlines[name].half_width + self.settings[name].safety_margin
        return math.dist(self.poses[name][:2], self._homes[name][:2]) <= near_enough

    @property
    def _poses(self) -> list[Pose]:
        return list(self.poses.values())

    def _put_home(self, name: str) -> None:
        self.poses[name] = self._homes[name]
        self._velocities[name] = _AT_REST
        self.localisers[name].start_at(self._homes[name], self.time)
        if name in self.charges:
            self.charges[name] = 1.0

    def _use_battery(self, name: str) -> None:
        """Only a living robot is said to have run flat: nobody could have brought a failed one home."""
        if self.is_charging(name):
            charge = self.charges[name] + self.dt / self._disturbances.charge_time
        else:
            charge = self.charges[name] - self.dt / self._disturbances.battery_life
        self.charges[name] = _between(charge, 0.0, 1.0)
        if charge <= 0 and self.time < self.failures.get(name, math.inf):
            self._contacts.add(f"{name} ran flat")

    def _shut_doors(self) -> None:
        shut = np.zeros_like(self._open_floor.free)
        for door in self._doors:
            paint(shut, self._open_floor, np.array(door.ends), self._open_floor.resolution)
        self.floor = replace(self._open_floor, free=self._open_floor.free & ~shut)
        self._obstacles = Obstacles(self.floor)
        self._scanners = Scanners(self.floor, self.outlines)

    def _is_at_a_door(self, point: Point) -> bool:
        """People keep clear of the walls by themselves, so the exact distance is needed only beside a door."""
        reach = RADIUS + 2 * self.floor.resolution
        if not any(door.is_near(point, reach) for door in self._doors):
            return False
        return bool(self._obstacles.distance(self.floor.to_local(np.array(point)))[0] < RADIUS * 0.9)

    def _move(self, name: str, command: Command) -> None:
        speed, turn_rate = self._velocities[name]
        wanted_speed, wanted_turn_rate = command or _AT_REST
        if not (speed or turn_rate or wanted_speed or wanted_turn_rate):
            return
        dt, own = self.dt, self.settings[name]
        most = own.acceleration * dt
        speed += _between(wanted_speed - speed, -most, most)
        most = own.turn_acceleration * dt
        turn_rate += _between(wanted_turn_rate - turn_rate, -most, most)
        if own.min_turning_radius:
            # The steering's lock binds the speed that it really has, so a base that brakes also stops turning.
            most = abs(speed) / own.min_turning_radius
            turn_rate = _between(turn_rate, -most, most)
        x, y, yaw = self.poses[name]
        heading = yaw + turn_rate * dt / 2
        x += speed * dt * math.cos(heading)
        y += speed * dt * math.sin(heading)
        self.poses[name] = (x, y, wrap(yaw + turn_rate * dt))
        self._velocities[name] = (speed, turn_rate)

    def sensed_pose(self, name: str) -> Pose:
        """The pose as the robot believes it."""
        return self.localisers[name].pose

    def scan(self, name: str) -> Floats:
        """Ranges from the robot's origin along BEAM_ANGLES; infinite where nothing is within its `scan_range`."""
        return self._scanners.scan(name, self.poses, self.people.points)

    def scan_range(self, name: str) -> float:
        """Metres that the robot's scanner sees."""
        return self._scanners.reaches[name]

    def contacts(self) -> set[str]:
        """What has touched what so far, and which battery has run flat."""
        self._check()
        return set(self._contacts)

    def _note_places(self) -> None:
        self._unchecked.append([*self.poses.values(), *self.people.points])
        if len(self._unchecked) >= _CHECK_EVERY:
            self._check()

    def _check(self) -> None:
        """Find the contacts of the steps since the last check."""
        if not self._unchecked:
            return
        numbers = np.fromiter(chain.from_iterable(chain.from_iterable(self._unchecked)), float)
        steps = numbers.reshape(len(self._unchecked), -1)
        self._unchecked = []
        poses = steps[:, : 3 * len(self.poses)].reshape(len(steps), -1, 3)
        people = steps[:, 3 * len(self.poses) :].reshape(len(steps), len(self.people.points), 2)
        self._contacts |= wall_contacts(self._obstacles, self.outlines, poses)
        self._contacts |= body_contacts(self.outlines, poses, people)


def _berth(robot: Settings, delay: float) -> float:
    """Metres that people keep from a body: what it needs to see them and stop, also with a corner that swings."""
    fastest = max(robot.speed, robot.turn_rate * robot.reach) if robot.footprint else robot.speed
    braking = max(robot.speed**2 / (2 * robot.acceleration), 0.2)
    return robot.safety_margin + braking + fastest * (0.4 + delay)


def _between(value: float, low: float, high: float) -> float:
    """It takes a third of the time of `min` and `max`, and runs several times for each robot in each step."""
    if value < low:
        return low
    return high if value > high else value
