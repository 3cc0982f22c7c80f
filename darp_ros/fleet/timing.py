"""How long a robot takes for its work, with its trips to charge."""

from __future__ import annotations

import math
from dataclasses import dataclass

from darp_ros.fleet.battery import FULL
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.traffic.route import Course
from darp_ros.model.settings import Settings

# Real time over a plan's, which counts neither ramps nor traffic; and over distance by speed, which counts no turn.
SLOWNESS, TRANSIT_SLOWNESS = 1.15, 1.3


def driving_time(member: FleetRobot, course: Course, begins: float, ends: float, settings: Settings) -> float:
    """Seconds for a part of a course."""
    return SLOWNESS * course.time(begins, ends, member.robot.speed or settings.speed, settings.turn_rate)


def work_left(member: FleetRobot, settings: Settings, and_home: bool = False) -> float:
    """Seconds of driving until a robot's last work is done, or until it is home."""
    agent, shelved = member.agent, member.shelved
    if shelved and shelved.work:
        return driving_time(member, shelved, 0, shelved.length if and_home else shelved.work[-1][1], settings)
    if agent is None:
        return 0.0
    ends = agent.route.length if and_home else agent.work_ends
    return driving_time(member, agent.route.course, agent.along, ends, settings)


def transit_time(member: FleetRobot, metres: float, settings: Settings) -> float:
    """Seconds for so many metres of transit."""
    return TRANSIT_SLOWNESS * metres / (member.robot.speed or settings.speed)


@dataclass(frozen=True)
class Shift:
    """A robot's time ahead: `first` seconds of work, then a `pause` to get home and back, and from then on work for
    the part `duty` of its time."""

    first: float = math.inf
    pause: float = 0.0
    duty: float = 1.0

    def work_in(self, seconds: float) -> float:
        """Seconds of work that it gets done in that time."""
        return min(seconds, self.first) + max(seconds - self.first - self.pause, 0) * self.duty

    def time_for(self, work: float) -> float:
        """The reverse of `work_in`."""
        return work if work <= self.first else self.first + self.pause + (work - self.first) / self.duty


def shift_of(member: FleetRobot, way_home: float, usual_way: float, reserve: float, now: float) -> Shift:
    """The time ahead of a robot that is `way_home` seconds from home, and whose work lies `usual_way` from there."""
    battery = member.battery
    if not member.has_battery or not battery.drain or math.isnan(battery.charge(now)):
        return Shift()
    gain = battery.gain or battery.drain  # a guess, until it has charged once
    spare = (battery.charge(now) - reserve) / battery.drain - way_home
    working = max((FULL - reserve) / battery.drain - 2 * usual_way, 1.0)
    duty = working / (working + 2 * usual_way) / (1 + battery.drain / gain)
    if not member.needs_charge:
        return Shift(max(spare, 0), usual_way * battery.drain / gain + usual_way, duty)
    # What it has in hand saves it so much time at home.
    return Shift(0.0, max(way_home + usual_way - spare * battery.drain / gain, 0), duty)
