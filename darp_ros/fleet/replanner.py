"""When to plan, and which result counts."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from darp_ros.fleet.approaches import Approaches
from darp_ros.fleet.coverage_map import Cause, Outcome, Snapshot, solid_patches
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.grids import paint
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.job import Job, Progress
from darp_ros.model.plan import Plan, Worked
from darp_ros.model.protocol import Point
from darp_ros.model.robot import own_settings
from darp_ros.planning.coverage import explain_gaps
from darp_ros.planning.pipeline import plan_job
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.space.starts import find_way_out
from darp_ros.planning.tours.arcs import round_tours

Result = TypeVar("Result")

_SAME_PLACE = 0.01  # metres within which a request shares the plan that is being made
_WORTH_A_RETRY = 0.05  # metres that a robot must move before a failed plan is tried again


@dataclass(frozen=True, eq=False)
class RestOfJob(Job):
    """A job under way. With `coverage`, the planning works out its `todo`: what that has left for these `causes`.

    Slivers are left out, and so is what the paths that are `taken` already are going to sweep. With `reach_from`, the
    planning also finds all the floor that no robot at those places could cover. `approached_homes` are those of
    the whole team, also of robots that have no part in the job.
    """

    coverage: Snapshot | None = None
    causes: tuple[Cause, ...] = ()
    taken: tuple[Floats, ...] = ()
    reach_from: tuple[Point, ...] = ()
    approached_homes: Mapping[str, Point] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Planned:
    """A job with its plan, and the roadmap on which traffic finds further paths. `rounded` has its tours with arcs."""

    job: Job
    plan: Plan
    roadmap: Roadmap
    home_paths: HomePaths
    approaches: Approaches
    rounded: list[Worked]
    outcome: Outcome

    @cached_property
    def courses(self) -> list[Course]:
        """The tours with arcs, as a robot takes them."""
        return [Course(*worked) for worked in self.rounded]


def plan_for_driving(job: Job, progress: Progress) -> Planned:
    """Do all of a plan's slow work."""
    before = Snapshot.blank(job.floor)
    if isinstance(job, RestOfJob) and job.coverage is not None:
        before = job.coverage
        job = replace(job, todo=_todo(job, before))
    plan, roadmap = plan_job(job, progress)
    out_of_reach = None
    if isinstance(job, RestOfJob) and job.reach_from:
        out_of_reach = _out_of_reach(roadmap.space, job)
    paths = HomePaths(roadmap)
    approaches = Approaches(roadmap.space, paths)
    # These three keep their answers, which would take too long in a tick.
    for home in job.homes or ():
        paths.farthest(home)
    approaches.to(_approached_homes(job))
    _ = plan.coverage, plan.floor_coverage
    rounded = round_tours(plan, roadmap.space)
    return Planned(job, plan, roadmap, paths, approaches, rounded, Outcome(plan, out_of_reach, before))


def _approached_homes(job: Job) -> Mapping[str, Point]:
    if isinstance(job, RestOfJob):
        return job.approached_homes
    return {robot.name: home for robot, home in zip(job.robots, job.homes or (), strict=False)}


def _todo(job: RestOfJob, coverage: Snapshot) -> Mask:
    if not job.causes:
        return np.zeros_like(job.floor.free)
    taken = np.zeros_like(job.floor.free)
    width = job.settings.tool_width
    for path in job.taken:
        paint(taken, job.floor, path, width / 2)
    return solid_patches(coverage.left(*job.causes) & ~taken, width / job.floor.resolution)


def _out_of_reach(space: Space, job: RestOfJob) -> Ints:
    """A plan explains only the floor that it was asked to cover, which leaves out the strips along new keep-outs."""
    places = [*job.reach_from, *(robot.start for robot in job.robots)]
    ways = [find_way_out(space, job.floor.to_local(np.array(place))) for place in places]
    reachable = space.reachable(np.array([way.node for way in ways if way]))
    coverable = space.within(space.roomy(reachable), job.settings.tool_width / 2)
    return explain_gaps(space, reachable, coverable, covered=coverable)


class Executor(Protocol):
    """What runs the planning: a Worker, or a rehearsal's stand-in."""

    progress: tuple[str, float]

    def submit(self, task: Callable[[Progress], Any]) -> Future[Any]:
        """Run `task(progress)` in place of every earlier task."""

    def abandon(self) -> None:
        """Drop the task."""

    def close(self) -> None:
        """Drop the task, for good."""


class Replanner(Generic[Result]):
    """What keeps a plan up to date with its job, by having a worker run `solve(job, progress)`."""

    def __init__(self, solve: Callable[[Job, Progress], Result], worker: Executor) -> None:
        self.failure: BaseException | None = None  # why the last attempt at the present task failed
        self.restarts = 0  # plans abandoned in a row
        self._solve = solve
        self._worker = worker
        self._running: Future[Result] | None = None
        self._now: Job | None = None
        self._tried: Job | None = None
        self._planned: Job | None = None

    @property
    def progress(self) -> tuple[str, float] | None:
        """The stage and the part done, or None when no plan is being made."""
        return self._worker.progress if self._running else None

    @property
    def up_to_date(self) -> bool:
        """Whether the last result is for the inputs as they were last given, and no newer one is being made."""
        return self._running is None and self._now is not None and is_same_task(self._now, self._planned)

    def update(self, now: Job | None, *, requested: bool = False) -> Result | None:
        """Take the inputs as they are now, None if some are missing. Return a new result that fits them, once.

        A changed task starts a plan; a robot that merely moves does so only if `requested`.
        """
        interrupted = self._running is not None
        self._now = now
        if now is None or not is_same_task(now, self._tried):
            self._forget()
        if now is not None and self._is_due(now, requested, interrupted):
            self.restarts = self.restarts + 1 if interrupted else 0
            self._tried = now
            self._running = self._worker.submit(partial(self._solve, now))
        elif self._running and self._running.done():
            finished = self._running
            self._running = None
            self.failure = finished.exception()
            if self.failure is None:
                self._planned = self._tried
                return finished.result()
        return None

    def forget(self) -> None:
        """Let the next update plan afresh."""
        self._forget()
        self._planned = None

    def close(self) -> None:
        """Abandon the plan that is being made, and end the thread."""
        self._worker.close()

    def _is_due(self, now: Job, requested: bool, interrupted: bool) -> bool:
        """Whether to begin a plan. Requests share one that is being made, so that many callers cannot starve it."""
        if self._tried is None:
            return requested or interrupted or not is_same_task(now, self._planned)
        if self._running:
            return requested and _moved(now, self._tried) > _SAME_PLACE
        # A localiser that starts out inside a wall soon corrects itself.
        return requested or (not is_same_task(now, self._planned) and _moved(now, self._tried) > _WORTH_A_RETRY)

    def _forget(self) -> None:
        self._worker.abandon()
        self._running = None
        self._tried = None
        self.failure = None


def is_same_task(a: Job, b: Job | None) -> bool:
    """Whether two jobs differ in nothing but the robots' poses. Floors and what is to do count by identity."""
    if b is None or a.floor is not b.floor or _to_do(a) is not _to_do(b):
        return False
    return a.settings == b.settings and _team(a) == _team(b)


def _to_do(job: Job) -> object:
    """What tells the floor that is to be covered, if that is not all of it."""
    return job.coverage if isinstance(job, RestOfJob) and job.coverage else job.todo


def _team(job: Job) -> list[object]:
    """The robots without their poses. A start that is only assumed is part of the task."""
    return [one if one.name in job.unlocated else (one.name, one.share, own_settings(one)) for one in job.robots]


def _moved(a: Job, b: Job) -> float:
    return max(math.dist(one.start, other.start) for one, other in zip(a.robots, b.robots, strict=True))
