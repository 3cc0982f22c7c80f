"""What must never happen in a mission, judged by the true poses and by what the operator has done."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.inputs import zone_texts
from darp_ros.fleet.memory import SAVE_EVERY
from darp_ros.formats.zones import read_zones, restrict
from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.polylines import to_segment
from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.simulation import world
from darp_ros.simulation.hull import overlap, placed, places_of
from darp_ros.simulation.room_referee import RoomReferee
from darp_ros.simulation.scenario import Action, Edit, Restart, within
from darp_ros.simulation.team_loop import DT, TeamLoop

_OBEYS_WITHIN = 2.5  # seconds of a sound link, in which a word must have reached a robot and stopped it
_STOPS = (Command.PAUSE, Command.RESET)
_STARTS = (Command.RESUME, Command.GO_HOME)


class Referee:
    """The watcher of a loop. It keeps its own account of pauses and keep-outs, as a station may forget them."""

    def __init__(self, loop: TeamLoop) -> None:
        self.faults: set[str] = set()
        self.rooms = RoomReferee(loop)
        self._loop = loop
        self._is_stopped = False  # by the operator
        self._was_reset = False
        self._silence = dict.fromkeys(loop.world.poses, 0.0)  # seconds since each robot's link was last up
        self._heard_stop = dict.fromkeys(loop.world.poses, 0.0)  # seconds for which each could hear of a stop
        self._swept: deque[float] = deque([0.0], maxlen=round((SAVE_EVERY + 1) / DT))  # m2, on the last steps
        self._take_keep_outs(loop.scenario.keep_out)

    def note_action(self, action: Action, answer: Answer | None) -> None:
        """Take what the operator has just done."""
        if isinstance(action, Edit):
            if action.name == "keep_out":
                self._take_keep_outs(zone_texts(action.value))
            elif action.name == "rooms":
                self.rooms.take_rooms(action.value)
        elif isinstance(action, Restart):
            # A planner that is killed loses what it has not saved. After a reset, autostart holds again.
            self._swept.extend([self._swept[0 if action.killed else -1]] * len(self._swept))
            self._is_stopped = self._is_stopped and not self._was_reset
        elif action in _STOPS:
            self._was_reset = action is Command.RESET and (self._was_reset or not self._is_stopped)
            self._is_stopped = True
            if action is Command.RESET:
                self._swept.extend([0.0] * len(self._swept))
        elif action in _STARTS and answer is not None and answer.success:
            self._is_stopped = False

    def watch(self, motions: dict[str, world.Command]) -> None:
        """Judge one step, in which the robots get these commands."""
        loop = self._loop
        mission = loop.station.mission
        may_drive = mission is not None and mission.drives and not self._is_stopped
        for name in loop.world.alive:
            is_heard = self._is_linked(name)
            self._silence[name] = 0.0 if is_heard else self._silence[name] + DT
            self._heard_stop[name] = 0.0 if may_drive else self._heard_stop[name] + DT
            if not loop.scenario.altitude and any(motions.get(name, ())):
                self._watch_motion(name, motions[name], is_heard)
            self.rooms.watch(name, is_heard)
            if self._to_keep_outs is not None:
                self._watch_keep_outs(name, self._to_keep_outs, is_heard)
        if mission is not None:
            swept = mission.coverage.covered_area
            if swept < self._swept[-1] - 1e-9:
                self.faults.add("the swept floor shrank")
            self._swept.append(swept)

    def _is_linked(self, name: str) -> bool:
        loop = self._loop
        return (
            loop.is_up and loop.world.is_linked(name) and not within(loop.world.time, loop.scenario.outages.get(name))
        )

    def _watch_motion(self, name: str, motion: world.Command, is_heard: bool) -> None:
        """A robot that cannot hear of a stop may drive on, but only for as long as its `link_timeout` allows."""
        if not is_heard and self._silence[name] <= 3 * self._loop.followings[name].link_timeout:
            self._heard_stop[name] = 0.0
        elif self._heard_stop[name] > _OBEYS_WITHIN:
            self.faults.add(f"{name} moved unasked")
        own = self._loop.world.settings[name]
        # A circle may back out of a dead spot by its trail, whatever a plan may do.
        if motion[0] < 0 and own.footprint and not own.allow_reversing:
            self.faults.add(f"{name} reversed")

    def _take_keep_outs(self, zones: tuple[str, ...]) -> None:
        floor = self._loop.scenario.floor
        self._keep_outs = read_zones(zones)
        kept_out = restrict(floor, [], self._keep_outs).kept_out
        self._to_keep_outs = None
        if zones and kept_out is not None and kept_out.any():
            self._to_keep_outs = distance_to(kept_out) * floor.resolution
        self._has_known = dict.fromkeys(self._loop.world.poses, 0.0)  # seconds for which each could hear of them
        self._is_bound: set[str] = set()

    def note_carried(self, name: str) -> None:
        """Take note that a robot has been put down elsewhere, which may be in a keep-out."""
        self._is_bound.discard(name)
        self.rooms.note_carried(name)

    def _watch_keep_outs(self, name: str, to_keep_outs: Floats, is_heard: bool) -> None:
        """A keep-out binds a robot once that has had time to hear of it, and is clear of it."""
        gap = self._gap(name, to_keep_outs)
        # A robot goes to its home even if a keep-out reaches to within its radius of that.
        robot = self._loop.station.fleet.robots.get(name) if self._loop.station.fleet else None
        if robot and robot.is_home:
            self._is_bound.discard(name)
        if name in self._is_bound:
            # The distance is that of two pixels' centres.
            if gap < -self._loop.scenario.floor.resolution / math.sqrt(2) and self._is_over_an_edge(name):
                self.faults.add(f"{name} entered a keep-out")
            return
        self._has_known[name] = self._has_known[name] + DT if is_heard else 0.0
        if self._has_known[name] > _OBEYS_WITHIN and gap > self._loop.world.settings[name].safety_margin:
            self._is_bound.add(name)

    def _gap(self, name: str, to_keep_outs: Floats) -> float:
        """Metres from the body to the keep-outs' pixels. A polygon that is clear by its circle is measured by that."""
        floor, true = self._loop.scenario.floor, self._loop.world
        outline, pose = true.outlines[name], np.array(true.poses[name])
        row, column, _ = floor.pixels(floor.to_local(pose[:2]))
        gap = float(to_keep_outs[row, column]) - outline.reach
        if outline.is_circle or gap > true.settings[name].safety_margin:
            return gap
        rows, columns, _ = floor.pixels(floor.to_local(as_pairs(placed(outline.rim(floor.resolution / 2), pose))))
        return float(to_keep_outs[rows, columns].min()) - floor.resolution

    def _is_over_an_edge(self, name: str) -> bool:
        """The pixels of a polygon reach up to a diagonal beyond it, so its own edges have the last word."""
        outline, pose = self._loop.world.outlines[name], np.array(self._loop.world.poses[name])
        for zone in self._keep_outs:
            if isinstance(zone, Floor):
                return True
            if outline.is_circle:
                edges = zip(zone, np.roll(zone, -1, axis=0), strict=True)
                if any(to_segment(pose[:2], start, end) < outline.reach for start, end in edges):
                    return True
            elif overlap(placed(outline.corners, pose), places_of(zone)):
                return True
        return False
