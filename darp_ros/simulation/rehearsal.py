"""A whole mission in one process, the same on every run, and what went wrong in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from darp_ros.fleet.commands import Answer
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.reasons import Reason
from darp_ros.fleet.rest_of_job import Planned, RestOfJob, plan_for_driving
from darp_ros.fleet.states import MissionState, Phase
from darp_ros.model.errors import DarpError
from darp_ros.model.job import Job, Progress
from darp_ros.model.plan import Tour
from darp_ros.planning.given_tours import plan_with_tours
from darp_ros.simulation.referee import Referee
from darp_ros.simulation.scenario import Action, Scenario
from darp_ros.simulation.team_loop import TeamLoop
from darp_ros.simulation.world import Command

_GIVE_UP = 600.0  # seconds for which a team may wait for a robot that can work; no operator is going to bring one


class InlineWorker:
    """A worker without a thread, so that a rehearsal is the same on every run. A result is there on `finish`."""

    progress = ("planning", 0.0)

    def __init__(self) -> None:
        self.pending: tuple[Callable[[Progress], Any], Future[Any]] | None = None

    def submit(self, task: Callable[[Progress], Any]) -> Future[Any]:
        """Take a task in place of any other."""
        self.pending = (task, Future())
        return self.pending[1]

    def finish(self) -> None:
        """Do the task."""
        if self.pending is None:
            return
        task, future = self.pending
        self.pending = None
        try:
            future.set_result(task(lambda stage, done: None))
        except DarpError as error:
            future.set_exception(error)

    def abandon(self) -> None:
        """Drop the task."""
        self.pending = None

    close = abandon


class Rehearsal(TeamLoop):
    """A TeamLoop that starts by itself and has a referee. `replans` has the reasons for each plan after the first.

    With `tours`, one for each robot, the mission begins with those.
    """

    def __init__(self, scenario: Scenario, effort: float = 0.05, tours: Sequence[Tour] = ()) -> None:
        self._tours = tours
        self._effort = effort
        self._inline = InlineWorker()
        scenario = replace(scenario, supervision=replace(scenario.supervision, autostart=True))
        super().__init__(scenario, self._inline, self._solve_briefly)
        self.replans: list[Reason] = []
        self.trace = [dict(self.world.poses)]
        self.least_charge = 1.0  # of any living robot, so far
        self.referee = Referee(self)
        self._task: object = None
        self._task_since = 0.0
        self._to_carry = dict(scenario.carried)
        self.station.plan()
        self._inline.finish()
        self.station.plan()
        if self.station.planned is None:
            raise self.station.replanner.failure or DarpError("there is nothing to plan")
        self.plan = self.station.planned.plan

    @property
    def fleet(self) -> Fleet:
        """The station's fleet."""
        assert self.station.fleet is not None
        return self.station.fleet

    @property
    def mission(self) -> Mission:
        """The station's mission."""
        assert self.station.mission is not None
        return self.station.mission

    @property
    def state(self) -> MissionState | None:
        """The mission's state, if there is a mission."""
        return self.station.mission.state if self.station.mission else None

    def run(self, until: Callable[[], bool] = lambda: False) -> Rehearsal:
        """Step until the mission is done, or has gone on for so long without sweeping that it never will be."""
        patience = _GIVE_UP + 4 * self.scenario.supervision.patience + 2 * self.plan.makespan
        swept = 0.0
        swept_at = self.world.time
        while not until() and self.world.time < swept_at + patience and self.world.alive:
            self.step()
            mission = self.station.mission
            if mission and mission.state is MissionState.DONE:
                break
            if mission and mission.coverage.worked_area != swept:
                swept = mission.coverage.worked_area
                swept_at = self.world.time
        return self

    def act(self, action: Action) -> Answer | None:
        answer = super().act(action)
        self.referee.note_action(action, answer)
        return answer

    def faults(self) -> list[str]:
        """Contacts, flat batteries, whatever the referee has seen, and a mission that did not end."""
        faults = sorted(self.world.contacts() | self.referee.faults | self.referee.rooms.faults())
        return faults if self.state is MissionState.DONE else [*faults, "did not finish"]

    def from_home(self) -> float:
        """Metres between its home and the robot that is farthest from it, among those still in traffic."""
        present = [name for name in self.world.alive if name in self.fleet.traffic.agents]
        gaps = [math.dist(self.world.poses[name][:2], self.scenario.starts[name][:2]) for name in present]
        return max(gaps, default=0)

    def _plan(self) -> None:
        """Each plan takes the scenario's `planning_time`."""
        self.station.plan()
        if self._inline.pending is not self._task:
            self._task = self._inline.pending
            self._task_since = self.world.time
        if self._inline.pending and self.world.time - self._task_since >= self.scenario.planning_time:
            self._inline.finish()
            self.station.plan()

    def _move(self, motions: dict[str, Command]) -> None:
        self.referee.watch(motions)
        for name, moment in list(self._to_carry.items()):
            if self.world.time >= moment and self._rests(name):
                del self._to_carry[name]
                self.world.carry(name)
                self.referee.note_carried(name)
        super()._move(motions)
        if charges := self.world.charges:
            self.least_charge = min([self.least_charge, *(charges[name] for name in self.world.alive)])
        self.trace.append(dict(self.world.poses))

    def _rests(self, name: str) -> bool:
        """Whether a person would pick the robot up: the planner runs, and has it parked or paused."""
        if not self.is_up or self.station.mission is None or name not in self.fleet.robots:
            return False
        robot = self.fleet.robots[name]
        stands = self.fleet.now - robot.health.driven_at > 1
        return stands and (robot.duty.phase is Phase.AT_HOME or not self.mission.drives)

    def _solve_briefly(self, job: Job, progress: Progress) -> Planned:
        if self.station.mission:
            self.replans += self.station.mission.planning.reasons
        is_under_way = isinstance(job, RestOfJob) and job.coverage is not None
        if not is_under_way and len(job.robots) == len(self._tours):
            return plan_for_driving(job, progress, partial(plan_with_tours, self._tours))
        return plan_for_driving(replace(job, effort=min(job.effort, self._effort)), progress)
