"""What takes a Ticker's place in a node that keeps in step with darp_simulator."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from darp_ros.fleet.station import Station
from darp_ros.model.settings import Option
from darp_ros.nodes.common.messages import seconds
from darp_ros.nodes.common.ticker import STEADY
from darp_ros.nodes.common.topics import NEWEST

LOCKSTEP = Option(False, "whether to keep in step with darp_simulator, whose clock then waits for this node")
DONE_TOPIC = "step_done"


class PlannerLockstep:
    """A ticker that runs by /clock, and keeps that clock waiting while the team waits for a plan."""

    def __init__(self, node: Node, tick: Callable[[], None], station: Station[Any], linked: Callable[[], bool]) -> None:
        self.now = 0.0
        self._tick, self._station, self._linked = tick, station, linked
        self._step: Clock | None = None
        self._done = Clock()
        self._done.clock.sec = -1
        self._publisher = node.create_publisher(Clock, DONE_TOPIC, NEWEST)
        node.create_subscription(Clock, "/clock", self._on_clock, NEWEST)
        node.create_timer(0.1, self._answer, clock=STEADY)

    def _answer(self) -> None:
        """Name the last step that is done. While busy, that is an older one, which shows that this node lives."""
        # Followers that DDS is slow to connect would be lost at once in a fast simulation.
        connecting = self._station.starts_itself and not self.now and not self._linked()
        if self._step is not None and not connecting and not self._station.awaits_plan:
            self._done = self._step
        self._publisher.publish(self._done)

    def _on_clock(self, step: Clock) -> None:
        self._step, self.now = step, seconds(step.clock)
        self._tick()
        self._answer()


class FollowerLockstep:
    """A ticker that runs by the poses and their stamps. It leaves out no command, as the simulator waits for each."""

    def __init__(self, poses: Any, output: Any, tick: Callable[[], None]) -> None:
        self._poses, output.in_lockstep = poses, True
        poses.listeners.append(tick)

    @property
    def now(self) -> float:
        """Seconds."""
        return float(self._poses.stamp)
