"""Publish plans and progress: a Path for each robot, markers for the team, and the swept floor."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from darp_ros.mission.ledger import Ledger
from darp_ros.nodes.markers import plan_markers
from darp_ros.nodes.messages import grid_from_cells, path_from_corners
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.topics import LATCHED
from darp_ros.planning.arrays import Mask
from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import Progress
from darp_ros.planning.plan import Plan
from darp_ros.planning.space import Space, find_space


@dataclass(frozen=True)
class PackedPlan:
    """A plan with its messages serialised, so that publishing them costs the executor next to nothing."""

    plan: Plan
    space: Space
    preview: bool
    partial: bool  # whether it is for the rest of a mission
    header: Header
    paths: dict[str, bytes]
    markers: bytes


class PlanOutput:
    """The plan's publishers. A preview is drawn, but gives no path that a robot could follow."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._regions = node.create_publisher(MarkerArray, "~/regions", LATCHED)
        self._covered = node.create_publisher(OccupancyGrid, "~/covered", LATCHED)
        self._covered_changes, self._covered_at = -1, -math.inf
        self._paths: dict[str, Publisher] = {}

    def advertise(self, names: Iterable[str]) -> None:
        """Open the robots' topics ahead of the plan, so that volatile subscribers are connected in time."""
        for name in names:
            if name not in self._paths:
                self._paths[name] = self._node.create_publisher(Path, f"{name}/coverage_path", LATCHED)

    def pack(self, plan: Plan, snapshot: Snapshot, progress: Progress) -> PackedPlan:
        """Build the messages. This is slow, and safe to call from the worker thread."""
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=plan.floor.frame_id)
        paths = {}
        for tour in () if snapshot.preview else plan.tours:
            progress("building the messages", 1.0)
            paths[tour.robot.name] = serialize_message(path_from_corners(tour.path, header, snapshot.path_spacing))
        markers = serialize_message(plan_markers(plan, preview=snapshot.preview))
        space = find_space(plan.floor, plan.settings)
        return PackedPlan(plan, space, snapshot.preview, snapshot.job.todo is not None, header, paths, markers)

    def publish(self, packed: PackedPlan) -> None:
        """Replace the last plan. A robot that has left the team gets an empty path, as its region is given away."""
        if not packed.preview:
            for name, publisher in self._paths.items():
                publisher.publish(packed.paths.get(name, Path(header=packed.header)))
        self._regions.publish(packed.markers)
        if self._covered_changes < 0:
            self.clear_covered(packed.plan.floor)

    def publish_covered(self, ledger: Ledger, at_once: bool) -> None:
        """Publish what is swept if it has changed, once a second at most."""
        if ledger.changes != self._covered_changes and (at_once or time.monotonic() > self._covered_at + 1):
            self._covered_changes, self._covered_at = ledger.changes, time.monotonic()
            self._send_covered(ledger.covered, ledger.floor)

    def clear_covered(self, floor: Floor | None) -> None:
        """Publish that nothing is swept."""
        self._covered_changes = -1
        if floor is not None:
            self._send_covered(np.zeros_like(floor.free), floor)

    def _send_covered(self, covered: Mask, floor: Floor) -> None:
        self._covered.publish(grid_from_cells(covered * np.int8(100), floor, self._node.get_clock().now().to_msg()))
