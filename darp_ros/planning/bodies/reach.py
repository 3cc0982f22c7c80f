"""Where the robots of one body can go from their starts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.poses import Trajectory, as_pairs, placed
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError, PlanningError
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Pose
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.barrier import Barrier
from darp_ros.planning.bodies.wall_passes import WallPasses, wall_line
from darp_ros.planning.motion.clearance import clearance_on
from darp_ros.planning.motion.homes import find_home, touches
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.motion.pose_graph import PoseGraph
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.space.walls import WallPass


class Reach:
    """Each robot's home, or None if it cannot leave its start, and a joiner for each part that a home leads to.

    `beside` has the nodes that a round robot of the body's width could reach, and `line` the wall line of those.
    Without `homes`, robots come back to their starts, and one that lies on an obstacle raises InputError. In a mission,
    where poses err and things come and go, such a one only cannot leave.
    """

    def __init__(
        self, floor: Floor, robots: Sequence[Robot], settings: Settings, homes: Sequence[Pose] | None = None
    ) -> None:
        self.clearance = clearance = clearance_on(floor, settings)
        space, body = clearance.space, clearance.body
        starts = [np.r_[floor.to_local(np.array(robot.start)), robot.yaw - floor.origin[2]] for robot in robots]
        ends = [np.r_[floor.to_local(np.array(home[:2])), home[2] - floor.origin[2]] for home in homes or ()] or starts
        self.is_free = [not touches(clearance, start) for start in starts]
        for robot, is_free in zip(robots, self.is_free, strict=True):
            if not is_free and not homes:
                raise InputError(lies_on_an_obstacle(robot))
        near = [space.nodes_near(start[:2], 2 * body.length + body.margin) for start in starts]
        self.beside = space.reachable(np.vstack(near))
        self.line = wall_line(clearance, self.beside)
        graph = PoseGraph(clearance, self.line.main_direction)
        self.homes = [
            find_home(graph, *own) if can else None for *own, can in zip(starts, ends, self.is_free, strict=True)
        ]
        parts = sorted({home.part for home in self.homes if home})
        self.joiners = {part: Joiner(graph, part) for part in parts}
        self._poses = graph.grid.poses(np.flatnonzero(np.isin(graph.parts, parts)))
        self.rules = SafetyRules(floor, robots[0].name, settings)
        self._passes: dict[tuple[int, int], WallPasses] = {}

    def wall_passes(self, part: int, number: int) -> WallPasses:
        """The first passes along the walls of a part, or with a higher `number` those further in."""
        if (part, number) not in self._passes:
            self._passes[part, number] = WallPasses(self.joiners[part], self.barrier, self.pass_line(number))
        return self._passes[part, number]

    def pass_line(self, number: int) -> WallPass:
        """The line of those passes. It also runs round the floor that the tool is barred from."""
        if not number and self.rules.barred is None:
            return self.line
        return wall_line(self.clearance, self.beside, number, self.barrier)

    @cached_property
    def barrier(self) -> Barrier:
        """What keeps the strokes off the floor that the tool is barred from."""
        return Barrier(self.clearance, self.rules.barred)

    @cached_property
    def coverable(self) -> Mask:
        """The pixels that the tool may touch from a pose that a robot can get to and come home from."""
        body, floor = self.clearance.body, self.clearance.space.floor
        poses = self._poses if self.rules.barred is None else self._poses[self.barrier.spare(self._poses) >= 0]
        rows, columns, on_map = floor.pixels(as_pairs(placed(body.tool, poses)))
        centres = np.zeros(floor.free.shape, bool)
        centres[rows[on_map], columns[on_map]] = True
        if not on_map.any():
            return centres
        permitted = floor.free if self.rules.barred is None else floor.free & ~self.rules.barred
        return permitted & (distance_to(centres) <= body.tool_width / 2 / floor.resolution)

    def reachable(self) -> Mask:
        """The drivable nodes of the space that the body gets to."""
        space = self.clearance.space
        nodes = np.zeros(space.depth.shape, bool)
        nodes[space.nodes(self._poses[:, :2])] = True
        return space.drivable & ndimage.maximum_filter(nodes, 2 * math.ceil(self.clearance.body.reach / space.step) + 1)

    def delay(self, way: Trajectory) -> float:
        """The seconds that the speed limits add to a trajectory."""
        if not self.rules.limits_speed:
            return 0.0
        return self.rules.delay(self.clearance.space.floor.to_map(way.poses(self.clearance.stride)[0][:, :2]))

    def prove(self, way: Trajectory, end: Floats) -> None:
        """The last word on safety, from the moves as they follow each other and the map alone."""
        clearance = self.clearance
        arrives = math.dist(way.end[:2], end[:2]) < clearance.tolerance / 4 and math.cos(way.end[2] - end[2]) > 0.99999
        if not arrives or not clearance.proves(way, clearance.body.margin):
            raise PlanningError("a tour came too near an obstacle, so the plan was withheld; please report this map")


def lies_on_an_obstacle(robot: Robot) -> str:
    """What to say of a robot that does."""
    return (
        f"{robot.name} at ({robot.start[0]:g}, {robot.start[1]:g}) with yaw {robot.yaw:g} lies partly on an obstacle, "
        "a keep-out or what is not known to be free; check its start, yaw and footprint"
    )
