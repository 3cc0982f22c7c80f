"""What a simulated mission is made of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from darp_ros.fleet.commands import Command
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.team import Team
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.model.protocol import Pose
from darp_ros.model.robot import OWN_SETTINGS, Robot, own_parameters, own_settings, unset_parameter
from darp_ros.model.settings import Settings, as_parameters, options
from darp_ros.simulation.world import Door, doors_of, with_discs

Period = tuple[float, float]  # from and to, in seconds


class Edit(NamedTuple):
    """An operator sets one of the planner's parameters."""

    name: str
    value: Any


class Restart(NamedTuple):
    """The planner is stopped or `killed`, and started as it first was after so many seconds."""

    killed: bool = False
    after: float = 0.0


Action = Command | Edit | Restart


@dataclass
class Scenario:
    """A mission and its troubles. In `outages` a robot's link is down, and in `stalls` its wheels do not turn.

    A robot in `carried` is put down elsewhere, the first time from that moment on that it is paused or parked.
    """

    floor: Floor  # the map, without the zones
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
    actions: tuple[tuple[float, Action], ...] = ()  # what else the operator does, and when
    planning_time: float = 0.0  # seconds that each plan after the first takes
    following: Following | None = None  # by default the team's, with what these troubles call for
    teams_following: Following = field(default_factory=Following)
    supervision: Supervision = field(default_factory=Supervision)
    area: tuple[str, ...] = ()
    keep_out: tuple[str, ...] = ()
    rooms: str = ""  # a file, `auto`, or what a file holds as JSON
    cover: tuple[str, ...] = ()
    jobs: str = ""  # what a jobs file holds, as JSON
    speed_mask: str = ""
    speed_filter: SpeedFilter = field(default_factory=SpeedFilter)
    altitude: float = 0.0  # above 0, the robots are drones
    max_time: float = 0.0
    service_time: float | str = 0.0
    own: dict[str, dict[str, Any]] = field(default_factory=dict)  # a robot's share and own settings
    own_following: dict[str, dict[str, Any]] = field(default_factory=dict)  # its own, in place of the team's

    @property
    def script(self) -> list[tuple[float, Action]]:
        """All that the operator does, in its order."""
        script = list(self.actions)
        if self.pause:
            script += [(self.pause[0], Command.PAUSE), (self.pause[1], Command.RESUME)]
        for name, (leaves, returns) in self.off_duty.items():
            script += [(leaves, Edit(f"{name}.on_duty", False)), (returns, Edit(f"{name}.on_duty", True))]
        return sorted(script, key=lambda entry: entry[0])

    def robot(self, name: str) -> Robot:
        """One of the robots, at its start."""
        x, y, yaw = self.starts[name]
        return Robot(name, (x, y), yaw=yaw, **self.own.get(name, {}))

    def own_settings(self) -> dict[str, Settings]:
        """Each robot's settings, by its name: the team's, with its own in their place."""
        return {name: self.robot(name).settings_in(self.settings) for name in self.starts}

    def parameters(self) -> dict[str, Any]:
        """What the planner is started with."""
        values = as_parameters(self.settings) | asdict(self.supervision)
        values |= {"robots": list(self.starts), "area": list(self.area), "keep_out": list(self.keep_out)}
        values |= {"rooms": self.rooms, "cover": list(self.cover), "speed_mask": self.speed_mask}
        values |= {"jobs": self.jobs, "job": ""} | asdict(self.speed_filter)
        values |= {"max_time": 0.0 if self.altitude else self.max_time, "service_time": self.service_time}
        for name in self.starts:
            robot = self.robot(name)
            own = {key: unset_parameter(key) for key in OWN_SETTINGS} | own_parameters(robot)
            own |= {"share": robot.share, "on_duty": True}
            values |= {f"{name}.{key}": value for key, value in own.items()}
        return values

    def suitable_following(self, name: str = "") -> Following:
        """A follower's settings, or with no name the team's.

        Robots get a scan only where there is a use for one. Without one, nothing can be behind them unknown.
        """
        following = replace(self.following or self.teams_following, **self.own_following.get(name, {}))
        if self.following:
            return following
        given = self.disturbances
        scans = self.true_floor or self.doors or given.people or given.pose_drift or given.pose_jump
        return replace(
            following,
            scan_topic="scan" if scans else "",
            reverse_blind=following.reverse_blind or not scans,
            reaction_time=max(following.reaction_time, given.command_delay + given.pose_delay),
            battery_topic="battery" if given.battery_life else "",
        )


def scenario_of(team: Team, bare_map: Floor, trouble: Mapping[str, Any]) -> Scenario:
    """The team on this map, with trouble as the simulator's parameters. It waits for a start, and has no state file."""
    team.check_bodies()
    robots, simulated = team.robots(), team.simulated()
    return Scenario(
        bare_map,
        team.settings,
        {robot.name: (*robot.start, robot.yaw) for robot in robots},
        true_floor=with_discs(bare_map, trouble["obstacles"]) if "obstacles" in trouble else None,
        disturbances=Disturbances(**{name: trouble[name] for name in options(Disturbances) if name in trouble}),
        failures={key.removesuffix(".fail_at"): moment for key, moment in trouble.items() if key.endswith(".fail_at")},
        doors=doors_of(trouble.get("doors", [])),
        dead_spots=tuple(map(tuple, np.reshape(trouble.get("dead_spots", []), (-1, 3)).tolist())),
        teams_following=replace(simulated.following, driver="cmd_vel"),
        supervision=replace(team.supervision, state_file="", autostart=False),
        area=team.area,
        keep_out=team.keep_out,
        rooms=team.rooms,
        cover=team.cover,
        speed_mask=team.speed_mask,
        speed_filter=team.speed_filter,
        altitude=team.flight.altitude if team.flies else 0.0,
        max_time=team.export.max_time,
        service_time=team.export.service_time,
        own={robot.name: own_settings(robot) | {"share": robot.share} for robot in robots},
        own_following={member.name: dict(member.following) for member in simulated.members},
    )


def within(now: float, period: Period | None) -> bool:
    """Whether there is a period, and it holds this moment."""
    return period is not None and period[0] <= now < period[1]
