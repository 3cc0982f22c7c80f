"""The planner of robots that are not round: homes -> strokes -> division (DARP) -> orders and joins -> tours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.polylines import alongs
from darp_ros.geometry.poses import Trajectory
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Progress, part_of
from darp_ros.model.methods import is_own
from darp_ros.model.plan import Tour
from darp_ros.model.protocol import Pose
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.crew import Crew
from darp_ros.planning.bodies.layout import Layout
from darp_ros.planning.bodies.reach import Reach, lies_on_an_obstacle
from darp_ros.planning.bodies.sharing import divide_by_own
from darp_ros.planning.bodies.strokes import Leg
from darp_ros.planning.bodies.tours import Track, switch_tools, tool_lines, track_with_passes
from darp_ros.planning.covering import Covering
from darp_ros.planning.marks import marked
from darp_ros.planning.motion.homes import Home
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.rooms.rules import SafetyRules

_MUCH_LOST = 0.08  # of the floor
_STEERING_RESERVE = 1.1  # a follower whose wheels are at full lock has nothing left to correct with


class BodyPlanner:
    """See `Planner`. Tours that end at `homes` are for a mission, and so turn a little wider than the body can."""

    draft_excess = 1.0

    def __init__(
        self, floor: Floor, robots: Sequence[Robot], team: Settings, homes: Sequence[Pose] | None = None
    ) -> None:
        self.robots, self.team = tuple(robots), team
        self.settings = robots[0].settings_in(team)
        self._homes = homes or [(*robot.start, robot.yaw) for robot in robots]
        radius = self.settings.min_turning_radius * (_STEERING_RESERVE if homes else 1)
        self.reach = Reach(floor, robots, replace(self.settings, min_turning_radius=radius), homes)
        self.space, self._body, self._floor = self.reach.clearance.space, self.reach.clearance.body, floor
        self.coverable, self.reachable = self.reach.coverable, self.reach.reachable()

    @property
    def trouble(self) -> str | None:
        """See `Planner`."""
        return None if self.reach.joiners else self._cannot_leave(self.robots[0])

    @property
    def joiners(self) -> dict[str, Joiner]:
        """What joins the poses of each robot. One that cannot leave its start gets that of a teammate, if any can."""
        joiners = self.reach.joiners
        parts = (home.part if home else min(joiners) for home in self.reach.homes) if joiners else ()
        return {robot.name: joiners[part] for robot, part in zip(self.robots, parts, strict=False)}

    def home_of(self, robot: Robot) -> Home:
        """That of a robot which can leave its start."""
        home = self.reach.homes[self.robots.index(robot)]
        assert home is not None
        return home

    def cover(
        self, todo: Mask | None, effort: float, progress: Progress, shares: Sequence[float] | None = None
    ) -> Covering:
        """See `Planner`."""
        floor, joiners, lanes = self._floor, self.reach.joiners, None
        wanted = floor.work if todo is None else todo
        shares = [robot.share for robot in self.robots] if shares is None else shares
        tours = [self.tour(one, Track(np.array([[*one.start, one.yaw]]), np.zeros(0, bool))) for one in self.robots]
        regions = np.full(floor.free.shape, -1, np.int16)
        for number, (part, joiner) in enumerate(joiners.items()):
            report = part_of(part_of(progress, 0.1, 0.9), number / len(joiners), (number + 1) / len(joiners))
            report("laying lanes", 0.0)
            homes = {robot: home for robot, home in enumerate(self.reach.homes) if home and home.part == part}
            if any(shares[robot] for robot in homes):
                homes = {robot: home for robot, home in homes.items() if shares[robot]}
            layout = Layout(self.reach, part, self.settings, wanted & (regions < 0), len(homes))
            paces = self._paces({robot: shares[robot] or 1.0 for robot in homes})
            made = self._crews_tours(joiner, layout, homes, paces, effort, part_of(report, 0.3, 1.0))
            for robot, tour in made.items():
                tours[robot] = tour
            self._claim(regions, made)
            if floor.pattern is not Pattern.ROOMS:
                lanes = layout.lattice.bearing_and_spacing(floor)
        areas = np.bincount(regions[regions >= 0], minlength=len(tours)) * floor.resolution**2
        tours = [replace(tour, area=area) for tour, area in zip(tours, areas.tolist(), strict=True)]
        warnings = tuple(chain.from_iterable(map(self._warnings, tours, self.reach.homes, self._homes)))
        return Covering(tuple(tours), regions, (*warnings, *self._advice()), lanes=lanes)

    def tour(self, robot: Robot, track: Track) -> Tour:
        """A track as the tour of one of the robots, without its area."""
        track = self._permitted(track)
        length, turning = np.abs(track.steps).sum(axis=0).tolist()
        settings = robot.settings_in(self.team)
        seconds = float(Body.of(settings).seconds(track.steps).sum())
        seconds += SafetyRules(self._floor, robot.name, settings).delay(track.path)
        return Tour(robot, track.path, 0.0, length, turning, seconds, track.spans, track.poses)

    def _crews_tours(
        self, joiner: Joiner, layout: Layout, homes: dict[int, Home], paces: Floats, effort: float, progress: Progress
    ) -> dict[int, Tour]:
        """The tours of those robots of one crew that get any work."""
        progress("dividing the floor", 0.0)
        method, named = self.team.division, {self.robots[robot].name: home for robot, home in homes.items()}
        division = partial(divide_by_own, method, joiner, named, paces) if is_own(method) else None
        crew = Crew(joiner, layout, list(homes.values()), paces, division)
        crew.plan(effort, partial(progress, "dividing the floor"))
        tours = {robot: legs for member, robot in enumerate(homes) if (legs := crew.legs(member))}
        for robot, legs in tours.items():
            # The ways out and in have their own proof, as a cramped start has less than the full margin.
            moves = np.vstack([leg.trajectory.moves for leg in legs[1:-1]])
            self.reach.prove(Trajectory(homes[robot].out.end, moves), homes[robot].back.start)
        switched = switch_tools(list(tours.values()), self._body, layout.tallies, self._floor)
        return {robot: self._tour_of(robot, legs) for robot, legs in zip(tours, switched, strict=True)}

    def _tour_of(self, robot: int, legs: Sequence[Leg]) -> Tour:
        track, passes = track_with_passes(legs, self.reach.clearance)
        tour = self.tour(self.robots[robot], track)
        spans, numbers = marked(tour.spans, alongs(track.poses[:, :2]), passes)
        return replace(tour, work=spans, passes=numbers if any(numbers) else ())

    def _permitted(self, track: Track) -> Track:
        """The last word on where the tool runs, from the poses and the barred pixels alone."""
        rules = self.reach.rules
        if rules.barred is None or not track.spans:
            return track
        return track.within(list(chain.from_iterable(rules.allowed(track.poses, track.spans, self._body.margin))))

    def _paces(self, shares: dict[int, float]) -> Floats:
        """The work that each robot should do, relative to one that has the first's limits and a share of 1."""
        body, paces = self._body, []
        for robot, share in shares.items():
            own = Body.of(self.robots[robot].settings_in(self.team))
            # About a third of a tour's time goes into turns.
            paces.append(share * 3 / (2 * body.speed / own.speed + own.half_turn / body.half_turn))
        return np.array(paces)

    def _claim(self, regions: Ints, tours: dict[int, Tour]) -> None:
        """Give each pixel that is not yet another crew's to a robot whose tool sweeps it."""
        floor = self._floor
        is_open = floor.work & (regions < 0)
        for robot, tour in tours.items():
            swept = np.zeros(regions.shape, bool)
            for path in tool_lines(tour, self._body):
                paint(swept, floor, path, self._body.tool_width / 2)
            regions[swept & is_open] = robot

    def _cannot_leave(self, robot: Robot) -> str:
        if not self.reach.is_free[self.robots.index(robot)]:
            return lies_on_an_obstacle(robot)
        body = self._body
        turns = f", a turning radius of {body.turning_radius:g} m" * bool(body.turning_radius)
        backing = ", or set allow_reversing if it may back out" * (not body.reverses)
        return (
            f"{robot.name} cannot leave its start for floor that it can turn round on, with a body of "
            f"{body.length:.3g} by {body.width:.3g} m{turns} and a margin of {body.margin:g} m; "
            f"move or turn it{backing}"
        )

    def _advice(self) -> Iterator[str]:
        """A body that may not reverse is kept out of corners and niches that it would fit."""
        beside = self.space.within(self.reachable, self._body.tool_width / 2) & self._floor.work
        if (barred := self.reach.rules.barred) is not None:
            beside &= ~barred
        lost = float((~self.coverable[beside]).mean()) if beside.any() else 0.0
        if not self._body.reverses and not self.trouble and lost > _MUCH_LOST:
            yield (
                f"{self.robots[0].name} has no room to turn on {lost:.0%} of the floor that it fits on; "
                "allow_reversing would reach more of it"
            )

    def _warnings(self, tour: Tour, home: Home | None, pose: Pose) -> Iterator[str]:
        name, body = tour.robot.name, self._body
        if home is None:
            yield f"{self._cannot_leave(tour.robot)}. The other tours are planned as if it were not there"
        elif len(tour.path) == 1:
            yield f"{name} has nothing to cover, and stays where it is"
        else:
            if home.gap < body.margin:
                yield f"{name} stands too near an obstacle; it has less than its margin on the way out and in"
            if (short := math.dist(tour.path[-1], pose[:2])) > self.reach.clearance.tolerance:
                yield f"{name} cannot drive back into its start, and parks {short:.1f} m from it in another heading"
            elif math.cos(home.back.end[2] + self._floor.origin[2] - pose[2]) < 0.999:
                yield f"{name} cannot get back into the heading that it starts in; turn it before it sets out again"
