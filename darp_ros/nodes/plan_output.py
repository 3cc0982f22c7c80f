"""Publish plans: a Path for each robot, and markers for the team."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from darp_ros.nodes.markers import plan_markers
from darp_ros.nodes.messages import path_from_corners
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.topics import LATCHED
from darp_ros.planning.pipeline import Progress
from darp_ros.planning.plan import Plan


@dataclass(frozen=True)
class PackedPlan:
    """A plan with its messages serialised, so that publishing them costs the executor next to nothing."""

    plan: Plan
    preview: bool
    header: Header
    paths: dict[str, bytes]
    markers: bytes


class PlanOutput:
    """The plan's publishers. A preview is drawn, but gives no path that a robot could follow."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._regions = node.create_publisher(MarkerArray, "~/regions", LATCHED)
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
        return PackedPlan(plan, snapshot.preview, header, paths, markers)

    def publish(self, packed: PackedPlan) -> None:
        """Replace the last plan. A robot that has left the team gets an empty path, as its region is given away."""
        if not packed.preview:
            for name, publisher in self._paths.items():
                publisher.publish(packed.paths.get(name, Path(header=packed.header)))
        self._regions.publish(packed.markers)
