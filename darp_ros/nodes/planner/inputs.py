"""Gather what a plan needs from parameters and topics, and know what is still missing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from rclpy.node import Node

from darp_ros.fleet.inputs import KEEP_OUT_FILES, Values, team_settings, zone_texts
from darp_ros.formats.zones import files_checksum
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.methods import check_no_new_code
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Point
from darp_ros.model.robot import checked_point
from darp_ros.model.settings import Settings, options
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.pose_source import PoseSource
from darp_ros.nodes.common.transforms import Transforms
from darp_ros.nodes.planner.floor_source import FloorSource
from darp_ros.nodes.planner.team_parameters import TeamParameters
from darp_ros.planning.methods.loading import load_methods
from darp_ros.survey.settings import SORTIE_OPTIONS, Export


class PlannerInputs:
    """A station's Inputs on ROS: the parameters, the map and the poses."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_options(Settings)
        parameters.declare_options(Supervision)
        for name in SORTIE_OPTIONS:
            parameters.declare_option(name, options(Export)[name])
        self.team = TeamParameters(parameters)
        self.map = FloorSource(node, parameters)
        self.flies = self.map.flies
        parameters.require(lambda values: team_settings(values, self.flies))
        parameters.require(lambda values: check_no_new_code(values, parameters.startup))
        load_methods(parameters.read(Settings))
        if not parameters["field"]:
            parameters.require(_refuse_headlands)
        self._settings = Settings()
        self._settings_from: Values | None = None
        self.unlocated: dict[str, str] = {}  # the robots with no position, and why
        self.yaws: dict[str, float] = {}  # of the poses that no follower has reported
        self._positions: dict[str, Point] = {}
        self._keep_out_files = files_checksum(zone_texts(parameters.startup["keep_out"]))
        self._node = node
        self._transforms = Transforms(node)
        self._parameters = parameters
        self._poses: dict[str, PoseSource] = {}
        self._former: dict[str, PoseSource] = {}  # robots that have left the team still stand on the floor
        self._reported: Mapping[str, Point] = {}
        self._sharing: dict[str, str] = {}

    @property
    def values(self) -> Values:
        """The parameters that can be changed at run time."""
        return self._parameters.values

    @property
    def startup(self) -> Values:
        """What they were at start-up."""
        return self._parameters.startup | {KEEP_OUT_FILES: self._keep_out_files}

    @property
    def floor(self) -> Floor | None:
        """The floor, once there is one."""
        return self.map.floor

    @property
    def bare_map(self) -> Floor | None:
        """The map without its zones, unless it is a field."""
        return self.map.bare_map

    @property
    def missing(self) -> list[str]:
        """What a plan has to wait for, each with the reason."""
        missing = [] if self._poses else ["a team (the parameter robots is empty)"]
        if self.map.floor is None:
            missing.append(f"the map ({self.map.absence})")
        return missing + [
            f"the pose of {name} ({reason})" for name, reason in self.unlocated.items() if self.team.is_on_duty(name)
        ]

    def refresh(self, homes: list[Point] | None) -> None:
        """Follow the parameters and the publishers, and locate the robots. A mission has its own `homes`."""
        known = set(self._poses)
        self._follow_team()
        self._follow_topics(known)
        self._locate()
        self._transforms.drop_unused()
        if homes is None:
            homes = [place for name in self._poses if (place := self._positions.get(name) or self.team.start(name))]
        if self._settings_from is not self.values:
            self._settings_from = self.values
            self._settings = team_settings(self.values, self.flies)
        self.map.refresh(homes, self._settings)

    def locate(self, reported: Mapping[str, Point]) -> dict[str, Point]:
        """Every position that is known now, also of robots that have left the team."""
        self._reported = reported
        self._locate()
        return self._positions | (self._bystanders(self.map.floor) if self.map.floor else {})

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters, or none and raise an InputError."""
        self._parameters.set_all(changes)

    def _bystanders(self, floor: Floor) -> dict[str, Point]:
        found = {name: position for name, position in self._reported.items() if name not in self._poses}
        for name, source in self._former.items():
            if name in found:
                source.overrule(found[name], floor.frame_id)
            else:
                with suppress(InputError):
                    found[name] = self._heard(name, source, floor.frame_id)
        return found

    def _heard(self, name: str, source: PoseSource, frame: str | None) -> Point:
        """The source's position, with its yaw noted. Raises InputError if it has none."""
        fix = source.fix(frame)
        position = checked_point(fix.pose[:2])
        if fix.has_yaw:
            self.yaws[name] = fix.pose[2]
        return position

    def _follow_team(self) -> None:
        origins = {name: self.team.pose_origin(name) for name in self.team.names}
        for name, source in list(self._poses.items()):
            if name not in origins:
                self._former[name] = self._poses.pop(name)
            elif origins[name] != source.origin:
                self._poses.pop(name).subscription.close()
        # A source that now serves a member, as when a robot is renamed, shows no second robot.
        in_use = {source.name for source in self._poses.values()}
        for name, source in list(self._former.items()):
            if name in origins or source.name in in_use or source.origin in origins.values():
                self._former.pop(name).subscription.close()
            else:
                source.refresh()
        self._poses = {
            name: self._poses.get(name)
            or PoseSource(self._node, origin, self._transforms, projection=self.map.projection)
            for name, origin in origins.items()
        }

    def _locate(self) -> None:
        frame = self.map.floor.frame_id if self.map.floor else None
        self._positions = {}
        self.yaws = {}
        self.unlocated = {}
        for name, source in self._poses.items():
            if name in self._reported:
                source.overrule(self._reported[name], frame)
            try:
                if name in self._sharing and name not in self._reported:
                    raise InputError(self._sharing[name])
                reported = self._reported.get(name)
                self._positions[name] = checked_point(reported) if reported else self._heard(name, source, frame)
            except InputError as error:
                self.unlocated[name] = str(error)

    def _follow_topics(self, known: set[str]) -> None:
        listeners = defaultdict(list)
        for name, source in self._poses.items():
            listeners[source.name].append(name)
        self._sharing = {}
        for shared, names in listeners.items():
            if len(names) > 1:
                self._sharing.update(dict.fromkeys(names, f"{' and '.join(names)} share {shared}"))
            # A new robot waits a turn, so that its guess at a type cannot take one of the planner's own topics.
            elif names[0] in known:
                self._poses[names[0]].refresh()


def _refuse_headlands(values: Values) -> None:
    if options(Settings)["headland_passes"].checked("headland_passes", values["headland_passes"]) not in ("auto", 0):
        raise InputError("headland_passes is for a field, and this planner has a map")
