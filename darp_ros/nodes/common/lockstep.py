"""Keeping a planner in step with darp_simulator's clock."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from darp_ros.nodes.messages import seconds
from darp_ros.nodes.topics import NEWEST
from darp_ros.planning.settings import Option

LOCKSTEP = Option(False, "whether to keep in step with darp_simulator, whose clock then waits for this node")
DONE_TOPIC = "step_done"


class Lockstep:
    """Calls `tick` for each step of the clock, and lets the clock go on unless `busy()`."""

    def __init__(self, node: Node, tick: Callable[[], None], busy: Callable[[], bool]) -> None:
        self.now = 0.0
        self._tick, self._busy = tick, busy
        self._step: Clock | None = None
        self._done = Clock()
        self._done.clock.sec = -1
        self._publisher = node.create_publisher(Clock, DONE_TOPIC, NEWEST)
        node.create_subscription(Clock, "/clock", self._on_clock, NEWEST)

    def answer(self) -> None:
        """Name the last step that is done. While busy, that is an older one, which shows that this node lives."""
        if self._step is not None and not self._busy():
            self._done = self._step
        self._publisher.publish(self._done)

    def _on_clock(self, step: Clock) -> None:
        self._step, self.now = step, seconds(step.clock)
        self._tick()
        self.answer()
