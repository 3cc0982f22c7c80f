"""The rules of rooms and zones, judged by the true poses, the tools' switches and the polygons as they were drawn."""

from __future__ import annotations

import math
from collections import deque
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.formats.room_laying import given_rooms
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Pose
from darp_ros.model.rooms import Room, Rooms
from darp_ros.model.scan import Points
from darp_ros.simulation.hull import placed, places_of, signed_distance
from darp_ros.simulation.team_loop import DT, TeamLoop

_OBEYS_WITHIN = 2.5  # seconds of a sound link, in which a new rule must have reached a robot and slowed it
_TOO_FAST = 1.02  # times the limit
_BEGUN = 4  # tool widths that tools have run in a room when it counts as begun


class _Step(NamedTuple):
    """One robot in one step. `rooms` are those that bind it, and `excuse` is the metres by which its pose is wrong."""

    time: float
    pose: Pose
    speed: float
    tool_is_on: bool
    excuse: float
    rooms: Rooms | None


class RoomReferee:
    """The watcher of a loop's rooms. A tool with no switch is always on, and one with a switch obeys it late."""

    def __init__(self, loop: TeamLoop) -> None:
        self._loop = loop
        names = loop.world.poses
        late = round(loop.scenario.disturbances.command_delay / DT) + 1
        self._switches = {name: deque([False], maxlen=late) for name in names}
        self._steps: dict[str, list[_Step]] = {name: [] for name in names}
        self._last = dict(loop.world.poses)
        self.take_rooms(loop.scenario.rooms)
        self._has_known = dict.fromkeys(names, math.inf)

    def take_rooms(self, source: str) -> None:
        """Take the rooms that the operator has just set."""
        self._rooms = given_rooms(source, self._loop.scenario.floor)
        self._has_known = dict.fromkeys(self._steps, 0.0)  # seconds for which each could hear of them

    def note_carried(self, name: str) -> None:
        """Take note that a robot has been put down elsewhere, which is no speed."""
        self._last[name] = self._loop.world.poses[name]

    def watch(self, name: str, is_heard: bool) -> None:
        """Note where a robot has got to."""
        world, given = self._loop.world, self._loop.scenario.disturbances
        pose, last = world.poses[name], self._last[name]
        self._last[name] = pose
        if not self._rooms.every:
            return
        if self._has_known[name] <= _OBEYS_WITHIN:
            self._has_known[name] = self._has_known[name] + DT if is_heard else 0.0
        switches = self._switches[name]
        tool_was_on = any(switches)
        switches.append(self._loop.runs_tool(name))
        is_lost = given.pose_drift or given.pose_jump
        excuse = math.dist(world.sensed_pose(name)[:2], pose[:2]) + given.pose_jump if is_lost else 0.0
        rooms = self._rooms if self._has_known[name] > _OBEYS_WITHIN else None
        self._steps[name].append(
            _Step(world.time, pose, math.dist(pose[:2], last[:2]) / DT, tool_was_on, excuse, rooms)
        )

    def faults(self) -> set[str]:
        """Each breach of a speed limit, and of floor that is barred to a tool."""
        faults = set()
        for name, steps in self._steps.items():
            for rooms, group in groupby(steps, key=lambda step: step.rooms):
                own = list(group)
                for room in rooms.every if rooms else ():
                    if self._is_too_fast(name, own, room):
                        faults.add(f"{name} was too fast in {room.name}")
                    if self._touches(name, own, room):
                        faults.add(f"{name} touched {room.name} with its tool")
        return faults

    def out_of_order(self) -> list[tuple[str, str]]:
        """Each room that was begun before any tool had run in another of a lower order, with that other.

        That is no fault where the other could not be done at first.
        """
        times = {room: self._first_and_begun(room) for room in self._rooms.rooms}
        return [
            (room.name, lower.name)
            for room, (_, begun) in times.items()
            for lower, (first, lower_begun) in times.items()
            if (lower.order or 0) < (room.order or 0) and begun < first and lower_begun < math.inf
        ]

    def visits(self, room: Room) -> Floats:
        """For each free pixel of a room, the times that a running tool has come over it."""
        floor = self._loop.world.floor
        pixels = floor.to_map(floor.centres(floor.free))
        pixels = pixels[_depths(room, places_of(pixels)) > 0]
        counts = np.zeros(len(pixels))
        for name, steps in self._steps.items():
            indices = np.flatnonzero([step.tool_is_on for step in steps])
            if len(indices):
                tree = cKDTree(as_pairs(self._tools(name, steps)[indices]))
                near = tree.query_ball_point(pixels, self._loop.world.settings[name].tool_width / 2, return_sorted=True)
                counts += [np.count_nonzero(np.diff(indices[own], prepend=-2) > 1) for own in near]
        return counts

    def _is_too_fast(self, name: str, steps: list[_Step], room: Room) -> bool:
        fast = [step for step in steps if room.speed is not None and step.speed > room.speed * _TOO_FAST]
        if not fast:
            return False
        hull, poses = self._loop.world.outlines[name], np.array([step.pose for step in fast])
        if hull.is_circle:
            depths = _depths(room, places_of(poses)) + hull.reach
        else:
            depths = np.max([_depths(room, places) for places in placed(hull.rim(hull.reach / 8), poses).T], axis=0)
        return bool((self._are_in(room, fast, depths)).any())

    def _touches(self, name: str, steps: list[_Step], room: Room) -> bool:
        is_barred = not room.cover or (room.robots is not None and name not in room.robots)
        running = [step for step in steps if is_barred and step.tool_is_on]
        if not running:
            return False
        depths = _depths(room, self._tools(name, running)) + self._loop.world.settings[name].tool_width / 2
        return bool(self._are_in(room, running, depths).any())

    def _are_in(self, room: Room, steps: list[_Step], depths: Floats) -> Mask:
        """A rule holds on a room's own floor: not on that of a smaller room within it, nor behind its walls."""
        rooms, floor = steps[0].rooms, self._loop.scenario.floor
        are_in = depths > np.array([step.excuse for step in steps]) + floor.resolution / 10
        if rooms is not None and room in rooms.rooms:
            places = places_of(np.array([step.pose for step in steps]))
            for smaller in (other for other in rooms.rooms if other.area < room.area):
                are_in &= ~((_depths(smaller, places) > 0) & (_depths(room, places) > 0))
        return np.asarray(are_in)

    def _first_and_begun(self, room: Room) -> tuple[float, float]:
        """The seconds at which a tool first ran in a room, and at which it was begun."""
        work = [np.zeros((0, 2))]
        for name, steps in self._steps.items():
            if running := [step for step in steps if step.tool_is_on]:
                width = self._loop.world.settings[name].tool_width
                inside = _depths(room, self._tools(name, running)) > 0
                work.append(np.array([(step.time, step.speed * DT / width) for step in running])[inside])
        times, widths = np.array(sorted(np.vstack(work).tolist())).reshape(-1, 2).T
        return float(times.min(initial=math.inf)), float(times[widths.cumsum() > _BEGUN].min(initial=math.inf))

    def _tools(self, name: str, steps: list[_Step]) -> Points:
        offset = complex(*self._loop.world.settings[name].tool_offset)
        return placed(np.array([offset]), np.array([step.pose for step in steps]))[:, 0]


def _depths(room: Room, places: Points) -> Floats:
    """Metres that each place is inside a room, which is negative outside."""
    return -signed_distance(places_of(np.array(room.polygon)), places)
