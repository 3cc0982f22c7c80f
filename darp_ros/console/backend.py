"""What the console asks of the team that it runs."""

from __future__ import annotations

from concurrent.futures import Future
from typing import Any, Protocol

from darp_ros.console.layout import Texts
from darp_ros.fleet.commands import Command
from darp_ros.formats.team import Team


class Backend(Protocol):
    """A team that is simulated in this process, or behind a planner node.

    Each method sets the result of `answer`, now or later, or raises a DarpError.
    """

    simulated: bool

    def command(self, command: Command, answer: Future[Any], robot: str = "") -> None:
        """Pass a command on to the station, and its answer back. SERVICED is for one `robot`."""

    def start(self, job: str | None, cover: tuple[str, ...] | None, in_order: bool, answer: Future[Any]) -> None:
        """Begin a mission: of the `job` of that name, of the rooms to `cover`, or with neither as is chosen now."""

    def change(self, team: Team, answer: Future[Any], texts: Texts) -> None:
        """Take this team's zones, rooms and settings, in a simulation its robots, and these texts, all or none."""

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Put a robot on or off duty."""
