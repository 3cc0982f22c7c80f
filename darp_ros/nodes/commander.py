"""A client of a running planner, for programs. It imports without ROS, so that it can say what to install."""

from __future__ import annotations

import json
import math
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from darp_ros.formats.saved_plan import SavedPlan, decode_plan
from darp_ros.model.errors import DarpError
from darp_ros.nodes.running import require_ros

Status = dict[str, Any]  # what ~/status holds

_POLL = 0.2  # seconds, as often as the planner's status can change
_ENDED = ("done", "failed", "cancelled")


class Commander:
    """A client that asks the node `planner` for a plan, starts a mission and waits for its end.

    Each call blocks until it has its answer. It raises an InputError with the reason if the planner refuses, and a
    DarpError if that is silent for `patience` seconds. Use it from one thread; it needs no `rclpy.init`.
    """

    def __init__(self, planner: str = "darp_planner", patience: float = 10.0) -> None:
        require_ros("Commander")
        from darp_ros.nodes.blocking_client import BlockingClient

        self._client = BlockingClient(planner, patience)
        self._id = ""  # of the mission that it has started

    def __enter__(self) -> Commander:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave ROS. A mission goes on."""
        self._client.close()

    def wait_until_ready(self, timeout: float = 60.0) -> None:
        """Wait until the planner runs, and has the map and the pose of each robot on duty."""
        from darp_ros.nodes.blocking_client import NoAnswer

        deadline = time.monotonic() + timeout
        while True:
            try:
                missing = json.loads(self._client.ask("status"))["missing"]
            except NoAnswer:
                if time.monotonic() >= deadline:
                    raise
                continue
            if not missing:
                return
            if time.monotonic() >= deadline:
                raise DarpError(f"after {timeout:g} s the planner still waits for {', '.join(missing)}")
            time.sleep(_POLL)

    def plan(self, parameters: Mapping[str, Any] | None = None, timeout: float = math.inf) -> SavedPlan:
        """Set these of the planner's parameters, and return a plan for them from where the robots stand now.

        No robot moves. It is refused while a mission is under way, and one that has ended is reset.
        """
        plan = decode_plan(self._client.order("plan", parameters or {}, timeout))
        self._id = ""
        return plan

    def start(self, job: str | None = None, cover: Sequence[str] | None = None, in_order: bool = False) -> None:
        """Begin a mission of a site's `job`, of the rooms in `cover`, or else of what `plan` has planned."""
        id = secrets.token_hex(8)
        given = {"job": job, "cover": cover, "in_order": in_order or None, "id": id}
        self._client.order("start", {name: value for name, value in given.items() if value is not None})
        self._id = id

    def status(self) -> Status:
        """The status of the mission that this commander has started, or before that the planner's.

        Once that mission has been reset, it is its last status, in the `state` done or cancelled.
        """
        return dict(json.loads(self._client.ask("status", id=self._id)))

    def wait(self, feedback: Callable[[Status], object] | None = None, timeout: float = math.inf) -> Status:
        """Wait until the mission is done, failed or cancelled, or the time is up, and return its status then.

        `feedback` is called with each new status.
        """
        if not self._id:
            raise DarpError("this commander has started no mission to wait for")
        deadline, before = time.monotonic() + timeout, None
        while True:
            status = self.status()
            if feedback and status != before:
                feedback(status)
            if status["state"] in _ENDED or time.monotonic() >= deadline:
                return status
            before = status
            time.sleep(_POLL)

    def pause(self) -> None:
        """Stop the team, whoever has started it."""
        self._client.ask("pause")

    def resume(self) -> None:
        """Go on after a pause."""
        self._command("resume")

    def go_home(self) -> None:
        """Send the team home, where it waits for `resume` with its progress kept."""
        self._command("go_home")

    def cancel(self) -> None:
        """End the mission. The robots stop where they are, and what they have covered is forgotten."""
        self._command("reset")

    def _command(self, name: str) -> None:
        self._client.order(name, {"id": self._id})
