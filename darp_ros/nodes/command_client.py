"""The console's commands on their way to a planner. Each is carried out within a few seconds, or never."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.client import Client
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from darp_ros.model.errors import DarpError, InputError

HOLDS_FOR = 5.0  # seconds
_ANSWER_COMES_WITHIN = 1.0  # seconds after that

Then = Callable[[Callable[[], None]], None]  # does something more, and then calls its argument


@dataclass(eq=False)
class _Sending:
    answer: Future[Any]
    expires_at: float
    is_out: bool = False  # whether more than the request for its ticket has left


class CommandClient:
    """A command goes out with a ticket that the planner has just issued, and by which it tells the command's age."""

    def __init__(self, node: Node, planner: str) -> None:
        self._planner = planner
        self._command: Client = node.create_client(SetParametersAtomically, f"{planner}/command")
        self._pause: Client = node.create_client(Trigger, f"{planner}/pause")
        self._under_way: list[_Sending] = []

    def pause(self, answer: Future[Any]) -> None:
        """Stop the team. That needs no ticket, and no command that was given before it may follow it."""
        for sending in self._under_way:
            if not sending.is_out:
                _fail(sending.answer, "it was not carried out, as the team has been paused since it was given")
        self._call(self._pause, Trigger.Request(), lambda reply: _settle(answer, reply.success, reply.message))
        self._under_way.append(_Sending(answer, time.monotonic() + HOLDS_FOR, is_out=True))

    def send(self, command: str, arguments: dict[str, Any], answer: Future[Any], then: Then | None = None) -> None:
        """Send a command of ~/command. Its answer waits for `then`."""
        sending = _Sending(answer, time.monotonic() + HOLDS_FOR)

        def on_ticket(reply: SetParametersAtomically.Response) -> None:
            within = sending.expires_at - time.monotonic()
            if within > 0 and not answer.done():
                sending.is_out = True
                envelope = {"command": command, "ticket": reply.result.reason, "within": within}
                self._command.call_async(command_request(arguments | envelope)).add_done_callback(on_outcome)

        def on_outcome(reply: Any) -> None:
            def settle() -> None:
                _settle(answer, reply.result().result.successful, reply.result().result.reason)

            if then is None:
                settle()
            else:
                then(settle)

        self._call(self._command, command_request({"command": "ticket"}), on_ticket)
        self._under_way.append(sending)

    def give_up_on_the_late(self) -> None:
        """Call it many times a second."""
        now = time.monotonic()
        for sending in self._under_way:
            if now > sending.expires_at + _ANSWER_COMES_WITHIN:
                outcome = "see the status for what it has done" if sending.is_out else "nothing was changed"
                _fail(sending.answer, f"{self._planner} has not answered in time; {outcome}")
        self._under_way = [sending for sending in self._under_way if not sending.answer.done()]

    def _call(self, client: Client, request: Any, on_reply: Callable[[Any], None]) -> None:
        if not client.service_is_ready():
            raise DarpError(f"{self._planner} is not running, or cannot be reached")
        client.call_async(request).add_done_callback(lambda reply: on_reply(reply.result()))


def command_request(values: Mapping[str, Any]) -> SetParametersAtomically.Request:
    """A request of ~/command. Raises InputError for a value that no ROS parameter can hold."""
    parameters = []
    for name, value in values.items():
        try:
            parameters.append(Parameter(name, value=value).to_parameter_msg())
        except (TypeError, ValueError, AssertionError):
            raise InputError(
                f"{name} must be a number, a text, true or false, or a list of one of those, not {value!r}"
            ) from None
    return SetParametersAtomically.Request(parameters=parameters)


def _settle(answer: Future[Any], succeeded: bool, message: str) -> None:
    if answer.done():
        return
    if succeeded:
        answer.set_result(message)
    else:
        answer.set_exception(InputError(message))


def _fail(answer: Future[Any], message: str) -> None:
    if not answer.done():
        answer.set_exception(DarpError(message))
