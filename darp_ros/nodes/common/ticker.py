"""The beat of a node's loop."""

from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

# For chores that must go on while simulated time stands still.
STEADY = Clock(clock_type=ClockType.STEADY_TIME)


class Ticker:
    """A timer that calls `tick`, and the time that it runs by."""

    def __init__(self, node: Node, period: float, tick: Callable[[], None]) -> None:
        self._clock = node.get_clock()
        node.create_timer(period, tick)

    @property
    def now(self) -> float:
        """Seconds."""
        return float(self._clock.now().nanoseconds / 1e9)
