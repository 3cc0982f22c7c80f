"""A job under way, and all of the slow work that makes a plan of it ready to drive."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.approaches import Approaches
from darp_ros.fleet.coverage_map import Cause, Outcome, Snapshot, solid_patches
from darp_ros.fleet.grounds import Ground, grounds_of
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.grids import paint
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.job import Job, Progress
from darp_ros.model.plan import Plan
from darp_ros.model.protocol import Point
from darp_ros.planning.coverage import explain_gaps
from darp_ros.planning.covering import Planner, kinds_of
from darp_ros.planning.kept import Kept, LaterJob
from darp_ros.planning.mixing import bulk
from darp_ros.planning.pipeline import plan_job, planners_for
from darp_ros.planning.round_planner import RoundPlanner
from darp_ros.planning.space.starts import find_way_out
from darp_ros.planning.tours.arcs import round_tours


class Taken(NamedTuple):
    """The path of a tool of that width, in the pass of that number."""

    path: Floats
    width: float
    number: int = 0


@dataclass(frozen=True, eq=False)
class RestOfJob(LaterJob):
    """A job under way. With `coverage`, the planning works out its `todo`: what that has left for these `causes`.

    Slivers are left out, and so is what is `taken` already. With `reach_from`, the planning also finds all the floor
    that no robot at those places could cover. `approached_homes` are those of the whole team, also of robots that have
    no part in the job. `absent` has the robots of those kinds of which none can work: they need their ways home, and
    the floor that only they reach is told apart.
    """

    coverage: Snapshot | None = None
    causes: tuple[Cause, ...] = ()
    taken: tuple[Taken, ...] = ()
    reach_from: tuple[Point, ...] = ()
    approached_homes: Mapping[str, Point] = field(default_factory=dict)
    absent: Job | None = None


@dataclass(frozen=True, eq=False)
class Planned:
    """A job with its plan, and the grounds on which traffic finds further ways. `courses` has its tours with arcs.

    Only robots that are round and all alike have `approaches`.
    """

    job: Job
    plan: Plan
    grounds: dict[str, Ground]
    approaches: Approaches | None
    courses: list[Course]
    outcome: Outcome
    kept: tuple[Kept, ...]


def plan_for_driving(
    job: Job, progress: Progress, solve: Callable[[Job, Progress], tuple[Plan, list[Planner]]] = plan_job
) -> Planned:
    """Do all of a plan's slow work."""
    before = Snapshot.blank(job.floor)
    if isinstance(job, RestOfJob) and job.coverage is not None:
        before = job.coverage
        job = _with_todo(job, before)
    plan, planners = solve(job, progress)
    absent = _absent_planners(job)
    grounds = {name: ground for planner in (*planners, *absent) for name, ground in grounds_of(planner).items()}
    out_of_reach = _out_of_reach(planners, job) if isinstance(job, RestOfJob) and job.reach_from else None
    orphaned = _orphaned(absent, planners) if absent else None
    # These keep their answers, which would take too long in a tick.
    for robot, home in zip(job.robots, job.homes or (), strict=False):
        if robot.name in grounds:
            grounds[robot.name].paths.farthest(home)
    approaches = None
    ground = next(iter(grounds.values()))
    if len({planner.settings.kind for planner in (*planners, *absent)}) == 1 and isinstance(ground.paths, HomePaths):
        approaches = Approaches(ground.detours.space, ground.paths)
        approaches.to(_approached_homes(job))
    _ = plan.coverage, plan.floor_coverage
    outcome = Outcome(plan, out_of_reach, before, orphaned)
    kept = tuple(planner.kept for planner in planners if isinstance(planner, RoundPlanner))
    # A job that held on to what was kept for it would hold every plan of the mission.
    job = replace(job, kept=()) if isinstance(job, LaterJob) else job
    return Planned(job, plan, grounds, approaches, _courses(plan, planners), outcome, kept)


def _absent_planners(job: Job) -> list[Planner]:
    if not isinstance(job, RestOfJob) or job.absent is None:
        return []
    planners = planners_for(job.absent, lambda stage, done: None)
    for planner in planners:
        if isinstance(planner, RoundPlanner):
            planner.cover(np.zeros_like(job.floor.free), 0.0, lambda stage, done: None)  # which lays its roadmap
    return planners


def _orphaned(absent: Sequence[Planner], planners: Sequence[Planner]) -> Mask:
    """The floor that only the absent kinds reach. That beside a robot which stands in the others' way is obstructed."""
    orphaned = _coverable(absent) & ~_coverable(planners)
    floor = planners[0].space.floor
    if (standing := absent[0].space.floor.free & ~floor.free).any():
        orphaned &= distance_to(standing) > min(map(bulk, planners)) / floor.resolution
    return orphaned


def _coverable(planners: Sequence[Planner]) -> Mask:
    return reduce(np.logical_or, (planner.coverable for planner in planners))


def _courses(plan: Plan, planners: Sequence[Planner]) -> list[Course]:
    courses = [Course.of(tour) for tour in plan.tours]
    by_robot = {robot.name: planner for planner in planners for robot in planner.robots}
    for numbers in kinds_of([tour.robot for tour in plan.tours], plan.settings, plan.floor.rooms):
        planner = by_robot[plan.tours[numbers[0]].robot.name]
        if planner.settings.is_round:
            own = replace(plan, settings=planner.settings, tours=tuple(plan.tours[number] for number in numbers))
            for number, worked in zip(numbers, round_tours(own, planner.space), strict=True):
                courses[number] = Course(*worked, plan.tours[number].passes)
    return courses


def _approached_homes(job: Job) -> Mapping[str, Point]:
    if isinstance(job, RestOfJob):
        return job.approached_homes
    return {robot.name: home for robot, home in zip(job.robots, job.homes or (), strict=False)}


def _with_todo(job: RestOfJob, coverage: Snapshot) -> RestOfJob:
    """The job with the floor that is left. A sliver that one pass has missed counts as having had it."""
    floor, rooms = job.floor, job.floor.rooms
    if not job.causes:
        return replace(job, todo=np.zeros_like(floor.free))
    left = coverage.left(*job.causes)
    if coverage.passes is None or rooms is None:
        return replace(job, todo=_worth_a_pass(job, left, 0))
    asked = rooms.painted("passes")
    todo = np.zeros_like(left)
    passes_done = np.zeros(left.shape, np.uint8)
    for number in range(int(asked.max())):
        todo |= _worth_a_pass(job, left & (coverage.passes <= number) & (asked > number), number)
        passes_done += ~todo
    return replace(job, todo=todo, passes_done=passes_done)


def _worth_a_pass(job: RestOfJob, due: Mask, number: int) -> Mask:
    taken = np.zeros_like(due)
    for stroke in job.taken:
        if stroke.number >= number:
            paint(taken, job.floor, stroke.path, stroke.width / 2)
    return solid_patches(due & ~taken, job.settings.tool_width / job.floor.resolution)


def _out_of_reach(planners: Sequence[Planner], job: RestOfJob) -> Ints:
    """A plan explains only the floor that it was asked to cover, which leaves out the strips along new keep-outs."""
    narrowest = min(planners, key=lambda planner: planner.space.clearance)
    space, reachable, coverable = narrowest.space, narrowest.reachable, _coverable(planners)
    if narrowest.settings.is_round:
        places = [*job.reach_from, *(robot.start for robot in job.robots)]
        ways = [find_way_out(space, job.floor.to_local(np.array(place))) for place in places]
        reachable = space.reachable(np.array([way.node for way in ways if way]))
        coverable = coverable | space.within(space.roomy(reachable), narrowest.settings.tool_width / 2)
    return explain_gaps(space, reachable, coverable, covered=coverable)
