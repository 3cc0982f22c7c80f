"""The whole method: a planner for each kind of robot -> the floor shared among the kinds -> their tours -> plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from darp_ros.model.arrays import Mask
from darp_ros.model.errors import InputError, NoRoomError, check_type
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job, Progress
from darp_ros.model.plan import LeftOut, Plan, RoomPlan
from darp_ros.model.robot import Robot, check_names
from darp_ros.model.settings import Settings
from darp_ros.planning.body_planner import BodyPlanner
from darp_ros.planning.coverage import explain_gaps
from darp_ros.planning.covering import Planner, kinds_of
from darp_ros.planning.kept import LaterJob
from darp_ros.planning.methods.calling import check_methods
from darp_ros.planning.mixing import bulk, cover_together
from darp_ros.planning.order import in_order
from darp_ros.planning.rooms.progress import room_plans
from darp_ros.planning.round_planner import RoundPlanner
from darp_ros.planning.shut_off import check_someone_moves, room_warnings, shut_off_warnings
from darp_ros.planning.space.starts import check_start


def plan_coverage(
    floor: Floor, robots: Sequence[Robot], settings: Settings | None = None, *, progress: Progress | None = None
) -> Plan:
    """Divide `floor` among `robots` and give each a closed tour. The same input gives the same plan.

    `progress` is called now and then with the stage's name and the part of the work done, 0 to 1; an
    exception that it raises ends the planning. Raises InputError or PlanningError.

    >>> room = Floor(np.ones((4, 8), bool), resolution=1.0)
    >>> team = [Robot("left", (0.5, 0.5)), Robot("right", (7.5, 0.5))]
    >>> plan = plan_coverage(room, team, Settings(tool_width=1.0, overlap=0.0))
    >>> plan.perfect, plan.coverage, [tour.length for tour in plan.tours]
    (True, 1.0, [16.0, 16.0])
    """
    check_type("floor", floor, Floor, "a Floor, as load_map and floor_from_occupancy give it")
    check_type("robots", robots, Iterable, "a list of Robot, as team.robots() gives it")
    robots = tuple(robots)
    for robot in robots:
        check_type("each of robots", robot, Robot, "a Robot(name, start)")
    check_type("settings", settings or Settings(), Settings, "a Settings(tool_width=..., ...)")
    if floor.rooms is not None and robots:  # only here is the whole team known: the rest of a job may have fewer
        floor.rooms.rooms.check_robots([robot.name for robot in robots])
    job = Job(floor, robots, settings or Settings())
    return plan_job(job, progress or (lambda stage, done: None))[0]


def plan_job(job: Job, progress: Progress) -> tuple[Plan, list[Planner]]:
    """As `plan_coverage`, and also for the rest of a job. The planners serve for further ways over the same floor."""
    planners = planners_for(job, progress)
    troubles = [planner.trouble for planner in planners if planner.trouble]
    if len(troubles) == len(planners):
        raise NoRoomError(f"no robot can move: {'; '.join(troubles)}")
    return _plan(job, planners, progress), planners


def planners_for(job: Job, progress: Progress) -> list[Planner]:
    """One for each kind of robot, the bulkiest first."""
    _check_team(job.floor, job.robots, job.settings)
    progress("measuring clearance", 0.0)
    kinds = kinds_of(job.robots, job.settings, job.floor.rooms)
    check_methods(job.floor, job.settings, [job.robots[numbers[0]].settings_in(job.settings) for numbers in kinds])
    floor = _floor_now(job)
    kept = job.kept if isinstance(job, LaterJob) else ()
    planners: list[Planner] = []
    for numbers in kinds:
        robots = [job.robots[number] for number in numbers]
        homes = job.homes and [job.homes[number] for number in numbers]
        if robots[0].settings_in(job.settings).is_round:
            planners.append(RoundPlanner(floor, robots, job.settings, homes, kept))
        else:
            poses = [(*home, job.home_yaws[number]) for number, home in zip(numbers, homes or (), strict=False)]
            planners.append(BodyPlanner(floor, robots, job.settings, poses))
        if floor.rooms is not None and (barred := floor.rooms.barred(robots[0].name)) is not None:
            planners[-1].coverable = planners[-1].coverable & ~barred
        progress("measuring clearance", 0.05 * len(planners) / len(kinds))
    return sorted(planners, key=lambda planner: (-bulk(planner), -planner.settings.reach))


def _floor_now(job: Job) -> Floor:
    """The job's floor, whose rooms know the passes that are done."""
    floor = job.floor
    return floor if floor.rooms is None else replace(floor, rooms=replace(floor.rooms, passes_done=job.passes_done))


def _plan(job: Job, planners: Sequence[Planner], progress: Progress) -> Plan:
    floor, settings = job.floor, job.settings
    todo = job.todo if floor.area is None else floor.work & (True if job.todo is None else job.todo)
    effort = 0.0 if settings.effort == "quick" else job.effort
    covering = cover_together(planners, job.robots, todo, effort, progress)
    covering = in_order(covering, planners, floor.work if todo is None else todo, effort, progress)

    coverable = reduce(np.logical_or, (planner.coverable for planner in planners))
    narrowest = min(planners, key=lambda planner: (planner.trouble is not None, planner.space.clearance))
    space, shut_off = narrowest.space, []
    barred = _barred(planners, coverable)
    is_swept = covering.regions >= 0
    if job.todo is None:  # a mission that is under way has been told, and may have little left to do
        needs, paths = 2 * space.clearance, [tour.path for tour in covering.tours]
        shaped = not narrowest.settings.is_round
        reached = coverable | is_swept if shaped else coverable
        shut_off = [
            *room_warnings(floor, reached, barred),
            *shut_off_warnings(space.obstacles.floor, reached | barred, needs, paths, shaped=shaped),
        ]
        check_someone_moves(floor, paths, sum(tour.area for tour in covering.tours), needs, shut_off)
    is_done = is_swept if todo is None else is_swept | ~todo
    gaps = explain_gaps(space, narrowest.reachable, coverable, is_done)
    rooms: tuple[RoomPlan, ...] = ()
    if floor.rooms is not None:
        gaps[barred & ~is_done] = LeftOut.CUT_OFF
        touched = coverable | (is_swept & ~barred)
        tours = [(0.0, tour) for tour in covering.tours]
        rooms = room_plans(_floor_now(job), settings, tours, floor.work if todo is None else todo, touched)
    reaching = (warning for planner in planners for warning in _reach_warnings(floor, planner.settings))
    return Plan(
        floor,
        settings,
        covering.tours,
        covering.regions,
        gaps,
        covering.perfect,
        warnings=(*dict.fromkeys(reaching), *shut_off, *covering.warnings),
        lanes=covering.lanes,
        rooms=rooms,
    )


def _barred(planners: Sequence[Planner], coverable: Mask) -> Mask:
    """The pixels that some kind could reach and may not touch, and that no other can cover."""
    floor = planners[0].space.floor
    pixels = np.zeros(floor.free.shape, bool)
    for planner in planners:
        barred = None if floor.rooms is None else floor.rooms.barred(planner.robots[0].name)
        if barred is not None and planner.reachable.any():
            space = planner.space
            pixels |= (
                barred & ~coverable & space.within(space.roomy(planner.reachable), planner.settings.tool_width / 2)
            )
    return pixels


def _reach_warnings(floor: Floor, settings: Settings) -> Iterator[str]:
    reach = settings.tool_overhang - settings.safety_margin
    if reach > 0 and settings.tool_in_keep_outs == "warn" and floor.kept_out is not None:
        yield (
            f"the tool reaches up to {reach:.2g} m into the zones that the robot keeps out of; "
            "set tool_in_keep_outs to forbid for a blade or a sprayer, or to allow for a camera"
        )


def _check_team(floor: Floor, robots: Sequence[Robot], settings: Settings) -> None:
    if not robots:
        raise InputError("there is no robot to plan for")
    check_names([robot.name for robot in robots])
    for robot in robots:
        check_start(floor, robot, settings)
    if not floor.work.any():
        raise InputError("the area to cover holds no free floor")
