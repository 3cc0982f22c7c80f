"""A whole mission in one process, the same on every run, and what went wrong in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from darp_ros.fleet.mission import Mission
from darp_ros.fleet.replanner import Planned, Replanner, plan_for_driving
from darp_ros.fleet.states import MissionState, RobotState
from darp_ros.model.errors import DarpError
from darp_ros.model.job import Job, Progress
from darp_ros.simulation.scenario import Scenario
from darp_ros.simulation.team_loop import TeamLoop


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
        if self.pending:
            (task, future), self.pending = self.pending, None
            try:
                future.set_result(task(lambda stage, done: None))
            except DarpError as error:
                future.set_exception(error)

    def abandon(self) -> None:
        """Drop the task."""
        self.pending = None

    close = abandon


class Rehearsal(TeamLoop):
    """A TeamLoop that starts by itself and is watched. `replans` has the reason for each plan after the first."""

    def __init__(self, scenario: Scenario, effort: float = 0.05) -> None:
        self._effort, self._worker = effort, InlineWorker()
        super().__init__(scenario, Replanner(self._solve, self._worker))
        self.inputs.supervision = replace(scenario.supervision, autostart=True)
        self._task_since: tuple[object, float] = (None, 0.0)
        self.replans: list[str] = []
        self.trace = [dict(self.world.poses)]
        self.moved_unasked: set[str] = set()
        self._drove_at, self._to_carry = 0.0, dict(scenario.carried)
        self.station.plan()
        self._worker.finish()
        if (planned := self.station.plan()) is None:
            raise self.station.replanner.failure or DarpError("there is nothing to plan")
        self.plan = planned.plan

    @property
    def mission(self) -> Mission:
        """The station's mission."""
        assert self.station.mission is not None
        return self.station.mission

    def run(self, until: Callable[[], bool] = lambda: False) -> Rehearsal:
        """Step until the mission is done, or has taken so long that it never will be."""
        limit = 120 + 4 * self.inputs.supervision.patience + 8 * sum(tour.time for tour in self.plan.tours)
        while not until() and self.world.time < limit and self.world.alive:
            self.step()
            if self.mission.state is MissionState.DONE:
                break
        return self

    def step(self) -> None:
        """One tick of everything."""
        scenario, world, station, now = self.scenario, self.world, self.station, self.world.time
        commands = self.talk()
        self._plan(now)
        self._drove_at = now if station.mission and station.mission.state.drives else self._drove_at
        if now - self._drove_at > self.following.link_timeout + 1 and not scenario.altitude:
            self.moved_unasked |= {name for name, command in commands.items() if any(command)}
        for name in [name for name, moment in self._to_carry.items() if now >= moment and self._rests(name)]:
            del self._to_carry[name]
            world.carry(name)
        world.step(commands)
        self.trace.append(dict(world.poses))

    def faults(self) -> list[str]:
        """Contacts, flat batteries, motion while the mission stood, and a mission that did not end."""
        faults = sorted(self.world.contacts()) + [f"{name} moved unasked" for name in sorted(self.moved_unasked)]
        return faults + ([] if self.mission.state is MissionState.DONE else ["did not finish"])

    def from_home(self) -> float:
        """Metres between its home and the robot that is farthest from it, among those still in the team."""
        present = [name for name in self.world.alive if self.mission.members[name].agent]
        gaps = [math.dist(self.world.poses[name][:2], self.scenario.starts[name][:2]) for name in present]
        return max(gaps, default=0)

    def _rests(self, name: str) -> bool:
        member, now = self.mission.members[name], self.mission.now
        return now - member.driven_at > 1 and (member.state is RobotState.AT_HOME or not self.mission.state.drives)

    def _plan(self, now: float) -> None:
        self.station.plan()
        if self._worker.pending is not self._task_since[0]:
            self._task_since = (self._worker.pending, now)
        if self._worker.pending and now - self._task_since[1] >= self.scenario.planning_time:
            self._worker.finish()
            self.station.plan()

    def _solve(self, job: Job, progress: Progress) -> Planned:
        self.replans += [self.station.mission.handover.reason] if self.station.mission else []
        return plan_for_driving(replace(job, effort=min(job.effort, self._effort)), progress)
