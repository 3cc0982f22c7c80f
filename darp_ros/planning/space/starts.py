"""From where each robot stands to the drivable floor."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.obstacles import ROUNDING
from darp_ros.geometry.polylines import corners, norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.nearest_place import nearest_place

# How far a robot may drive, in clearances, while it is too near a wall.
LONGEST_WAY_OUT = 4


@dataclass(frozen=True, eq=False)
class WayOut:
    """A move to drivable floor, in local points. `point` is where the robot first has its full clearance."""

    point: Floats
    node: Floats
    cramped: bool


@dataclass(frozen=True, eq=False)
class Ends:
    """Where a robot's path begins and ends. `goal` is in the map's frame: its home, or near that if it is blocked."""

    robot: Robot
    way_out: WayOut | None
    goal: tuple[float, float]
    way_in: WayOut | None
    home_blocked: bool = False

    def whole_path(self, floor: Floor, inner: Floats | None) -> Floats:
        """The local path between the ways out and in, made whole and taken to the map's frame."""
        if inner is None or (len(inner) == 1 and self.goal == self.robot.start):
            return np.array([self.robot.start])
        inner = inner[:, :2]
        arrives = self.way_in is not None and norm(inner[-1] - self.way_in.point) < 1e-6
        goal = self.goal if arrives else self.robot.start
        path = corners(np.vstack([self.robot.start, floor.to_map(inner), goal]))
        if len(path) > 1:
            path[-1] = goal
        return path

    def warnings(self, path: Floats) -> Iterator[str]:
        """What the user should know about this robot's path."""
        name = self.robot.name
        if self.way_out is None:
            yield f"{name} has no room to move, and stays where it is"
        elif len(path) == 1:
            yield f"{name} has nothing to cover, and stays where it is"
        elif self.way_out.cramped:
            yield f"{name} stands too near an obstacle; it drives out by the shortest way"
        if self.home_blocked:
            yield f"{name} cannot get home, and parks as near as it can"
        elif norm(path[-1] - self.goal) > 1e-6:
            yield f"{name} finds no way home, and ends where it stands"


def check_start(floor: Floor, robot: Robot, settings: Settings | None = None) -> None:
    """Refuse a robot that does not stand on free floor, and say where it could. `settings` are the team's."""
    row, column, on_map = floor.pixels(floor.to_local(np.array(robot.start)))
    where = f"{robot.name} at ({robot.start[0]:g}, {robot.start[1]:g})"
    if not on_map:
        corners = floor.to_map(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * floor.free.shape[::-1] * floor.resolution)
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        raise InputError(f"{where} is off the map, which spans x {left:g} to {right:g} and y {bottom:g} to {top:g}")
    if not floor.free[row, column]:
        places = {"in a keep-out": floor.kept_out, "in unknown space": floor.unknown}
        found = (name for name, pixels in places.items() if pixels is not None and pixels[row, column])
        advice = _where_instead(floor, robot, robot.settings_in(settings or Settings()))
        raise InputError(f"{where} is {next(found, 'inside an obstacle')}; {advice}")


def _where_instead(floor: Floor, robot: Robot, settings: Settings) -> str:
    """The room is that to turn on the spot, so the place suits any yaw."""
    room = settings.reach + settings.safety_margin + settings.keep_out_growth * (floor.kept_out is not None)
    place = nearest_place(floor, robot.start, room)
    if place is None:
        return f"no free place is {room:.3g} m from all obstacles"
    told = f"({place[0]:.10g}, {place[1]:.10g})"
    if floor.field_origin:  # its starts are given in degrees, so the metres of its frame would not help
        east, north = np.subtract(place, robot.start)
        told = f"{abs(east):.1f} m {'west' if east < 0 else 'east'} and {abs(north):.1f} m "
        told += f"{'south' if north < 0 else 'north'} of it"
    return f"the nearest free place with {room:.3g} m of room all round is {told}"


def find_ends(space: Space, robots: Sequence[Robot], homes: Sequence[tuple[float, float]] | None) -> list[Ends]:
    """Each robot's way out of its start and into its home, which is the start unless `homes` are given."""
    floor, ends = space.floor, []
    for robot, home in zip(robots, homes or [robot.start for robot in robots], strict=True):
        way_out = find_way_out(space, floor.to_local(np.array(robot.start)))
        if way_out is None or math.dist(home, robot.start) < 1e-6:
            ends.append(Ends(robot, way_out, robot.start, way_out))
            continue
        part, local_home = space.parts[space.nodes(way_out.node)], floor.to_local(np.array(home))
        way_in = find_way_out(space, local_home)
        if way_in is not None and space.parts[space.nodes(way_in.node)] == part:
            ends.append(Ends(robot, way_out, home, way_in))
        else:
            nodes = space.points(*np.nonzero(space.parts == part))
            node = nodes[norm(nodes - local_home).argmin()]
            x, y = floor.to_map(node).tolist()
            ends.append(Ends(robot, way_out, (x, y), WayOut(node, node, cramped=False), home_blocked=True))
    return ends


def find_way_out(space: Space, start: Floats) -> WayOut | None:
    """The shortest straight way to a drivable node that comes no nearer to an obstacle than the robot is."""
    depth = float(space.obstacles.distance(start)[0])
    cramped = depth < space.clearance * (1 - ROUNDING)
    setting_off = start
    if depth < space.step / 100:
        # On the very edge of an obstacle, "no nearer" would allow any line; judge it from just inside the pixel.
        row, column, _ = space.floor.pixels(start)
        setting_off = start + ((np.array([column, row]) + 0.5) * space.floor.resolution - start) / 50
        depth = float(space.obstacles.distance(setting_off)[0])
    if not depth:
        return None
    for distance in (2 * space.step, LONGEST_WAY_OUT * space.clearance + 2 * space.step):
        candidates = space.nodes_near(start, distance)
        for nodes in np.split(candidates, range(64, len(candidates), 512)):
            clear = space.obstacles.clear(np.tile(setting_off, (len(nodes), 1)), nodes, min(depth, space.clearance))
            if clear.any():
                node = nodes[clear.argmax()]
                return WayOut(node if cramped else start, node, cramped)
    return None
