"""A planner's ~/command as calls that wait for their answers."""

from __future__ import annotations

import secrets
import time
from collections.abc import Mapping
from typing import Any

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from darp_ros.model.errors import DarpError, InputError
from darp_ros.nodes.command_client import HOLDS_FOR, command_request
from darp_ros.nodes.common.topics import checked_topic

_POLL = 0.1  # seconds; Python handles Ctrl-C only once rclpy's wait has returned
_ASK_AGAIN_AFTER = 2.0  # seconds


class NoAnswer(DarpError):
    """The planner has not answered in time."""


class BlockingClient:
    """It has a ROS context of its own, and spins only within a call. `patience` is the seconds that it waits."""

    def __init__(self, planner: str, patience: float) -> None:
        self._planner, self._patience = checked_topic("planner", planner), patience
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        name = f"darp_commander_{secrets.token_hex(4)}"
        self._node = rclpy.create_node(name, context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._client: Client = self._node.create_client(SetParametersAtomically, f"{planner}/command")

    def close(self) -> None:
        """Leave ROS."""
        if self._context.ok():
            self._executor.shutdown()
            self._node.destroy_node()
            self._context.try_shutdown()

    def ask(self, command: str, **arguments: Any) -> str:
        """The answer to a command that does no harm if it is repeated, as it is while none comes."""
        if not self._context.ok():
            raise DarpError("the commander has been closed")
        deadline = time.monotonic() + self._patience
        replies: list[Future] = []
        try:
            while (left := deadline - time.monotonic()) > 0:
                if self._client.wait_for_service(min(left, _POLL)):
                    replies.append(self._client.call_async(command_request({**arguments, "command": command})))
                    if reply := self._first_of(replies, min(left, _ASK_AGAIN_AFTER)):
                        return _answer(reply)
        finally:
            for reply in replies:
                self._client.remove_pending_request(reply)
        raise NoAnswer(f"{self._planner} has not answered for {self._patience:g} s; is it running, in this ROS domain?")

    def order(self, command: str, arguments: Mapping[str, Any], timeout: float | None = None) -> str:
        """The answer to a command that is begun once and soon, or never. It may take `timeout` seconds to finish."""
        ticket = self.ask("ticket")
        envelope = {"command": command, "ticket": ticket, "within": float(min(self._patience, HOLDS_FOR))}
        reply = self._client.call_async(command_request({**arguments, **envelope}))
        timeout = self._patience if timeout is None else timeout
        deadline = time.monotonic() + timeout
        try:
            while not self._first_of([reply], min(deadline - time.monotonic(), _ASK_AGAIN_AFTER)):
                if time.monotonic() >= deadline:
                    raise NoAnswer(f"{self._planner} has not answered {command} within {timeout:g} s; see its status")
                if self.ask("ticket").split()[0] != ticket.split()[0]:
                    raise DarpError(f"{self._planner} has been restarted before it answered {command}")
        finally:
            self._client.remove_pending_request(reply)
        return _answer(reply)

    def _first_of(self, replies: list[Future], seconds: float) -> Future | None:
        deadline = time.monotonic() + seconds
        while not (done := [reply for reply in replies if reply.done()]) and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=_POLL)
        return done[0] if done else None


def _answer(reply: Future) -> str:
    response: Any = reply.result()
    result = response.result
    if not result.successful:
        raise InputError(result.reason)
    return str(result.reason)
