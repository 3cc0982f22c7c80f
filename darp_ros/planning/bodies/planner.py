"""The planner of robots that are not round: homes -> strokes -> division (DARP) -> orders and joins -> tours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import distance_to, paint
from darp_ros.geometry.poses import Trajectory, as_pairs, placed, steps_between
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.errors import InputError, PlanningError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.crew import Crew
from darp_ros.planning.bodies.layout import Layout
from darp_ros.planning.bodies.strokes import Leg
from darp_ros.planning.bodies.tours import Track, switch_tools
from darp_ros.planning.bodies.wall_passes import wall_line
from darp_ros.planning.covering import Covering
from darp_ros.planning.motion.clearance import clearance_on
from darp_ros.planning.motion.homes import Home, find_home, touches
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.motion.pose_graph import PoseGraph


class BodyPlanner:
    """See `Planner`. Raises InputError for a robot that lies on an obstacle."""

    def __init__(self, floor: Floor, robots: Sequence[Robot], team: Settings) -> None:
        self.robots, self.team = tuple(robots), team
        self.settings = robots[0].settings_in(team)
        self.clearance = clearance = clearance_on(floor, self.settings)
        self.space, self._body, self._floor = clearance.space, clearance.body, floor
        self._starts = [np.r_[floor.to_local(np.array(robot.start)), robot.yaw - floor.origin[2]] for robot in robots]
        for robot, start in zip(robots, self._starts, strict=True):
            if touches(clearance, start):
                raise InputError(
                    f"{robot.name} at ({robot.start[0]:g}, {robot.start[1]:g}) with yaw {robot.yaw:g} lies partly on "
                    "an obstacle, or on what is not known to be free; check its start, its yaw and its footprint"
                )
        # Finding the body's own reach needs the angle of the walls, so they are traced for all floor beside the starts.
        self._beside = self._parts_beside_starts()
        self._line = wall_line(clearance, self._beside)
        graph = PoseGraph(clearance, self._line.main_direction())
        self.homes = [find_home(graph, start) for start in self._starts]
        parts = sorted({home.part for home in self.homes if home})
        self.joiners = {part: Joiner(graph, part) for part in parts}
        poses = graph.grid.poses(np.flatnonzero(np.isin(graph.parts, parts)))
        self.coverable = self._pixels_near(placed(self._body.tool, poses), self._body.tool_width / 2) & floor.free
        self.reachable = self._nodes_near(poses) & self.space.drivable

    @property
    def trouble(self) -> str | None:
        """See `Planner`."""
        return None if self.joiners else self._cannot_leave(self.robots[0].name)

    def cover(self, todo: Mask | None, effort: float, progress: Progress) -> Covering:
        """See `Planner`."""
        floor, lanes = self._floor, None
        wanted = floor.work if todo is None else todo
        tracks = [Track(np.array([[*robot.start, robot.yaw]]), np.zeros(0, bool)) for robot in self.robots]
        regions = np.full(floor.free.shape, -1, np.int16)
        for number, (part, joiner) in enumerate(self.joiners.items()):

            def report(stage: str, done: float, number: int = number) -> None:
                progress(stage, 0.1 + 0.8 * (number + done) / len(self.joiners))

            report("laying lanes", 0.0)
            layout = Layout(joiner, self.settings, self._beside, self._line, wanted & (regions < 0))
            members = {robot: home for robot, home in enumerate(self.homes) if home and home.part == part}
            report("dividing the floor", 0.3)
            crew = Crew(joiner, layout, list(members.values()), self._paces(list(members)))
            crew.plan(effort, lambda done, report=report: report("dividing the floor", 0.3 + 0.7 * done))
            report("checking the plan", 1.0)
            tours = [crew.legs(member) for member in range(len(members))]
            for legs, home in zip(tours, members.values(), strict=True):
                self._prove(legs, home)
            for robot, legs in zip(members, switch_tools(tours, self._body, layout.tally, floor), strict=True):
                tracks[robot] = Track.of(legs, self.clearance) if legs else tracks[robot]
            self._claim(regions, {robot: tracks[robot] for robot in members})
            if floor.pattern is not Pattern.ROOMS:
                lanes = layout.lattice.bearing_and_spacing(floor)
        areas = np.bincount(regions[regions >= 0], minlength=len(tracks)) * floor.resolution**2
        made = tuple(map(self._tour, self.robots, tracks, areas.tolist()))
        warnings = tuple(
            text for tour, home in zip(made, self.homes, strict=True) for text in self._warnings(tour, home)
        )
        return Covering(made, regions, warnings, lanes=lanes)

    def _parts_beside_starts(self) -> Mask:
        space, reach = self.space, 2 * self._body.length + self._body.margin
        return space.reachable(np.vstack([space.nodes_near(start[:2], reach) for start in self._starts]))

    def _pixels_near(self, points: Floats, reach: float) -> Mask:
        rows, columns, on_map = self._floor.pixels(as_pairs(points))
        pixels = np.zeros(self._floor.free.shape, bool)
        pixels[rows[on_map], columns[on_map]] = True
        return distance_to(pixels) <= reach / self._floor.resolution if pixels.any() else pixels

    def _nodes_near(self, poses: Floats) -> Mask:
        nodes = np.zeros(self.space.depth.shape, bool)
        nodes[self.space.nodes(poses[:, :2])] = True
        return ndimage.maximum_filter(nodes, 2 * math.ceil(self._body.reach / self.space.step) + 1)

    def _paces(self, robots: list[int]) -> Floats:
        """The work that each robot should do, relative to one that has the first's limits and a share of 1."""
        body, paces = self._body, []
        for robot in (self.robots[number] for number in robots):
            own = Body.of(robot.settings_in(self.team))
            # About a third of a tour's time goes into turns.
            paces.append(robot.share * 3 / (2 * body.speed / own.speed + own.half_turn / body.half_turn))
        return np.array(paces)

    def _prove(self, legs: Sequence[Leg], home: Home) -> None:
        """The last word on safety, from the moves as they follow each other and the map alone."""
        if not legs:
            return
        between = Trajectory(home.out.end, np.vstack([trajectory.moves for trajectory, _ in legs[1:-1]]))
        arrives = math.dist(between.end[:2], home.back.start[:2]) < self.clearance.tolerance / 4
        if not arrives or not self.clearance.proves(between, self._body.margin):
            raise PlanningError("a tour came too near an obstacle, so the plan was withheld; please report this map")

    def _claim(self, regions: Ints, tracks: dict[int, Track]) -> None:
        """Give each pixel that is not yet another crew's to a robot whose tool sweeps it."""
        floor = self._floor
        for robot, track in tracks.items():
            swept = np.zeros(regions.shape, bool)
            for path in track.tool_paths(self._body):
                paint(swept, floor, path, self._body.tool_width / 2)
            regions[swept & floor.work & (regions < 0)] = robot

    def _tour(self, robot: Robot, track: Track, area: float) -> Tour:
        steps = steps_between(track.poses)
        length, turning = np.abs(steps).sum(axis=0).tolist()
        seconds = float(Body.of(robot.settings_in(self.team)).seconds(steps).sum())
        return Tour(robot, track.path, area, length, turning, seconds, track.spans, track.poses)

    def _cannot_leave(self, name: str) -> str:
        body = self._body
        turns = f", a turning radius of {body.turning_radius:g} m" * bool(body.turning_radius)
        backing = ", or set allow_reversing if it may back out" * (not body.reverses)
        return (
            f"{name} cannot leave its start for floor that it can turn round on, with a body of {body.length:.3g} by "
            f"{body.width:.3g} m{turns} and a margin of {body.margin:g} m; move or turn it{backing}"
        )

    def _warnings(self, tour: Tour, home: Home | None) -> Iterator[str]:
        name, body = tour.robot.name, self._body
        if home is None:
            yield self._cannot_leave(name)
        elif len(tour.path) == 1:
            yield f"{name} has nothing to cover, and stays where it is"
        else:
            if home.gap < body.margin:
                yield f"{name} stands too near an obstacle; it has less than its margin on the way out and in"
            if (short := math.dist(tour.path[-1], tour.robot.start)) > self.clearance.tolerance:
                yield f"{name} cannot drive back into its start, and parks {short:.1f} m from it"
            elif math.cos(home.back.end[2] - home.out.start[2]) < 0.999:
                yield f"{name} cannot get back into the heading that it starts in; turn it before it sets out again"
