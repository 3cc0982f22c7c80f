"""The planner of round robots: wall pass and cells -> blocks -> division (DARP) -> tours (STC)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from darp_ros.geometry.patches import pixel_counts
from darp_ros.geometry.polylines import alongs, length_and_turning, part
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import PlanningError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.protocol import Span
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.coverage import swaths_along, swept_regions
from darp_ros.planning.covering import Covering
from darp_ros.planning.division.parts import Shares, share_out
from darp_ros.planning.kept import Kept, Regions
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import IDLE, SpeedLimits, TeamArrays
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.field_roadmap import field_roadmap
from darp_ros.planning.space.groundwork import Groundwork
from darp_ros.planning.space.roadmap import Roadmap, build_roadmap
from darp_ros.planning.space.sections import find_sections
from darp_ros.planning.space.starts import find_ends
from darp_ros.planning.space.walls import TURN_COST
from darp_ros.planning.tours.build import RoomTours
from darp_ros.planning.tours.field_tours import FieldTours
from darp_ros.planning.tours.legs import Leg, legs_of
from darp_ros.planning.tours.trim import Trimmer
from darp_ros.planning.work import Stretch, Work, find_work


class RoundPlanner:
    """See `Planner`. The tours end at the `homes`, if there are any.

    `roadmap` is that of the last tours, and `kept` what those leave to a later plan.
    """

    draft_excess = 1.07

    def __init__(
        self,
        floor: Floor,
        robots: Sequence[Robot],
        team: Settings,
        homes: Sequence[tuple[float, float]] | None = None,
        kept: Sequence[Kept] = (),
    ) -> None:
        self.robots, self.team = tuple(robots), team
        self.settings = robots[0].settings_in(team)
        self._rules = [SafetyRules(floor, robot.name, robot.settings_in(team)) for robot in robots]
        names = frozenset(robot.name for robot in robots)
        earlier = next((one for one in kept if one.robots & names), None)
        barred = self._rules[0].barred
        if earlier is None:
            self._earlier = Kept(names, Groundwork(floor, self.settings, barred, None))
        else:
            groundwork = Groundwork(floor, self.settings, barred, earlier.groundwork)
            self._earlier = replace(earlier, robots=names, groundwork=groundwork)
        self.kept, groundwork = self._earlier, self._earlier.groundwork
        self._regions_before = self._earlier.regions  # a mixed team's rounds each divide anew
        self.space = space = groundwork.space
        self._work_space = groundwork.work_space
        self._ends = find_ends(space, robots, homes)
        self._ways = {
            robot: (end.way_out, end.way_in) for robot, end in enumerate(self._ends) if end.way_out and end.way_in
        }
        nodes = np.array([way_out.node for way_out, _ in self._ways.values()]).reshape(-1, 2)
        self._reach = groundwork.reach_from(nodes)
        self.reachable, self.coverable = self._reach.reachable, self._reach.coverable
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
        names = [robots[robot].name for robot in self._ways]
        team = self._team_arrays(roadmap, np.array(shares)[moving], names)
        budget = Budget(lambda done: progress("dividing the floor", 0.2 + 0.7 * done), effort)
        # A field's tours are asked for their lanes later. A floor's are let go at once, as they fill much memory.
        on_field = None if floor.pattern is Pattern.ROOMS else FieldTours(self._router(roadmap, team, budget))
        shared = (
            share_out(on_field, team, settings, names)
            if on_field
            else self._share_rooms(roadmap, team, budget, wanted, names)
        )

        progress("checking the plan", 0.9)
        _check_clearance(space, [path[:, :2] for path in shared.paths])
        inner = dict(zip(moving.tolist(), shared.paths, strict=True))
        paths = [end.whole_path(floor, inner.get(robot)) for robot, end in enumerate(self._ends)]
        owned = shared.owner >= 0
        places, owners = roadmap.points[owned], moving[shared.owner[owned]]
        if on_field:
            work = self._field_work(on_field, team, shared.owner, paths, places, owners)
        else:
            stretches = [
                one for robot, path in enumerate(paths) for one in self._stretches(robot, path, inner.get(robot))
            ]
            work = find_work(floor, stretches, len(robots), todo, places, owners, settings)
        progress("checking the plan", 0.95)
        areas = pixel_counts(work.regions, len(robots)) * floor.resolution**2
        return Covering(
            tuple(self._tour(robot, *parts) for robot, parts in enumerate(zip(paths, areas, work.spans, strict=True))),
            work.regions,
            self._warnings(paths),
            perfect=shared.perfect and len(moving) == len(robots),
            lanes=roadmap.lattice.bearing_and_spacing(floor) if on_field else None,
        )

    def _lay_roadmap(self, wanted: Mask, todo: Mask | None, progress: Progress) -> Roadmap:
        space, reachable, work_space = self.space, self.reachable, self._work_space
        progress("laying lanes", 0.1)
        first_and_last = np.array([[way.point for way in out_and_in] for out_and_in in self._ways.values()])
        if space.floor.pattern is not Pattern.ROOMS:
            return field_roadmap(space, work_space, reachable, wanted, todo, first_and_last, self.settings)
        walls, workable = self._reach.walls, self._reach.workable
        sections = find_sections(space, walls, wanted, self.settings, len(self._ways))
        cells = sections.lay_cells(work_space, workable, wanted, walls, self._earlier.lattices)
        self.kept = replace(self._earlier, lattices={number: own.lattice for number, own in cells.items()})
        crossings = space.spaced_points(reachable & ~workable)
        progress("laying lanes", 0.15)
        return build_roadmap(space, reachable, cells, walls, todo, first_and_last, sections, crossings)

    def _team_arrays(self, roadmap: Roadmap, shares: Floats, names: Sequence[str]) -> TeamArrays:
        """Those of the robots that can move."""
        own = [self.robots[robot].settings_in(self.team) for robot in self._ways]
        speeds = np.array([limits.speed for limits in own])
        turn_rates = np.array([limits.turn_rate for limits in own])
        rules = tuple(self._rules[robot] for robot in self._ways)
        limits = SpeedLimits(self.space.floor, rules) if rules[0].limits_speed else None
        had = np.zeros((len(names), len(roadmap.points)), bool)
        if self._regions_before is not None:
            had = self._regions_before.of(names, roadmap.points, self.space.spacing)
        starts, ends = roadmap.ends.T
        return TeamArrays(starts, ends, np.maximum(shares, IDLE), speeds, turn_rates, had, limits)

    def _router(self, roadmap: Roadmap, team: TeamArrays, budget: Budget) -> Router:
        space = self.space
        # Beside a wide tool's lanes a turn costs next to no time, but a tour that turns freely is a scribble.
        least_turn = TURN_COST * space.spacing * (space.floor.pattern is Pattern.ROOMS and not space.is_cell_map)
        return Router(roadmap, max(float(team.speeds.mean()) / float(team.turn_rates.mean()), least_turn), budget)

    def _share_rooms(
        self, roadmap: Roadmap, team: TeamArrays, budget: Budget, wanted: Mask, names: Sequence[str]
    ) -> Shares:
        rooms = self.space.floor.rooms
        due = [wanted if rooms is None else wanted & rooms.due(number) for number in range(len(roadmap.due))]
        trimmers = [Trimmer(self._work_space, roadmap.sections, pixels, self.settings.tool_width) for pixels in due]
        tours = RoomTours(self._router(roadmap, team, budget), trimmers, self._earlier.tours)
        shared = share_out(tours, team, self.settings, names)
        owned = shared.owner >= 0
        regions = Regions(roadmap.points[owned], [names[owner] for owner in shared.owner[owned].tolist()])
        self.kept = replace(self.kept, regions=regions, tours=tours.kept())
        if budget.allows_search:  # a mixed team's next round asks for much the same floor
            self._earlier = self.kept
        return shared

    def _stretches(self, robot: int, path: Floats, inner: Floats | None) -> Iterator[Stretch]:
        """The parts of a whole path on which the tool may run. `inner` is its local part, with the passes."""
        legs = [Leg(0, path)] if inner is None or len(path) == 1 else legs_of(inner)
        if len(legs) == 1 and self._rules[robot].barred is None:
            yield Stretch(robot, legs[0].number, 0.0, path)
        elif len(path) > 1:
            way_out = math.dist(self.space.floor.to_map(legs[0].path[0]), path[0])
            between = way_out + np.cumsum([alongs(leg.path)[-1] for leg in legs[:-1]])
            spans = list(pairwise([0.0, *between.tolist(), float(alongs(path)[-1])]))
            for leg, allowed in zip(
                legs, self._rules[robot].allowed(path, spans, self.settings.safety_margin), strict=True
            ):
                yield from (Stretch(robot, leg.number, span[0], part(path, *span)) for span in allowed)

    def _field_work(
        self, tours: FieldTours, team: TeamArrays, owner: Ints, paths: Sequence[Floats], places: Floats, owners: Ints
    ) -> Work:
        """Only the lanes count, as a camera or a sprayer is off between them."""
        floor = self.space.floor
        spans: list[list[tuple[Span, int]]] = [[] for _ in paths]
        for member, robot in enumerate(self._ways):
            local, work = tours.tour(owner == member, team.starts[member], team.ends[member])
            way_out = math.dist(floor.to_map(local[0]), self.robots[robot].start)
            on_path = [(begins + way_out, ends + way_out) for (begins, ends), _ in work]
            allowed = self._rules[robot].allowed(paths[robot], on_path, self.settings.safety_margin)
            spans[robot] = [(span, number) for own, (_, number) in zip(allowed, work, strict=True) for span in own]
        swaths = [
            [swaths_along(floor, part(path, *span), self.settings.tool_width) for span, _ in work]
            for path, work in zip(paths, spans, strict=True)
        ]
        return Work(swept_regions(floor, swaths, places, owners), spans)

    def _tour(self, number: int, path: Floats, area: float, work: Sequence[tuple[Span, int]]) -> Tour:
        robot = self.robots[number]
        length, turning = length_and_turning(path)
        own = robot.settings_in(self.team)
        time = length / own.speed + turning / own.turn_rate + self._rules[number].delay(path)
        spans, passes = tuple(span for span, _ in work), tuple(number for _, number in work)
        return Tour(robot, path, float(area), length, turning, time, spans, passes=passes if any(passes) else ())

    def _standing(self) -> Covering:
        paths = [np.array([robot.start]) for robot in self.robots]
        tours = tuple(self._tour(robot, path, 0.0, ()) for robot, path in enumerate(paths))
        return Covering(tours, np.full(self.coverable.shape, -1, np.int16), self._warnings(paths))

    def _warnings(self, paths: Sequence[Floats]) -> tuple[str, ...]:
        return tuple(warning for end, path in zip(self._ends, paths, strict=True) for warning in end.warnings(path))


def _check_clearance(space: Space, paths: Sequence[Floats]) -> None:
    """The last word on safety, from the finished paths and the map alone."""
    starts, ends = np.vstack([path[:-1] for path in paths]), np.vstack([path[1:] for path in paths])
    if not space.obstacles.clear(starts, ends, space.clearance * 0.9999).all():
        raise PlanningError("a tour came too near an obstacle, so the plan was withheld; please report this map")
