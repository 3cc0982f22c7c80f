"""Publish plans and progress: a Path for each robot, markers for the team, and the swept floor."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header, String
from visualization_msgs.msg import MarkerArray

from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.station import Station
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.rooms import rooms_as_entries
from darp_ros.model.arrays import Mask
from darp_ros.model.floor import Floor
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import Option
from darp_ros.nodes.common.markers import name_height, plan_markers, room_markers, team_markers, zone_markers
from darp_ros.nodes.common.messages import grid_from_cells, path_from_corners, path_from_poses
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.topics import LATCHED, NEWEST
from darp_ros.pictures.labels import Labels

_PIXELS_A_SECOND = 1_000_000
_NO_ROOMS = Rooms()
_PREVIEW = "this is a preview from the configured starts, and not to be driven"
_PATH_SPACING = Option(0.05, "greatest distance between a path's poses; 0 gives its corners alone", "m", most=10_000)


@dataclass(frozen=True, eq=False)
class PackedPlan(Planned):
    """A plan with its messages serialised, so that publishing them costs the executor next to nothing."""

    header: Header
    paths: dict[str, bytes]
    markers: bytes
    document: bytes

    @property
    def text(self) -> str:
        """The plan as its JSON file."""
        return str(deserialize_message(self.document, String).data)


class PlannerOutputs:
    """The plan's publishers. A preview is drawn, but gives no path that a robot could follow."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_option("path_spacing", _PATH_SPACING)
        self._node, self.path_spacing = node, parameters["path_spacing"]
        self._regions = node.create_publisher(MarkerArray, "~/regions", LATCHED)
        self._team = node.create_publisher(MarkerArray, "~/team", NEWEST)
        self._covered = node.create_publisher(OccupancyGrid, "~/covered", LATCHED)
        self._plan = node.create_publisher(String, "~/plan", LATCHED)
        self._floor = node.create_publisher(OccupancyGrid, "~/floor", LATCHED)
        self._labels = Labels()
        self._labels_due_at = -math.inf
        self._status = node.create_publisher(String, "~/status", LATCHED)
        self._rooms = node.create_publisher(String, "~/rooms", LATCHED)
        self._room_markers = node.create_publisher(MarkerArray, "~/room_markers", LATCHED)
        self._zone_markers = node.create_publisher(MarkerArray, "~/zone_markers", LATCHED)
        self._name_height: tuple[Floor, float] | None = None
        self._zones_shown: Floor | None = None
        self._rooms_shown: Rooms | None = None
        self._progress_shown: object = None
        self._covered_shown: tuple[CoverageMap, int] | None = None
        self._covered_at = -math.inf
        self._status_text = ""
        self._paths: dict[str, Publisher] = {}

    @property
    def shows_a_mission(self) -> bool:
        """Whether the swept floor that was last published is that of a mission."""
        return self._covered_shown is not None

    def advertise(self, names: Iterable[str]) -> None:
        """Open the robots' topics ahead of the plan, so that volatile subscribers are connected in time."""
        for name in names:
            if name not in self._paths:
                self._paths[name] = self._node.create_publisher(Path, f"{name}/coverage_path", LATCHED)

    def pack(self, planned: Planned, progress: Progress) -> PackedPlan:
        """Build the messages. This is slow, and safe to call from the worker thread."""
        plan, preview = planned.plan, bool(planned.job.unlocated)
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=plan.floor.frame_id)
        paths = {}
        for tour in () if preview else plan.tours:
            progress("building the messages", 1.0)
            paths[tour.robot.name] = serialize_message(self._path(tour, header))
        markers = serialize_message(plan_markers(plan, preview=preview))
        shown = replace(plan, warnings=(_PREVIEW, *plan.warnings)) if preview else plan
        document = serialize_message(String(data=encode_plan(shown).decode()))
        return PackedPlan(
            **{one.name: getattr(planned, one.name) for one in fields(planned)},
            header=header,
            paths=paths,
            markers=markers,
            document=document,
        )

    def publish(self, packed: PackedPlan) -> None:
        """Replace the last plan. A robot that has left the team gets an empty path, as its region is given away."""
        if not packed.job.unlocated:
            for name, publisher in self._paths.items():
                publisher.publish(packed.paths.get(name, Path(header=packed.header)))
        self._regions.publish(packed.markers)
        self._plan.publish(packed.document)
        if self._covered_shown is None:
            self.clear_covered(packed.plan.floor)

    def publish_covered(self, coverage: CoverageMap, at_once: bool) -> None:
        """Publish what is swept if it has changed: once a second at most, and less often for a large map."""
        period = max(coverage.covered.size / _PIXELS_A_SECOND, 1)
        shown = (coverage, coverage.changes)
        if shown != self._covered_shown and (at_once or time.monotonic() > self._covered_at + period):
            self._covered_shown = shown
            self._covered_at = time.monotonic()
            self._send_covered(coverage.covered, coverage.floor)

    def publish_floor(self, station: Station[Any]) -> None:
        """Publish the floor's labels if they have changed and anyone listens, less often for a large map."""
        if time.monotonic() < self._labels_due_at or not self._floor.get_subscription_count():
            return
        if changed := self._labels.changed(station):
            labels, floor = changed
            self._labels_due_at = time.monotonic() + labels.size / _PIXELS_A_SECOND / 4
            self._floor.publish(grid_from_cells(labels, floor, self._node.get_clock().now().to_msg()))

    def publish_status(self, document: dict[str, Any]) -> None:
        """Publish the status if it has changed."""
        if (text := json.dumps(document, allow_nan=False)) != self._status_text:
            self._status_text = text
            self._status.publish(String(data=text))

    def publish_rooms(self, status: dict[str, Any], floor: Floor) -> None:
        """Publish the site's own rooms if they have changed, and draw them with the progress of this status."""
        rooms = floor.rooms.own if floor.rooms else _NO_ROOMS
        if rooms is not self._rooms_shown and rooms != self._rooms_shown:
            self._rooms.publish(String(data=json.dumps(rooms_as_entries(rooms))))
            self._progress_shown = None
        self._rooms_shown = rooms
        progress = {room["name"]: round(room["covered"], 2) for room in status["rooms"]}
        if progress != self._progress_shown and self._room_markers.get_subscription_count():
            self._progress_shown = progress
            self._room_markers.publish(room_markers(rooms, progress, floor))

    def publish_zones(self, floor: Floor) -> None:
        """Draw the keep-outs and what lies outside the area, if the floor has changed and anyone listens."""
        if floor is not self._zones_shown and self._zone_markers.get_subscription_count():
            self._zones_shown = floor
            self._zone_markers.publish(zone_markers(floor))

    def publish_team(self, status: dict[str, Any], fleet: Fleet) -> None:
        """Draw the robots and obstacles of this status, and the reservations, if anyone listens."""
        if self._team.get_subscription_count():
            reserved = {name: agent.reservation for name, agent in fleet.traffic.agents.items()}
            bodies = {name: spec.settings for name, spec in fleet.setup.specs.items()}
            if self._name_height is None or self._name_height[0] is not fleet.floor:
                self._name_height = (fleet.floor, name_height(fleet.floor))
            self._team.publish(team_markers(status, reserved, bodies, fleet.floor.frame_id, self._name_height[1]))

    def clear_covered(self, floor: Floor | None) -> None:
        """Publish that nothing is swept."""
        self._covered_shown = None
        if floor is not None:
            self._send_covered(np.zeros_like(floor.free), floor)

    def _path(self, tour: Tour, header: Header) -> Path:
        if tour.poses is None:
            return path_from_corners(tour.path, header, self.path_spacing)
        return path_from_poses(tour.poses, header, self.path_spacing)

    def _send_covered(self, covered: Mask, floor: Floor) -> None:
        self._covered.publish(grid_from_cells(covered * np.int8(100), floor, self._node.get_clock().now().to_msg()))
