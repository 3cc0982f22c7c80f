"""The beat of a node's loop, and the time that ages are measured by."""

from collections.abc import Callable
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

# For chores that must go on while simulated time stands still.
STEADY = Clock(clock_type=ClockType.STEADY_TIME)


def running_time(node: Node) -> float:
    """Seconds to measure ages by: simulated ones under use_sim_time, else steady ones. They are no use as a stamp."""
    return float(_running_clock(node).now().nanoseconds / 1e9)


def ros_time(node: Node) -> float:
    """Seconds to stamp a message with. They step with the wall clock."""
    return float(node.get_clock().now().nanoseconds / 1e9)


def _running_clock(node: Node) -> Clock:
    """The parameter says it in every release, and the class of the node's clock only up to Kilted."""
    return node.get_clock() if node.get_parameter("use_sim_time").value is True else STEADY


class Ticker:
    """A timer that calls `tick`, and the time that it runs by. A step of the wall clock disturbs neither."""

    def __init__(self, node: Node, period: float, tick: Callable[[], None]) -> None:
        self._node, self._tick = node, tick
        # A timer keeps its clock, but use_sim_time can be changed at run time.
        for clock in (STEADY, node.get_clock()):
            node.create_timer(period, partial(self._on_timer, clock), clock=clock)

    @property
    def now(self) -> float:
        """Seconds of `running_time`."""
        return running_time(self._node)

    def _on_timer(self, clock: Clock) -> None:
        if clock is _running_clock(self._node):
            self._tick()
