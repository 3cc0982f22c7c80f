"""A team for the console that is simulated in the same process, on the loop that the rehearsal uses."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import asdict, replace
from typing import Any

from darp_ros.console.desk import Desk
from darp_ros.console.edits import spelled_out
from darp_ros.console.layout import Texts
from darp_ros.fleet.commands import Command
from darp_ros.fleet.inputs import team_settings
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.status import answer_message, status_document
from darp_ros.fleet.worker import Worker
from darp_ros.formats.jobs import jobs_in
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.team import Member, Team
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.named_jobs import NamedJob
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import as_parameters
from darp_ros.pictures.labels import Labels
from darp_ros.planning.space.starts import check_start
from darp_ros.simulation.contacts import check_room
from darp_ros.simulation.placing import clear_start, touches_a_wall
from darp_ros.simulation.scenario import scenario_of
from darp_ros.simulation.team_loop import DT, TeamLoop
from darp_ros.site.folder import SiteFolder
from darp_ros.site.ground import Ground
from darp_ros.site.keeper import Keeper
from darp_ros.site.state import SiteStateWithoutRobots, is_of_the_moment

_SHOW_EVERY = 0.1  # seconds
_PIXELS_A_SECOND = 30_000_000  # of swept floor to look through

_log = logging.getLogger(__name__)


class SimulatedSite:
    """A Backend on a TeamLoop. Its clock stands while a plan is being made, as that takes real time at any speed.

    With a `folder`, each edit is saved there before it is taken.
    """

    simulated = True
    _team: Team
    _loop: TeamLoop
    _keeper: Keeper

    def __init__(
        self,
        desk: Desk,
        ground: Ground,
        disturbances: Disturbances,
        folder: SiteFolder | None = None,
    ) -> None:
        self._desk = desk
        self._disturbances = disturbances
        self.open(ground, folder)

    def run(self, finished: Callable[[], bool]) -> None:
        """Simulate, and serve the desk, until `finished()`."""
        due = shown_at = time.monotonic()
        while not finished():
            station = self._loop.station
            if station.replanner.progress:
                station.plan()
            else:
                self._loop.step()
            self._keeper.step()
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

    def close(self) -> None:
        """Keep the progress and the history. The folder stays with whoever opened it."""
        self._keeper.close()
        self._loop.station.shut_down()

    def command(self, command: Command, answer: Future[Any], robot: str = "") -> None:
        """Obey the operator. After a reset the robots are at their starts, with full batteries."""
        outcome = self._keeper.command(command, robot)
        message = answer_message(self._loop.station, outcome)
        if not outcome.success:
            raise InputError(message)
        if command is Command.RESET:
            self._loop.start_over()
        self._show_state()
        answer.set_result(message)

    def start(self, job: str | None, cover: tuple[str, ...] | None, in_order: bool, answer: Future[Any]) -> None:
        """Begin a mission. The rooms to `cover` stay chosen after it."""
        message = self._keeper.start(job, None, in_order) if cover is None else self._start_in(job, cover, in_order)
        self._show_state()
        answer.set_result(message)

    def change(self, team: Team, answer: Future[Any], texts: Texts) -> None:
        """Take an edited team."""
        inputs = self._loop.inputs
        values = {"area": list(team.area), "keep_out": list(team.keep_out), **as_parameters(team.settings)}
        values |= {"rooms": team.rooms, "cover": list(team.cover), **texts}
        team_settings({**inputs.values, **values}, inputs.flies)
        jobs_in(texts.get("jobs", ""))
        floor = (
            inputs.floor_for(values)
            if replace(team, settings=self._team.settings) != self._team or "job" in texts
            else inputs.floor
        )
        if floor is not inputs.floor and not floor.work.any():
            raise InputError("that would leave no floor to cover")
        same_robots = team.members == self._team.members
        same_tool = team.settings.tool_width == self._team.settings.tool_width
        if self._loop.station.is_at_work and not (same_robots and same_tool):
            raise InputError("the robots and their tool are set up before a mission begins; choose New mission first")
        if same_robots:
            self._save(team, texts)
            inputs.set_values(values)
        else:
            team = _clear_of_walls(team, floor, [one for one in team.members if one not in self._team.members])
            loop = self._new_loop(team)
            self._save(team, texts)
            self._go_over_to(loop, texts)
        self._team = team
        self._show_state()
        answer.set_result("")

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Put a robot on or off duty."""
        self._loop.inputs.set_value(f"{name}.on_duty", on_duty)
        self._loop.station.tick(self._loop.world.time)
        self._show_state()
        answer.set_result("")

    def open(self, ground: Ground, folder: SiteFolder | None) -> None:
        """Begin with a site, or after `close` go on with another."""
        self._ground = ground
        self._folder = folder
        team = replace(ground.team, area=spelled_out(ground.team.area), keep_out=spelled_out(ground.team.keep_out))
        self._team = team if ground.field else _out_of_walls(team, ground.bare_map)
        self._loop = self._new_loop(self._team)
        self._keeper = Keeper(self._loop.station, folder, simulated=True)
        # The clock stands during the first plan, for all of which the followers would say that they have no planner.
        self._loop.exchange_words()
        self._labels = Labels()
        self._shown_plan: Planned | None = None
        self._shown_swept: object = None
        self._swept_shown_at = -math.inf
        self._desk.open(folder, self._keeper.history)
        if ground.field:
            self._desk.picture.show_field(ground.field)
        self._show_state()

    def _start_in(self, job: str | None, cover: tuple[str, ...], in_order: bool) -> str:
        """The choice is saved first, as any edit is, and taken back if the mission does not begin."""
        chosen = replace(self._team, cover=NamedJob.of(cover).choice())
        self._loop.inputs.floor_for({"cover": list(chosen.cover), "job": ""})  # which refuses a room that is not there
        self._save(chosen, {})
        try:
            message = self._keeper.start(job, cover, in_order)
        except InputError:
            self._save(self._team, {})
            raise
        self._team = chosen
        return message

    def _new_loop(self, team: Team) -> TeamLoop:
        """A loop that has not stepped yet, and so has not touched the state file."""
        scenario = scenario_of(team, self._ground.bare_map, asdict(self._disturbances))
        if self._folder:
            supervision = replace(scenario.supervision, state_file=str(self._folder.state_path(simulated=True)))
            scenario = replace(scenario, supervision=supervision, jobs=self._folder.jobs)
        loop = TeamLoop(scenario, Worker(), open_store=SiteStateWithoutRobots)
        check_room(loop.inputs.floor, team.robots(), team.settings)
        return loop

    def _go_over_to(self, loop: TeamLoop, texts: Texts) -> None:
        """Other robots need another world, and another station, which is told what the operator has told this one."""
        old = self._loop.station
        if old.mission:
            self._keeper.command(Command.RESET)
        old.shut_down()
        old.memory.store.clear()
        old.memory.store.wait()
        names = [name for name in old.inputs.values if name == "jobs" or is_of_the_moment(name)]
        loop.inputs.set_values(
            {name: old.inputs.values[name] for name in names if name in loop.inputs.values} | dict(texts)
        )
        self._loop = loop
        self._keeper.take_station(loop.station)
        if old.is_paused:
            loop.station.command(Command.PAUSE)
        loop.exchange_words()

    def _save(self, team: Team, texts: Texts) -> None:
        """The effort stays, as it is lowered only for a while. So do the robots, unless they have been edited."""
        if (folder := self._folder) is None:
            return
        members = folder.team.members if team.members == self._team.members else team.members
        settings = replace(team.settings, effort=folder.team.settings.effort)
        folder.save(replace(team, members=members, settings=settings), texts.get("jobs", folder.jobs))

    def _show_team(self) -> None:
        inputs = self._loop.inputs
        values, room_map = inputs.values, inputs.floor.rooms
        if values["effort"] != self._team.settings.effort:  # a job has raised it
            self._team = replace(self._team, settings=replace(self._team.settings, effort=values["effort"]))
        off_duty = tuple(name for name in values["robots"] if not values[f"{name}.on_duty"])
        texts = {name: values[name] for name in ("jobs", "job")}
        self._desk.show_team(self._team, room_map.own if room_map else Rooms(), off_duty, True, texts)

    def _show_state(self) -> None:
        """So that the next request is judged by what this one has done."""
        self._show_team()
        errors = {"contact": "; ".join(sorted(self._loop.world.contacts())), **self._keeper.errors}
        self._desk.show_status(status_document(self._loop.station, errors) | self._keeper.status())

    def _show_plan(self) -> None:
        planned = self._loop.station.planned
        if planned is not None and planned is not self._shown_plan:
            self._shown_plan = planned
            self._desk.show_plan(encode_plan(planned.plan))

    def _show(self, now: float) -> None:
        desk = self._desk
        station = self._loop.station
        if labels := self._labels.changed(station):
            desk.picture.show_labels(*labels)
        coverage = station.mission.coverage if station.mission else None
        swept = (coverage, coverage and coverage.changes)
        is_due = now > self._swept_shown_at + self._ground.bare_map.free.size / _PIXELS_A_SECOND
        if swept != self._shown_swept and is_due:
            self._shown_swept = swept
            self._swept_shown_at = now
            desk.picture.show_swept(replace(coverage.floor, free=coverage.covered) if coverage else None)
        self._show_state()


def _clear_of_walls(team: Team, floor: Floor, edited: Collection[Member]) -> Team:
    """The team with each edited robot at its safety margin from the walls, as far as there is room for that."""
    obstacles, bodies = Obstacles(floor), team.own_settings()
    members = []
    for member, robot in zip(team.members, team.robots(), strict=True):
        start = None
        if member in edited:
            check_start(floor, robot, team.settings)
            start = clear_start(obstacles, robot, bodies[robot.name])
            if start is None and touches_a_wall(obstacles, robot, bodies[robot.name]):
                x, y = robot.start
                raise InputError(f"there is no room for {robot.name} at ({x:g}, {y:g}); put it further from the walls")
        members.append(replace(member, start=start or member.start))
    return replace(team, members=tuple(members))


def _out_of_walls(team: Team, bare_map: Floor) -> Team:
    """The team with no body that begins in a wall, as that of a real robot on its dock may seem to."""
    obstacles, bodies = Obstacles(bare_map), team.own_settings()
    members = []
    for member, robot in zip(team.members, team.robots(), strict=True):
        start = None
        if touches_a_wall(obstacles, robot, bodies[robot.name]):
            check_start(bare_map, robot, team.settings)
            start = clear_start(obstacles, robot, bodies[robot.name])
        if start:
            _log.warning(
                f"{robot.name} would touch a wall at its start, and is simulated from ({start[0]:g}, {start[1]:g})"
            )
        members.append(replace(member, start=start or member.start))
    return replace(team, members=tuple(members))
