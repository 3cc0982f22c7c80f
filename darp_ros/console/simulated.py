"""A team for the console that is simulated in the same process, on the loop that the rehearsal uses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from darp_ros.console.desk import Desk
from darp_ros.console.edits import spelled_out
from darp_ros.fleet.commands import Command
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.status import answer_message, status_document
from darp_ros.fleet.worker import Worker
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.team import Team
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import as_parameters
from darp_ros.pictures.labels import Labels
from darp_ros.simulation.contacts import check_room
from darp_ros.simulation.scenario import scenario_of
from darp_ros.simulation.team_loop import DT, TeamLoop

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

_SHOW_EVERY = 0.1  # seconds
_PIXELS_A_SECOND = 30_000_000  # of swept floor to look through


class SimulatedSite:
    """A Site on a TeamLoop. Its clock stands while a plan is being made, as that takes real time at any speed."""

    simulated = True

    def __init__(
        self, desk: Desk, bare_map: Floor, team: Team, disturbances: Disturbances, origin: Projection | None = None
    ) -> None:
        self._desk = desk
        self._map = bare_map
        self._disturbances = disturbances
        self._origin = origin
        self._worker = Worker()
        self._labels = Labels()
        self._team = replace(team, area=spelled_out(team.area), keep_out=spelled_out(team.keep_out))
        self._loop = self._new_loop(self._team)
        self._shown_plan: Planned | None = None
        self._shown_swept: object = None
        self._swept_shown_at = -math.inf

    def run(self, finished: Callable[[], bool]) -> None:
        """Simulate, and serve the desk, until `finished()`."""
        due = shown_at = time.monotonic()
        while not finished():
            station = self._loop.station
            if station.replanner.progress:
                station.plan()
            else:
                self._loop.step()
            self._show_plan()
            now = time.monotonic()
            if now > shown_at + _SHOW_EVERY:
                shown_at = now
                self._show(now)
            drives = station.mission and station.mission.drives and not station.replanner.progress
            due = max(due + DT / (self._desk.real_time_factor if drives else 2), now - _SHOW_EVERY)
            while True:
                self._desk.serve(self, max(min(due - time.monotonic(), _SHOW_EVERY), 0))
                if time.monotonic() >= due or finished():
                    break
        self._worker.close()

    def command(self, command: Command, answer: Future[Any], robot: str = "") -> None:
        """Obey the operator. A new mission begins at the starts, with full batteries."""
        station = self._loop.station
        outcome = station.command(command, robot)
        message = answer_message(station, outcome)
        if not outcome.success:
            raise InputError(message)
        if command is Command.RESET:
            self._loop.start_over()
        answer.set_result(message)

    def change(self, team: Team, answer: Future[Any]) -> None:
        """Take an edited team."""
        inputs = self._loop.inputs
        values = {"area": list(team.area), "keep_out": list(team.keep_out), **as_parameters(team.settings)}
        values |= {"rooms": team.rooms, "cover": list(team.cover)}
        if not inputs.floor_for(values).work.any():
            raise InputError("that would leave no floor to cover")
        same_robots = team.members == self._team.members
        same_tool = team.settings.tool_width == self._team.settings.tool_width
        if self._loop.station.mission and not (same_robots and same_tool):
            raise InputError("the robots and their tool are set up before a mission begins; choose New mission first")
        if not same_robots:
            off_duty = self._off_duty
            self._loop = self._new_loop(team)
            values = {f"{member.name}.on_duty": False for member in team.members if member.name in off_duty}
        self._loop.inputs.set_values(values)
        self._team = team
        self._show_team()
        answer.set_result("")

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Put a robot on or off duty."""
        self._loop.inputs.set_value(f"{name}.on_duty", on_duty)
        answer.set_result("")

    @property
    def _off_duty(self) -> tuple[str, ...]:
        values = self._loop.inputs.values
        return tuple(name for name in values["robots"] if not values[f"{name}.on_duty"])

    def _new_loop(self, team: Team) -> TeamLoop:
        loop = TeamLoop(scenario_of(team, self._map, asdict(self._disturbances)), self._worker)
        check_room(loop.inputs.floor, team.robots(), team.settings)
        self._worker.abandon()
        # The clock stands during the first plan, for all of which the followers would say that they have no planner.
        loop.exchange_words()
        return loop

    def _show_team(self) -> None:
        room_map = self._loop.inputs.floor.rooms
        self._desk.show_team(self._team, room_map.rooms if room_map else Rooms(), self._off_duty, simulated=True)

    def _show_plan(self) -> None:
        planned = self._loop.station.planned
        if planned is not None and planned is not self._shown_plan:
            self._shown_plan = planned
            self._desk.show_plan(encode_plan(planned.plan, origin=self._origin))

    def _show(self, now: float) -> None:
        desk = self._desk
        station = self._loop.station
        if labels := self._labels.changed(station):
            desk.picture.show_labels(*labels)
        coverage = station.mission.coverage if station.mission else None
        swept = (coverage, coverage and coverage.changes)
        if swept != self._shown_swept and now > self._swept_shown_at + self._map.free.size / _PIXELS_A_SECOND:
            self._shown_swept = swept
            self._swept_shown_at = now
            desk.picture.show_swept(replace(coverage.floor, free=coverage.covered) if coverage else None)
        self._show_team()
        desk.show_status(status_document(station, {"contact": "; ".join(sorted(self._loop.world.contacts()))}))
