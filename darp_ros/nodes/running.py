"""Run one node as a process, until a signal ends it. Imports without ROS, so that it can say what to install."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from darp_ros.model.errors import DarpError, InputError

if TYPE_CHECKING:
    from rclpy.node import Node

_ROS_MODULES = (
    "rclpy",
    "diagnostic_msgs",
    "geometry_msgs",
    "nav_msgs",
    "sensor_msgs",
    "std_srvs",
    "visualization_msgs",
)
_POLL = 0.1  # seconds; Python handles a signal only once rclpy's wait has returned
_FAREWELL = 0.2  # seconds for a stopped node's last messages to leave


def run_node(program: str, make_node: Callable[[], Node]) -> int:
    """Spin `make_node()` on one thread and return the exit status: 0 after a signal, 2 for bad input, else 1.

    A node with a `stop` method has it called at the end, while it can still publish and answer.
    """
    try:
        require_ros(program)
        with signals_caught() as caught:
            spin(make_node, lambda: bool(caught))
    except DarpError as error:
        print(f"{program}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    if threading.active_count() > 1:
        # A thread that is still inside compiled code can abort the interpreter's own shutdown.
        sys.stdout.flush()
        os._exit(0)
    return 0


def require_ros(program: str) -> None:
    """Raise a DarpError that says what to install, unless ROS can be imported."""
    missing = [name for name in _ROS_MODULES if find_spec(name) is None]
    if missing:
        raise DarpError(
            f"{program} needs ROS 2, and cannot import {', '.join(missing)}. Source a distribution "
            '(source /opt/ros/jazzy/setup.bash), or run pip install ".[ros]" in the darp_ros folder.'
        )


@contextmanager
def signals_caught() -> Iterator[list[int]]:
    """Collect SIGINT, SIGTERM and SIGHUP in a list, so that the work can end in good order."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    # A dropped ssh session must stop a robot too, unless nohup says otherwise.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    caught: list[int] = []
    before = [signal.signal(number, lambda received, _frame: caught.append(received)) for number in numbers]
    try:
        yield caught
    finally:
        # Under ros2 launch one Ctrl-C arrives twice, and the second must not kill a process that is leaving.
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_IGN if caught else handler)


def spin(make_node: Callable[[], Node], finished: Callable[[], bool], arguments: list[str] | None = None) -> None:
    """Run a node until `finished()`. The ROS `arguments` are those of the command line unless given."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.impl.implementation_singleton import rclpy_implementation
    from rclpy.signals import SignalHandlerOptions

    try:
        # rclpy's own handlers would close the context before the node has had its last word.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except (rclpy_implementation.RCLError, rclpy_implementation.UnknownROSArgsError) as error:
        raise InputError(f"ROS cannot start: {error}") from None
    # Left to the garbage collector, the executor may be ended after its context, or after Python's own modules.
    with ExitStack() as ending:
        ending.callback(rclpy.try_shutdown)
        node = make_node()
        ending.callback(node.destroy_node)
        executor = SingleThreadedExecutor()
        ending.callback(executor.shutdown)
        executor.add_node(node)
        try:
            while not finished():
                executor.spin_once(timeout_sec=_POLL)
        finally:
            if hasattr(node, "stop"):
                node.stop()
        deadline = time.monotonic() + _FAREWELL
        while time.monotonic() < deadline:
            executor.spin_once(timeout_sec=_POLL)
