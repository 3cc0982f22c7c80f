"""The server's side of RViz's interactive markers, for markers that are clicked and never dragged."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerFeedback, InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

_DEPTH = 100  # one click is five messages, and a viewer that misses an update starts afresh


class MarkerServer:
    """A viewer asks for all markers once, and then follows the numbered updates."""

    def __init__(self, node: Node, name: str, on_feedback: Callable[[InteractiveMarkerFeedback], None]) -> None:
        self._shown: dict[str, tuple[Hashable, InteractiveMarker]] = {}
        self._number = 0
        self._updates = node.create_publisher(InteractiveMarkerUpdate, f"{name}/update", _DEPTH)
        node.create_subscription(InteractiveMarkerFeedback, f"{name}/feedback", on_feedback, _DEPTH)
        node.create_service(GetInteractiveMarkers, f"{name}/get_interactive_markers", self._on_request)

    @property
    def is_watched(self) -> bool:
        """Whether any viewer is there."""
        return bool(self._updates.get_subscription_count())

    def show(self, wanted: Mapping[str, Hashable], draw: Callable[..., InteractiveMarker]) -> None:
        """Show these and no others. Only what has changed is drawn, by `draw(name, value)`, and sent."""
        gone = [name for name in self._shown if name not in wanted]
        new = {
            name: (value, draw(name, value))
            for name, value in wanted.items()
            if name not in self._shown or self._shown[name][0] != value
        }
        if gone or new:
            self._shown = {name: new.get(name) or self._shown[name] for name in wanted}
            self._number += 1
            markers = [marker for _, marker in new.values()]
            kind = InteractiveMarkerUpdate.UPDATE
            self._updates.publish(
                InteractiveMarkerUpdate(seq_num=self._number, type=kind, markers=markers, erases=gone)
            )

    def _on_request(
        self, _request: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number = self._number
        response.markers = [marker for _, marker in self._shown.values()]
        return response
