"""The whole method: floor -> wall pass and cells -> blocks -> division (DARP) -> tours (STC) -> plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from darp_ros.geometry.polylines import length_and_turning, part
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, NoRoomError, PlanningError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Job, Progress
from darp_ros.model.plan import Plan, Tour
from darp_ros.model.protocol import Span
from darp_ros.model.robot import Robot, check_names
from darp_ros.model.settings import Settings
from darp_ros.planning.coverage import explain_gaps, swept_regions
from darp_ros.planning.division.parts import share_out
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.shut_off import check_someone_moves, shut_off_warnings
from darp_ros.planning.space.cells import given_angle, lay_cells
from darp_ros.planning.space.drivable import Space, find_space
from darp_ros.planning.space.field_lanes import lay_lanes
from darp_ros.planning.space.roadmap import Roadmap, build_roadmap
from darp_ros.planning.space.starts import check_start, find_ends
from darp_ros.planning.space.walls import TURN_COST, pass_level, trace_walls
from darp_ros.planning.tours.build import RoomTours
from darp_ros.planning.tours.field_tours import FieldTours
from darp_ros.planning.tours.trim import Trimmer
from darp_ros.planning.work import work_spans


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
    return plan_job(Job(floor, tuple(robots), settings or Settings()), progress or (lambda stage, done: None))[0]


def plan_job(job: Job, progress: Progress) -> tuple[Plan, Roadmap]:
    """As `plan_coverage`, also for the rest of a job. The roadmap serves for further paths over the same floor."""
    floor, robots, settings = job.floor, job.robots, job.settings
    _check_team(floor, robots)

    progress("measuring clearance", 0.0)
    space = find_space(floor, settings)
    ends = find_ends(space, robots, job.homes)
    ways = {robot: (end.way_out, end.way_in) for robot, end in enumerate(ends) if end.way_out and end.way_in}
    if not ways:
        raise NoRoomError(
            f"no robot can move: none stands near a place with {settings.clearance:g} m of room around it "
            f"(robot radius {settings.robot_radius:g} m and safety margin {settings.safety_margin:g} m)"
        )
    moving = np.array(list(ways))
    reachable = space.reachable(np.array([way_out.node for way_out, _ in ways.values()]))
    progress("measuring clearance", 0.05)
    coverable = space.within(space.roomy(reachable), settings.tool_width / 2)
    todo = job.todo if floor.area is None else floor.work & (True if job.todo is None else job.todo)
    wanted = coverable if todo is None else coverable & todo

    progress("laying lanes", 0.1)
    in_rooms = floor.pattern is Pattern.ROOMS
    if in_rooms:
        walls = trace_walls(space, reachable, pass_level(space))
        cells = lay_cells(space, reachable, wanted, walls, given_angle(floor, settings))
    else:
        walls, cells = lay_lanes(space, reachable, wanted, settings)
    progress("laying lanes", 0.15)
    first_and_last = np.array([[way.point for way in out_and_in] for out_and_in in ways.values()])
    roadmap = build_roadmap(space, reachable, cells, walls, todo, first_and_last)

    progress("dividing the floor", 0.2)
    team = _team_arrays(roadmap, [robots[robot] for robot in moving], settings)
    effort = 0.0 if settings.effort == "quick" else job.effort
    budget = Budget(lambda done: progress("dividing the floor", 0.2 + 0.7 * done), effort)
    # Beside a wide tool's lanes a turn costs next to no time, but a tour that turns freely is a scribble.
    least_turn = TURN_COST * space.spacing if in_rooms and not space.is_cell_map else 0.0
    router = Router(roadmap, max(float(team.speeds.mean()) / float(team.turn_rates.mean()), least_turn), budget)
    tours = RoomTours(router, Trimmer(roadmap, wanted, settings.tool_width)) if in_rooms else FieldTours(router)
    shares = share_out(tours, team, settings.division)

    progress("checking the plan", 0.9)
    _check_clearance(space, shares.paths)
    inner = dict(zip(moving, shares.paths, strict=True))
    paths = [end.whole_path(floor, inner.get(robot)) for robot, end in enumerate(ends)]
    spans: list[tuple[Span, ...]] = [()] * len(robots)
    swept = [[path] for path in paths]
    if isinstance(tours, FieldTours):
        # Only the lanes count, as a camera or a sprayer is off between them.
        for member, robot in enumerate(moving):
            local, work = tours.tour(shares.owner == member, team.starts[member], team.ends[member])
            way_out = math.dist(floor.to_map(local[0]), robots[robot].start)
            spans[robot] = tuple((begins + way_out, ends + way_out) for begins, ends in work)
        swept = [[part(path, *span) for span in work] for path, work in zip(paths, spans, strict=True)]
    owned = shares.owner >= 0
    regions = swept_regions(floor, swept, settings.tool_width, roadmap.points[owned], moving[shares.owner[owned]])
    progress("checking the plan", 0.95)
    areas = np.bincount(regions[regions >= 0], minlength=len(robots)) * floor.resolution**2
    if in_rooms:
        spans = work_spans(floor, paths, regions if todo is None else np.where(todo, regions, np.int16(-1)), settings)
    shut_off: list[str] = []
    if job.todo is None:  # a mission that is under way has been told, and may have little left to do
        needs = 2 * settings.clearance
        shut_off = shut_off_warnings(space.obstacles.floor, coverable, needs, paths)
        check_someone_moves(floor, paths, float(areas.sum()), needs, shut_off)
    bearing = (90 - math.degrees(cells.lattice.angle + floor.origin[2])) % 180
    plan = Plan(
        floor,
        settings,
        tuple(_tour(settings, *parts) for parts in zip(robots, paths, areas, spans, strict=True)),
        regions,
        explain_gaps(space, reachable, coverable, regions >= 0 if todo is None else (regions >= 0) | ~todo),
        perfect=shares.perfect and len(moving) == len(robots),
        warnings=(
            *_reach_warnings(floor, settings),
            *shut_off,
            *(warning for end, path in zip(ends, paths, strict=True) for warning in end.warnings(path)),
        ),
        lanes=None if in_rooms else (bearing, float(np.diff(cells.lattice.row_edges[:2])[0])),
    )
    return plan, roadmap


def _reach_warnings(floor: Floor, settings: Settings) -> Iterator[str]:
    reach = settings.tool_width / 2 - settings.clearance
    if reach > 0 and settings.tool_in_keep_outs == "warn" and floor.kept_out is not None:
        yield (
            f"the tool reaches up to {reach:.2g} m into the zones that the robot keeps out of; "
            "set tool_in_keep_outs to forbid for a blade or a sprayer, or to allow for a camera"
        )


def _check_team(floor: Floor, robots: Sequence[Robot]) -> None:
    if not robots:
        raise InputError("there is no robot to plan for")
    check_names([robot.name for robot in robots])
    for robot in robots:
        check_start(floor, robot)
    if not floor.work.any():
        raise InputError("the area to cover holds no free floor")


def _team_arrays(roadmap: Roadmap, robots: Sequence[Robot], settings: Settings) -> TeamArrays:
    shares = np.array([robot.share for robot in robots])
    own = [robot.settings_in(settings) for robot in robots]
    speeds = np.array([limits.speed for limits in own])
    turn_rates = np.array([limits.turn_rate for limits in own])
    return TeamArrays(roadmap.ends[:, 0], roadmap.ends[:, 1], shares, speeds, turn_rates)


def _check_clearance(space: Space, paths: Sequence[Floats]) -> None:
    """The last word on safety, from the finished paths and the map alone."""
    starts, ends = np.vstack([path[:-1] for path in paths]), np.vstack([path[1:] for path in paths])
    if not space.obstacles.clear(starts, ends, space.clearance * 0.9999).all():
        raise PlanningError("a tour came too near an obstacle, so the plan was withheld; please report this map")


def _tour(settings: Settings, robot: Robot, path: Floats, area: float, work: tuple[Span, ...]) -> Tour:
    length, turning = length_and_turning(path)
    own = robot.settings_in(settings)
    time = length / own.speed + turning / own.turn_rate
    return Tour(robot, path, float(area), length, turning, time, work)
