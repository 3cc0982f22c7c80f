"""The service ~/command, for commands that have arguments or are to expire."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any, Protocol

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from darp_ros.fleet.commands import Command
from darp_ros.fleet.inputs import Values
from darp_ros.fleet.tickets import Tickets
from darp_ros.formats.values import check_keys
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Option
from darp_ros.nodes.common.parameters import checked_text, checked_texts
from darp_ros.nodes.planner.mission_ids import MissionIds

_WITHIN = Option(5.0, "how long a command holds, from the issue of its ticket", "s", most=3600)
_IN_ORDER = Option(False, "whether the rooms are begun in the order of cover")
_PLAIN = {command.value: command for command in Command}
_OTHERS = ("start", "plan", "status", "set", "ticket")


class Commanded(Protocol):
    """What carries the commands out. Each method raises an InputError to refuse."""

    mission_ids: MissionIds

    def obey(self, command: Command, robot: str) -> str:
        """Pass a command on to the station, and return its answer."""

    def start(self, job: str | None, cover: list[str] | None, in_order: bool, id: str) -> str:
        """Begin a mission, which gets the `id` if that is not empty, and return the answer."""

    async def plan(self, changes: Values) -> str:
        """Set all of these parameters, and return the JSON of a plan that is made for them."""

    def status(self, id: str) -> dict[str, Any]:
        """The status of the mission with this `id`, or the planner's if that is empty."""

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters."""


class CommandService:
    """Its request is a list of named values, as no standard type of service has other arguments."""

    def __init__(self, node: Node, instance: str, planner: Commanded) -> None:
        self._planner = planner
        self._tickets = Tickets(instance)
        # Reentrant, so that a request which waits for a plan holds up no other.
        group = ReentrantCallbackGroup()
        node.create_service(SetParametersAtomically, "~/command", self._on_request, callback_group=group)

    def note_pause(self) -> None:
        """Let no command that is on its way lift a pause that has just come."""
        self._tickets.note_pause(boot_time())

    async def _on_request(
        self, request: SetParametersAtomically.Request, response: SetParametersAtomically.Response
    ) -> SetParametersAtomically.Response:
        try:
            given = {one.name: parameter_value_to_python(one.value) for one in request.parameters}
            response.result.reason = await self._carry_out(given)
            response.result.successful = True
        except InputError as error:
            response.result.reason = str(error)
        return response

    async def _carry_out(self, given: dict[str, Any]) -> str:
        name = checked_text("command", given.pop("command", ""))
        ticket = checked_text("ticket", given.pop("ticket", ""))
        within = _WITHIN.checked("within", given.pop("within", _WITHIN.default))
        if ticket and name != Command.PAUSE.value:  # which never comes too late
            self._tickets.check(ticket, within, boot_time())
        if name == "ticket":
            return self._tickets.issue(boot_time())
        if name == "set":
            self._planner.set_values(given)
            return ""
        if name == "plan":
            return await self._planner.plan(given)
        id = checked_text("id", given.pop("id", ""))
        if name == "start":
            return self._start(given, id)
        if name == "status":
            check_keys(given, ["id"])
            return json.dumps(self._planner.status(id))
        if name not in _PLAIN:
            raise InputError(f"command must be one of {', '.join([*_PLAIN, *_OTHERS])}")
        if name != Command.PAUSE.value:  # which stops whatever drives
            self._planner.mission_ids.check_in_force(id)
        check_keys(given, ["robot"] if name == Command.SERVICED.value else [])
        return self._planner.obey(_PLAIN[name], checked_text("robot", given.get("robot", "")))

    def _start(self, given: dict[str, Any], id: str) -> str:
        check_keys(given, ["job"] if "job" in given else ["job", "cover", "in_order"])
        job = _optional(checked_text, "job", given)
        cover = _optional(checked_texts, "cover", given)
        return self._planner.start(job, cover, _IN_ORDER.checked("in_order", given.get("in_order", False)), id)


def _optional(check: Callable[[str, Any], Any], name: str, given: dict[str, Any]) -> Any:
    return check(name, given[name]) if name in given else None


def boot_time() -> float:
    """Steady seconds. Those of Linux's monotonic clock leave out the time for which a laptop sleeps."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
