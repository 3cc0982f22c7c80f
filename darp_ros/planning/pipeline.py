"""The whole method: floor -> wall pass and cells -> blocks -> division (DARP) -> tours (STC) -> plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from darp_ros.planning.arrays import Floats, Ints
from darp_ros.planning.blocks import group_blocks
from darp_ros.planning.cells import lay_cells
from darp_ros.planning.division import Crew, divide
from darp_ros.planning.errors import InputError, PlanningError
from darp_ros.planning.floor import Floor
from darp_ros.planning.graphs import components
from darp_ros.planning.hops import Router
from darp_ros.planning.obstacles import Obstacles
from darp_ros.planning.plan import Plan, Tour
from darp_ros.planning.polylines import corners, length_and_turning
from darp_ros.planning.roadmap import Roadmap, build_roadmap
from darp_ros.planning.settings import Settings
from darp_ros.planning.space import find_space, is_cell_map
from darp_ros.planning.starts import WayOut, check_start, find_way_out
from darp_ros.planning.survey import explain_gaps, swept_regions
from darp_ros.planning.team import Robot, check_names
from darp_ros.planning.walls import NO_WALL_PASS, trace_walls

Progress = Callable[[str, float], None]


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
    settings = settings or Settings()
    report = progress or (lambda stage, done: None)
    _check_team(floor, robots)

    report("measuring clearance", 0.0)
    space = find_space(floor, Obstacles(floor), settings)
    ways_out = [find_way_out(space, floor.to_local(np.array(robot.start))) for robot in robots]
    moving = {index: way for index, way in enumerate(ways_out) if way is not None}
    if not moving:
        raise InputError(
            f"no robot can move: none stands near a place with {settings.clearance:g} m of room around it "
            f"(robot radius {settings.robot_radius:g} m and safety margin {settings.safety_margin:g} m)"
        )
    reachable = space.reachable(np.array([way.node for way in moving.values()]))
    coverable = space.within(reachable, settings.tool_width / 2)

    report("laying lanes", 0.1)
    spacing, cell_map = settings.lane_spacing, is_cell_map(floor.resolution, settings)
    walls = NO_WALL_PASS if cell_map else trace_walls(space, reachable, spacing)
    cells = lay_cells(space, reachable, coverable, walls, spacing)
    entries = np.array([way.point for way in moving.values()])
    roadmap = build_roadmap(space, reachable, cells, walls, entries, spacing, axes_only=cell_map)

    team = [robots[index] for index in moving]
    work = _share_out(roadmap, team, settings, lambda done: report("dividing the floor", 0.2 + 0.7 * done))

    report("checking the plan", 0.9)
    if not all(space.obstacles.clear(path[:-1], path[1:], settings.clearance * 0.9999).all() for path in work.paths):
        raise PlanningError("a tour came too near an obstacle, so the plan was withheld; please report this map")
    inner = dict(zip(moving, work.paths, strict=True))
    paths = [_door_to_door(floor, robot, inner.get(index)) for index, robot in enumerate(robots)]
    owned = work.owner >= 0
    owners = np.array(list(moving))[work.owner[owned]]
    regions = swept_regions(floor, [floor.to_local(path) for path in paths], settings.tool_width, roadmap.points[owned], owners)
    areas = np.bincount(regions[regions >= 0], minlength=len(robots)) * floor.resolution**2
    return Plan(
        floor,
        settings,
        tuple(_tour(robot, path, area, settings) for robot, path, area in zip(robots, paths, areas, strict=True)),
        regions,
        explain_gaps(space, reachable, coverable, regions >= 0),
        perfect=work.perfect and len(moving) == len(robots),
        warnings=tuple(filter(None, map(_warning, robots, ways_out, paths))),
    )


def _check_team(floor: Floor, robots: Sequence[Robot]) -> None:
    if not robots:
        raise InputError("there is no robot to plan for")
    check_names([robot.name for robot in robots])
    for robot in robots:
        check_start(floor, robot)


@dataclass
class _Work:
    """Each robot's local path, and the robot that owns each place of the roadmap, or -1."""

    paths: list[Floats]
    owner: Ints
    perfect: bool = True


def _share_out(roadmap: Roadmap, robots: Sequence[Robot], settings: Settings, report: Callable[[float], None]) -> _Work:
    """Divide each separate part of the floor among the robots that stand in it."""
    shares = np.array([robot.share for robot in robots])
    speeds = np.array([robot.speed or settings.speed for robot in robots])
    router = Router(roadmap, float(speeds.mean()) / settings.turn_rate)
    part = components(roadmap.pairs, len(roadmap.points))
    work = _Work([roadmap.points[[start]] for start in roadmap.starts], np.full(len(part), -1))
    done = 0.0
    for label in np.unique(part[roadmap.needed]):
        blocks = group_blocks(roadmap, part == label, router.metres_per_radian)
        inside = np.flatnonzero(part[roadmap.starts] == label)
        members = np.sort(inside[np.argsort(-(shares * speeds)[inside], kind="stable")[: len(blocks)]])
        crew = Crew(roadmap.starts[members], shares[members], speeds[members], settings.turn_rate)
        effort = len(blocks.places) / np.count_nonzero(roadmap.needed)
        division = divide(router, blocks, crew, settings.division, effort, lambda part: report(done + effort * part))  # noqa: B023
        done += effort
        for member, path in zip(members, division.paths, strict=True):
            work.paths[member] = path
        work.owner[blocks.places] = members[division.owner[blocks.block_of]]
        work.perfect &= division.perfect and len(members) == len(inside)
    return work


def _door_to_door(floor: Floor, robot: Robot, inner: Floats | None) -> Floats:
    """The path in the map's frame, from exactly the robot's start and back to it."""
    if inner is None or len(inner) == 1:
        return np.array([robot.start])
    path = corners(np.vstack([robot.start, floor.to_map(inner), robot.start]))
    path[-1] = robot.start
    return path


def _tour(robot: Robot, path: Floats, area: float, settings: Settings) -> Tour:
    length, turning = length_and_turning(path)
    time = length / (robot.speed or settings.speed) + turning / settings.turn_rate
    return Tour(robot, path, float(area), length, turning, time)


def _warning(robot: Robot, way_out: WayOut | None, path: Floats) -> str:
    if way_out is None:
        return f"{robot.name} has no room to move, and stays where it is"
    if len(path) == 1:
        return f"{robot.name} has nothing to cover, and stays where it is"
    if way_out.cramped:
        return f"{robot.name} stands too near an obstacle; it drives out, and back in, by the shortest way"
    return ""
