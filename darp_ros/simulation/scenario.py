"""What a simulated mission is made of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.simulation.world import Door

Period = tuple[float, float]  # from and to, in seconds


@dataclass
class Scenario:
    """A mission and its troubles. In `outages` a robot's link is down, and in `stalls` its wheels do not turn.

    A robot in `carried` is put down elsewhere, the first time from that moment on that it is paused or parked.
    """

    floor: Floor
    settings: Settings
    starts: dict[str, Pose]
    true_floor: Floor | None = None
    disturbances: Disturbances = field(default_factory=Disturbances)
    failures: dict[str, float] = field(default_factory=dict)
    outages: dict[str, Period] = field(default_factory=dict)
    stalls: dict[str, Period] = field(default_factory=dict)
    pause: Period | None = None
    link_steps: int = 0
    doors: tuple[Door, ...] = ()
    dead_spots: tuple[tuple[float, float, float], ...] = ()
    off_duty: dict[str, Period] = field(default_factory=dict)
    carried: dict[str, float] = field(default_factory=dict)
    planning_time: float = 0.0  # seconds that each plan after the first takes
    following: Following | None = None  # by default the team's, with what these troubles call for
    teams_following: Following = field(default_factory=Following)
    supervision: Supervision = field(default_factory=Supervision)
    altitude: float = 0.0  # above 0, the robots are drones
    max_time: float = 0.0
    shares: dict[str, float] = field(default_factory=dict)
    speeds: dict[str, float] = field(default_factory=dict)  # of the robots that do not drive at the team's

    def suitable_following(self) -> Following:
        """The followers' settings. Robots get a scan only where there is a use for one."""
        given = self.disturbances
        scans = self.true_floor or self.doors or given.people or given.pose_drift or given.pose_jump
        return self.following or replace(
            self.teams_following,
            scan_topic="scan" if scans else "",
            reaction_time=max(self.teams_following.reaction_time, given.command_delay + given.pose_delay),
            battery_topic="battery" if given.battery_life else "",
        )


class FixedInputs:
    """A Station's inputs. Whoever sets `whole` changes the map, the team or a pose."""

    def __init__(self, whole: Job, supervision: Supervision, flies: bool = False) -> None:
        self.whole, self.supervision, self.flies = whole, supervision, flies
        self.keeps_map = False  # whether a changed floor is the same map, with other zones
        self._map = whole.floor

    @property
    def floor(self) -> Floor:
        """The floor."""
        return self.whole.floor

    @property
    def bare_map(self) -> Floor:
        """The floor as a scan would show it."""
        return self._map if self.keeps_map else self.floor

    def job(self, floor: Floor, reported: Mapping[str, Point]) -> Job:
        """The job, with each robot where it was last heard of."""
        robots = tuple(
            robot
            if reported.get(robot.name, robot.start) == robot.start
            else replace(robot, start=reported[robot.name])
            for robot in self.whole.robots
        )
        unlocated = tuple(name for name in self.whole.unlocated if name not in reported)
        robots += tuple(Robot(name, reported[name]) for name in self.whole.unlocated if name in reported)
        others = {name: position for name, position in reported.items() if name not in self.whole.names}
        self.whole = replace(
            self.whole, robots=robots, unlocated=unlocated, bystanders={**self.whole.bystanders, **others}
        )
        return self.whole

    def keep_off_duty(self, names: tuple[str, ...]) -> None:
        """Take these robots off duty."""
        self.whole = replace(self.whole, off_duty=(*self.whole.off_duty, *names))


def within(now: float, period: Period | None) -> bool:
    """Whether there is a period, and it holds this moment."""
    return period is not None and period[0] <= now < period[1]
