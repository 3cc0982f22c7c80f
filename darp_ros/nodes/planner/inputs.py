"""Gather what a plan needs from parameters and topics, and know what is still missing."""

from __future__ import annotations

from collections import defaultdict

from rclpy.node import Node

from darp_ros.mission.settings import Supervision
from darp_ros.mission.situation import Situation
from darp_ros.nodes.parameters import Parameters
from darp_ros.nodes.pose_source import PoseSource
from darp_ros.nodes.site_source import SiteSource
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.team_parameters import TeamParameters
from darp_ros.nodes.transforms import Transforms
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import Job
from darp_ros.planning.settings import Option, Settings
from darp_ros.planning.team import checked_point

_PATH_SPACING = Option(0.05, "greatest distance between a path's poses; 0 gives its corners alone", "m", most=10_000)


class PlanInput:
    """The settings, the map and the poses, as of the last `refresh`."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_options(Settings)
        parameters.declare_options(Supervision)
        self.settings, self.rules = parameters.read(Settings), parameters.read(Supervision)
        parameters.declare_option("path_spacing", _PATH_SPACING)
        self.team = TeamParameters(parameters)
        self.map = SiteSource(node, parameters)
        self.positions: dict[str, tuple[float, float]] = {}
        self.unlocated: dict[str, str] = {}  # the robots with no position, and why
        self._node, self._transforms = node, Transforms(node)
        self._parameters = parameters
        self._poses: dict[str, PoseSource] = {}
        self._reported: dict[str, tuple[float, float]] = {}
        self._sharing: dict[str, str] = {}

    @property
    def missing(self) -> list[str]:
        """What a plan has to wait for, each with the reason."""
        missing = [] if self._poses else ["a team (the parameter robots is empty)"]
        if self.map.floor is None:
            missing.append(f"the map ({self.map.absence})")
        return missing + [f"the pose of {name} ({reason})" for name, reason in self.unlocated.items()]

    def refresh(self, homes: list[tuple[float, float]] | None) -> None:
        """Follow the parameters and the publishers, and locate the robots. A mission has its own `homes`."""
        self.settings, self.rules = self._parameters.read(Settings), self._parameters.read(Supervision)
        self._follow_team()
        self._follow_topics()
        self._locate()
        if homes is None:
            homes = [place for name in self._poses if (place := self.positions.get(name) or self.team.start(name))]
        self.map.refresh(homes, self.settings)

    def locate(self, reported: dict[str, tuple[float, float]]) -> None:
        """Bring the positions up to date, taking those that followers have `reported` over the pose topics."""
        self._reported = reported
        self._locate()

    def situation(self, floor: Floor) -> Situation:
        """The inputs of a mission."""
        robots = [self.team.robot(name, position) for name, position in self.positions.items()]
        return Situation(floor, self.settings, self.rules, tuple(self._poses), robots)

    def snapshot_of(self, rest: Job) -> Snapshot:
        """The inputs of a plan for the rest of a mission."""
        return Snapshot(rest.floor, rest.settings, rest.robots, self._parameters["path_spacing"], rest=rest)

    def snapshot(self, *, allow_preview: bool) -> Snapshot | None:
        """The inputs of a plan, or None while some are missing. In a preview, starts stand in for poses."""
        if self.map.floor is None or not self._poses:
            return None
        robots = []
        for name in self._poses:
            position = self.positions.get(name) or (self.team.start(name) if allow_preview else None)
            if position is None:
                return None
            robots.append(self.team.robot(name, position))
        assumed = tuple(robot for robot in robots if robot.name in self.unlocated)
        return Snapshot(self.map.floor, self.settings, tuple(robots), self._parameters["path_spacing"], assumed)

    def _follow_team(self) -> None:
        origins = {name: self.team.pose_origin(name) for name in self.team.names}
        for name, source in list(self._poses.items()):
            if origins.get(name) != source.origin:
                self._poses.pop(name).subscription.close()
        self._poses = {
            name: self._poses.get(name)
            or PoseSource(self._node, origin, self._transforms, projection=self.map.projection)
            for name, origin in origins.items()
        }

    def _locate(self) -> None:
        frame = self.map.floor.frame_id if self.map.floor else None
        self.positions, self.unlocated = {}, {}
        for name, source in self._poses.items():
            try:
                if name in self._sharing and name not in self._reported:
                    raise InputError(self._sharing[name])
                self.positions[name] = checked_point(self._reported.get(name) or source.fix(frame).pose[:2])
            except InputError as error:
                self.unlocated[name] = str(error)

    def _follow_topics(self) -> None:
        listeners = defaultdict(list)
        for name, source in self._poses.items():
            listeners[source.name].append(name)
        self._sharing = {}
        for shared, names in listeners.items():
            if len(names) > 1:
                self._sharing.update(dict.fromkeys(names, f"{' and '.join(names)} share {shared}"))
            else:
                self._poses[names[0]].refresh()
