"""The planner's buttons in RViz, which its stock tools Interact and Publish Point work."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl, InteractiveMarkerFeedback

from darp_ros.console.edits import ZONE_KINDS, Document, spelled_out
from darp_ros.console.panel import PAUSE, Operated, Panel
from darp_ros.console.panel_layout import Button, Part, Words, panel_parts, zone_buttons
from darp_ros.fleet.inputs import zone_texts
from darp_ros.fleet.station import Station
from darp_ros.formats.team import Member, Team
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.robot import own_values
from darp_ros.nodes.common.markers import button_markers, sketch_markers, text_marker
from darp_ros.nodes.planner.command_service import boot_time
from darp_ros.nodes.planner.marker_server import MarkerServer
from darp_ros.pictures.extent import extent_of


class Controls:
    """A Panel on ROS. It draws only while a viewer is there."""

    def __init__(self, node: Node, station: Station[Any], planner: Operated) -> None:
        self._station = station
        self.panel = Panel(planner, self._team)
        self._server = MarkerServer(node, "~/controls", self._on_feedback)
        # Not /clicked_point, where the points may be meant for another program.
        node.create_subscription(PointStamped, "~/clicked_point", self._on_point, 10)
        self._floor: Floor | None = None  # for which these two were made
        self._extent = np.zeros((2, 2))
        self._zone_buttons: dict[str, Part] = {}

    def show(self, status: Document) -> None:
        """Bring the viewers up to date."""
        self.panel.expire(boot_time())
        if self._station.fleet is None or not self._server.is_watched:
            return
        floor, bare_map = self._station.fleet.floor, self._station.fleet.setup.bare_map
        if floor is not self._floor:
            self._floor, self._extent = floor, extent_of(bare_map or floor)
            self._zone_buttons = zone_buttons(self._zones(), self._extent)
        parts = panel_parts(self.panel, status, self._extent, bare_map is not None) | self._zone_buttons
        self._server.show({name: (floor.frame_id, part) for name, part in parts.items()}, _drawn)

    def _zones(self) -> Team:
        values = self._station.inputs.values
        zones: Any = {kind: spelled_out(zone_texts(values[kind])) for kind in ZONE_KINDS}
        return Team(**zones)

    def _team(self) -> Team:
        """The zones, and each robot's body at its home."""
        fleet, values = self._station.fleet, self._station.inputs.values
        if fleet is None:
            raise InputError("there is no map yet")
        members = []
        for name in fleet.setup.specs:
            home, start = fleet.homes.get(name), values.get(f"{name}.start") or ()
            pose = [*home.point, home.heading or 0.0] if home else [*start, 0.0]
            own: Any = own_values(name, values)
            members.append(Member(name, (pose[0], pose[1]), pose[2], **own) if home or start else Member(name, **own))
        return replace(self._zones(), settings=fleet.settings, members=tuple(members))

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        # RViz keeps only its newest message for a weak link, and that of a click is MOUSE_UP.
        may_pause = feedback.marker_name == PAUSE and feedback.event_type == feedback.MOUSE_UP
        if feedback.event_type == feedback.BUTTON_CLICK or may_pause:
            self.panel.press(feedback.marker_name, boot_time())

    def _on_point(self, click: PointStamped) -> None:
        if fleet := self._station.fleet:
            self.panel.add_corner((click.point.x, click.point.y), click.header.frame_id, fleet.floor, boot_time())


def _drawn(name: str, placed: tuple[str, Part]) -> InteractiveMarker:
    frame, part = placed
    control = InteractiveMarkerControl(name=name, always_visible=True)
    if isinstance(part, Button):
        control.interaction_mode, control.markers = control.BUTTON, button_markers(*part)
    elif isinstance(part, Words):
        control.markers = [text_marker(part.text, part.centre, 0.75 * part.line)]
    else:
        control.markers = sketch_markers(np.array(part.corners), part.line)
    marker = InteractiveMarker(name=name, scale=1.0, controls=[control])
    marker.header.frame_id = frame
    return marker
