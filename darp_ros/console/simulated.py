"""A team for the console that is simulated in the same process, on the loop that the rehearsal uses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from darp_ros.console.desk import Desk
from darp_ros.console.edits import spelled_out
from darp_ros.fleet.replanner import Replanner, plan_for_driving
from darp_ros.fleet.status import status_document
from darp_ros.fleet.worker import Worker
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.team import Team
from darp_ros.formats.zones import read_zones, restrict
from darp_ros.launching.in_process import scenario_of
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.pictures.labels import Labels
from darp_ros.simulation.team_loop import DT, TeamLoop
from darp_ros.simulation.world import check_room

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
        self._desk, self._map, self._disturbances, self._origin = desk, bare_map, disturbances, origin
        self._worker, self._labels = Worker(), Labels()
        self._team = replace(team, area=spelled_out(team.area), keep_out=spelled_out(team.keep_out))
        self._loop = self._new_loop(self._team, self._floor_of(self._team))
        self._earlier_contacts: set[str] = set()
        self._swept: tuple[object, float] = (None, -math.inf)  # what was last shown, and when

    def run(self, finished: Callable[[], bool]) -> None:
        """Simulate, and serve the desk, until `finished()`."""
        due = shown_at = time.monotonic()
        while not finished():
            loop, station = self._loop, self._loop.station
            if not station.replanner.progress:
                loop.world.step(loop.talk())
            self._plan()
            now = time.monotonic()
            if now > shown_at + _SHOW_EVERY:
                shown_at = now
                self._show(now)
            drives = station.mission and station.mission.state.drives and not station.replanner.progress
            due = max(due + DT / (self._desk.real_time_factor if drives else 2), now - _SHOW_EVERY)
            while True:
                self._desk.serve(self, max(min(due - time.monotonic(), _SHOW_EVERY), 0))
                if time.monotonic() >= due or finished():
                    break
        self._worker.close()

    def command(self, name: str, answer: Future[Any]) -> None:
        """Obey the operator."""
        station = self._loop.station
        if name == "reset":
            station.reset()
            self._earlier_contacts = self._loop.world.contacts()
        elif not station.command(name.replace("_", " ")):
            if name == "replan":
                self._plan(requested=True)
            elif name != "pause":
                raise DarpError(f"there is no plan to start: {station.refusal or station.replanner.failure}")
        answer.set_result("")

    def change(self, team: Team, answer: Future[Any]) -> None:
        """Take an edited team."""
        inputs = self._loop.inputs
        same_zones = (team.area, team.keep_out) == (self._team.area, self._team.keep_out)
        floor = inputs.floor if same_zones else self._floor_of(team)
        same_robots = team.members == self._team.members
        if self._loop.station.mission and (
            not same_robots or team.settings.tool_width != self._team.settings.tool_width
        ):
            raise InputError("the robots and their tool are set up before a mission begins; choose New mission first")
        if same_robots:
            inputs.whole = replace(inputs.whole, floor=floor, settings=team.settings)
        else:
            self._loop, self._earlier_contacts = self._new_loop(team, floor), set()
            self._loop.inputs.keep_off_duty(tuple(set(inputs.whole.off_duty) & self._loop.inputs.whole.names))
        self._team = team
        self._desk.show_team(team, self._loop.inputs.whole.off_duty, simulated=True)
        answer.set_result("")

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Put a robot on or off duty."""
        inputs = self._loop.inputs
        others = tuple(other for other in inputs.whole.off_duty if other != name)
        inputs.whole = replace(inputs.whole, off_duty=others if on_duty else (*others, name))
        answer.set_result("")

    def _plan(self, requested: bool = False) -> None:
        if planned := self._loop.station.plan(requested):
            self._desk.show_plan(encode_plan(planned.plan, origin=self._origin))

    def _floor_of(self, team: Team) -> Floor:
        floor = restrict(self._map, read_zones(team.area), read_zones(team.keep_out))
        if not floor.work.any():
            raise InputError("that would leave no floor to cover")
        return floor

    def _new_loop(self, team: Team, floor: Floor) -> TeamLoop:
        check_room(floor, team.robots(), team.settings)
        scenario = scenario_of(team, self._map, self._disturbances)
        self._worker.abandon()
        loop = TeamLoop(scenario, Replanner(plan_for_driving, self._worker))
        loop.inputs.keeps_map, loop.inputs.whole = True, replace(loop.inputs.whole, floor=floor)
        return loop

    def _show(self, now: float) -> None:
        desk, station, inputs = self._desk, self._loop.station, self._loop.inputs
        positions = {robot.name: robot.start for robot in inputs.whole.robots}
        if (labels := self._labels.changed(station, inputs.floor, self._map, list(positions))) is not None:
            desk.picture.show_labels(labels, inputs.floor)
        coverage = station.mission.coverage if station.mission else None
        swept, (shown, shown_at) = (coverage, coverage and coverage.changes), self._swept
        if swept != shown and now > shown_at + self._map.free.size / _PIXELS_A_SECOND:
            self._swept = swept, now
            desk.picture.show_swept(replace(coverage.floor, free=coverage.covered) if coverage else None)
        desk.show_team(self._team, inputs.whole.off_duty, simulated=True)
        status = status_document(station, positions)
        contacts = sorted(self._loop.world.contacts() - self._earlier_contacts)
        desk.show_status(status | {"problem": "; ".join(filter(None, [status["problem"], *contacts]))})
