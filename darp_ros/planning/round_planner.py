"""The planner of round robots: wall pass and cells -> blocks -> division (DARP) -> tours (STC)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from darp_ros.geometry.polylines import length_and_turning, part
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import PlanningError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.protocol import Span
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.coverage import swept_regions
from darp_ros.planning.covering import Covering
from darp_ros.planning.division.parts import share_out
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import IDLE, TeamArrays
from darp_ros.planning.space.cells import given_angle, lay_cells
from darp_ros.planning.space.drivable import Space, find_space
from darp_ros.planning.space.field_lanes import lay_lanes
from darp_ros.planning.space.roadmap import Roadmap, build_roadmap
from darp_ros.planning.space.starts import find_ends
from darp_ros.planning.space.walls import TURN_COST, pass_level, trace_walls
from darp_ros.planning.tours.build import RoomTours
from darp_ros.planning.tours.field_tours import FieldTours
from darp_ros.planning.tours.trim import Trimmer
from darp_ros.planning.work import work_spans


class RoundPlanner:
    """See `Planner`. The tours end at the `homes`, if there are any. `roadmap` is that of the last tours."""

    draft_excess = 1.07

    def __init__(
        self, floor: Floor, robots: Sequence[Robot], team: Settings, homes: Sequence[tuple[float, float]] | None = None
    ) -> None:
        self.robots, self.team = tuple(robots), team
        self.settings = robots[0].settings_in(team)
        self.space = space = find_space(floor, self.settings)
        self._ends = find_ends(space, robots, homes)
        self._ways = {
            robot: (end.way_out, end.way_in) for robot, end in enumerate(self._ends) if end.way_out and end.way_in
        }
        self.reachable = space.reachable(np.array([way_out.node for way_out, _ in self._ways.values()]).reshape(-1, 2))
        self.coverable = np.zeros_like(floor.free)
        if self._ways:
            self.coverable = space.within(space.roomy(self.reachable), self.settings.tool_width / 2)
        self.roadmap: Roadmap | None = None

    @property
    def trouble(self) -> str | None:
        """See `Planner`."""
        if self._ways:
            return None
        settings = self.settings
        return (
            f"none stands near a place with {settings.clearance:g} m of room around it "
            f"(robot radius {settings.robot_radius:g} m and safety margin {settings.safety_margin:g} m)"
        )

    def cover(
        self, todo: Mask | None, effort: float, progress: Progress, shares: Sequence[float] | None = None
    ) -> Covering:
        """See `Planner`."""
        space, floor, robots, settings = self.space, self.space.floor, self.robots, self.settings
        if not self._ways:
            return self._standing()
        wanted = self.coverable if todo is None else self.coverable & todo
        self.roadmap = roadmap = self._lay_roadmap(wanted, todo, progress)

        progress("dividing the floor", 0.2)
        moving = np.array(list(self._ways))
        shares = [robot.share for robot in robots] if shares is None else shares
        team = _team_arrays(roadmap, [robots[robot] for robot in moving], np.array(shares)[moving], self.team)
        budget = Budget(lambda done: progress("dividing the floor", 0.2 + 0.7 * done), effort)
        in_rooms = floor.pattern is Pattern.ROOMS
        # Beside a wide tool's lanes a turn costs next to no time, but a tour that turns freely is a scribble.
        least_turn = TURN_COST * space.spacing if in_rooms and not space.is_cell_map else 0.0
        router = Router(roadmap, max(float(team.speeds.mean()) / float(team.turn_rates.mean()), least_turn), budget)
        tours = RoomTours(router, Trimmer(roadmap, wanted, settings.tool_width)) if in_rooms else FieldTours(router)
        shared = share_out(tours, team, settings.division)

        progress("checking the plan", 0.9)
        _check_clearance(space, shared.paths)
        inner = dict(zip(moving, shared.paths, strict=True))
        paths = [end.whole_path(floor, inner.get(robot)) for robot, end in enumerate(self._ends)]
        spans: list[tuple[Span, ...]] = [()] * len(robots)
        swept = [[path] for path in paths]
        if isinstance(tours, FieldTours):
            # Only the lanes count, as a camera or a sprayer is off between them.
            for member, robot in enumerate(moving):
                local, work = tours.tour(shared.owner == member, team.starts[member], team.ends[member])
                way_out = math.dist(floor.to_map(local[0]), robots[robot].start)
                spans[robot] = tuple((begins + way_out, ends + way_out) for begins, ends in work)
            swept = [[part(path, *span) for span in work] for path, work in zip(paths, spans, strict=True)]
        owned = shared.owner >= 0
        regions = swept_regions(floor, swept, settings.tool_width, roadmap.points[owned], moving[shared.owner[owned]])
        progress("checking the plan", 0.95)
        areas = np.bincount(regions[regions >= 0], minlength=len(robots)) * floor.resolution**2
        if in_rooms:
            spans = work_spans(
                floor, paths, regions if todo is None else np.where(todo, regions, np.int16(-1)), settings
            )
        return Covering(
            tuple(_tour(self.team, *parts) for parts in zip(robots, paths, areas, spans, strict=True)),
            regions,
            self._warnings(paths),
            perfect=shared.perfect and len(moving) == len(robots),
            lanes=None if in_rooms else roadmap.lattice.bearing_and_spacing(floor),
        )

    def _lay_roadmap(self, wanted: Mask, todo: Mask | None, progress: Progress) -> Roadmap:
        space, reachable = self.space, self.reachable
        progress("laying lanes", 0.1)
        if space.floor.pattern is Pattern.ROOMS:
            walls = trace_walls(space, reachable, pass_level(space))
            cells = lay_cells(space, reachable, wanted, walls, given_angle(space.floor, self.settings))
        else:
            walls, cells = lay_lanes(space, reachable, wanted, self.settings)
        progress("laying lanes", 0.15)
        first_and_last = np.array([[way.point for way in out_and_in] for out_and_in in self._ways.values()])
        return build_roadmap(space, reachable, cells, walls, todo, first_and_last)

    def _standing(self) -> Covering:
        paths = [np.array([robot.start]) for robot in self.robots]
        tours = tuple(_tour(self.team, robot, path, 0.0, ()) for robot, path in zip(self.robots, paths, strict=True))
        return Covering(tours, np.full(self.coverable.shape, -1, np.int16), self._warnings(paths))

    def _warnings(self, paths: Sequence[Floats]) -> tuple[str, ...]:
        return tuple(warning for end, path in zip(self._ends, paths, strict=True) for warning in end.warnings(path))


def _team_arrays(roadmap: Roadmap, robots: Sequence[Robot], shares: Floats, settings: Settings) -> TeamArrays:
    own = [robot.settings_in(settings) for robot in robots]
    speeds = np.array([limits.speed for limits in own])
    turn_rates = np.array([limits.turn_rate for limits in own])
    return TeamArrays(roadmap.ends[:, 0], roadmap.ends[:, 1], np.maximum(shares, IDLE), speeds, turn_rates)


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
