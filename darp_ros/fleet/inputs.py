"""What a station is given: the planner's parameters, the floor and the robots' positions."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

from darp_ros.fleet.traffic.outline import Outline, outline_of
from darp_ros.model.abilities import check_drones, mission_settings
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.robot import Robot, RobotSpec, own_values
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import Settings, options
from darp_ros.survey.settings import Export

Values = Mapping[str, Any]  # the planner's parameters, by name. One that is absent has its default
KEEP_OUT_FILES = "keep_out files"
Declaration = TypeVar("Declaration")


class Inputs(Protocol):
    """The source of a station's inputs: a ROS node, or a simulation."""

    flies: bool

    @property
    def values(self) -> Values:
        """The parameters that can be changed at run time. It is the same object until one changes."""

    @property
    def startup(self) -> Values:
        """What those parameters were at start-up, with a checksum of the keep-outs' files as KEEP_OUT_FILES."""

    @property
    def floor(self) -> Floor | None:
        """The floor with its zones, once there is one. It is the same object until it changes."""

    @property
    def bare_map(self) -> Floor | None:
        """The floor as a scan would show it, without zones; None if it is a field."""

    @property
    def yaws(self) -> Mapping[str, float]:
        """The yaw of each robot that has a pose from elsewhere than its follower, as of the last `locate`."""

    @property
    def missing(self) -> Sequence[str]:
        """What a plan has to wait for, each with the reason."""

    def locate(self, reported: Mapping[str, Point]) -> dict[str, Point]:
        """Every position that is known, also of robots that have left the team.

        Followers steer by what they have `reported`, so that beats any other pose.
        """

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters, or none and raise an InputError."""


@dataclass(frozen=True, eq=False)
class Setup:
    """The floor, the settings and the team at one moment, read once from the inputs."""

    floor: Floor
    bare_map: Floor | None
    values: Values
    settings: Settings
    supervision: Supervision
    sorties: Export  # of which only the SORTIE_OPTIONS are set
    specs: Mapping[str, RobotSpec]  # in the team's order
    startup_specs: Mapping[str, RobotSpec]

    @classmethod
    def read(cls, inputs: Inputs, floor: Floor) -> Setup:
        """The setup that the inputs have now."""
        values = inputs.values
        bearing = floor.job.lane_bearing if floor.job else None
        with_job = values if bearing is None else {**values, "lane_bearing": bearing}
        names = values["robots"]
        return cls(
            floor,
            inputs.bare_map,
            values,
            team_settings(with_job, inputs.flies),
            _read(Supervision, values),
            _read(Export, values),
            _specs(names, with_job),
            _specs(names, inputs.startup),
        )

    @property
    def whole_map(self) -> Floor:
        """The floor that no edit of a zone changes, by which a place is known again."""
        return self.bare_map or self.floor

    @property
    def layout(self) -> tuple[object, ...]:
        """All that an operator sets which decides what the tools can reach."""
        return self.zones("area"), self.zones("keep_out"), self.room_rules, frozenset(self.geometry.values())

    @cached_property
    def room_rules(self) -> tuple[object, ...]:
        """All that an operator sets of rooms which a plan depends on. Names are no part of it, but for `cover`."""
        rooms = self.floor.rooms.rooms if self.floor.rooms else Rooms()
        cover = self.floor.job.choice(self.zones("cover")) if self.floor.job else self.zones("cover")
        chosen = {rooms.named(name).name for name in cover}
        rules = [(replace(room, name="room"), room.name in chosen) for room in rooms.every]
        mask = [value for name, value in sorted(self.values.items()) if name.startswith("speed_mask")]
        return (*rules, len(rooms.rooms), *mask)

    @cached_property
    def geometry(self) -> dict[str, object]:
        """What each robot's paths must be made for."""
        return {name: spec.settings.geometry for name, spec in self.specs.items()}

    @cached_property
    def outlines(self) -> dict[str, Outline]:
        """Each robot's body, as right of way sees it."""
        return {name: outline_of(spec.settings) for name, spec in self.specs.items()}

    def kind_of(self, spec: RobotSpec) -> object:
        """What robots have in common that can do each other's work: the body, the tool, and where that may run."""
        return spec.settings.kind, self.floor.rooms and self.floor.rooms.permits(spec.name)

    def can_stand_in(self, helper: RobotSpec, other: RobotSpec) -> bool:
        """Whether a robot has the other's body and tool, and may touch all the floor that the other may."""
        if helper.settings.kind != other.settings.kind:
            return False
        rooms = self.floor.rooms
        return rooms is None or all(map(operator.ge, rooms.permits(helper.name), rooms.permits(other.name)))

    def differs_from(self, geometry: Mapping[str, object]) -> bool:
        """Whether any robot has had another `geometry`."""
        return any(geometry.get(name, own) != own for name, own in self.geometry.items())

    def zones(self, kind: str) -> tuple[str, ...]:
        """The texts of the `area`, the `keep_out` or the `cover`."""
        return zone_texts(self.values.get(kind))

    def is_on_duty(self, name: str) -> bool:
        """Whether the robot is to work."""
        return bool(self.values.get(f"{name}.on_duty", True))

    def assumed_start(self, name: str) -> Pose | None:
        """Where a preview puts a robot that has no pose, if anywhere."""
        start = self.values.get(f"{name}.start")
        return (start[0], start[1], start[2] if len(start) > 2 else 0.0) if start else None


def team_settings(values: Values, flies: bool) -> Settings:
    """The settings that a mission goes by. Raises InputError for parameters that no mission can take."""
    team = _read(Settings, values)
    robots = {name: spec.settings for name, spec in _specs(values["robots"] or (), values).items()}
    if flies:
        check_drones(team, robots)
    return mission_settings(team, robots)


def zone_texts(value: str | Sequence[str] | None) -> tuple[str, ...]:
    """The zones of a parameter, which may be one text alone. An empty text is no zone."""
    texts = [value] if isinstance(value, str) else value or []
    return tuple(text for text in texts if text)


def _read(declaration: type[Declaration], values: Values) -> Declaration:
    return declaration(**{name: values[name] for name in options(declaration) if name in values})


def _specs(names: Sequence[str], values: Values) -> dict[str, RobotSpec]:
    """Each robot's abilities."""
    team = _read(Settings, values)
    specs = {}
    for name in names:
        share = float(values.get(f"{name}.share", Robot.share))
        specs[name] = RobotSpec(name, share, team.overridden(own_values(name, values)))
    return specs
