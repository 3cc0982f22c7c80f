"""A mission's life around the operator's commands and the state file. No ROS."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from darp_ros.formats.mission_state import load_state, save_state
from darp_ros.mission.map_changes import is_same_place
from darp_ros.mission.memory import Memory
from darp_ros.mission.mission import Mission
from darp_ros.mission.protocol import Release, Report
from darp_ros.mission.settings import Supervision
from darp_ros.mission.situation import Situation
from darp_ros.planning.errors import DarpError, InputError
from darp_ros.planning.floor import Floor
from darp_ros.planning.plan import Plan
from darp_ros.planning.space import Space

_SAVE_EVERY = 2.0  # seconds


class Control:
    """`mission` is None until the job starts. `numbers` names routes, and must not repeat across restarts."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self.mission: Mission | None = None
        self.store = StateFile("")
        self._numbers = numbers
        self._held = self._was_reset = False
        self._early_reports: dict[str, Report] = {}
        self._saved_at = -math.inf
        self._saved: tuple[object, ...] = ()

    def starts_itself(self, rules: Supervision) -> bool:
        """An operator who has stopped the team outranks `autostart`."""
        return rules.autostart and not self._held

    def start(self, situation: Situation, plan: Plan, space: Space) -> None:
        """Begin with this plan, or with a new one if a robot has been moved since it was made."""
        self.mission = Mission(situation, self._numbers)
        self.mission.adopt(plan, space)
        starts = {tour.robot.name: tour.robot.start for tour in plan.tours}
        near = max(situation.settings.safety_margin / 2, 0.01)
        if any(math.dist(robot.start, starts[robot.name]) > near for robot in situation.robots):
            self.mission.request_plan()

    def pause(self) -> None:
        """Stop the mission, or keep the one to come from starting."""
        self._held = True
        if self.mission is not None:
            self.mission.paused = True

    def reset(self) -> None:
        """Forget the mission, on disk too."""
        self.mission, self._held, self._was_reset = None, True, True
        self.store.clear()

    def update(self, now: float, situation: Situation, reports: Mapping[str, Report]) -> dict[str, Release]:
        """What each robot may drive."""
        if self.store.name != situation.rules.state_file:
            self.store = StateFile(situation.rules.state_file)
        if self.mission is None:
            self._restore(situation)
        # A follower that falls silent just as the mission starts must not pass for a controller of the user's own.
        reports = self._early_reports = {**self._early_reports, **reports}
        if self.mission is None:
            return {}
        self._early_reports = {}
        releases = self.mission.update(now, situation, reports)
        if abs(now - self._saved_at) >= _SAVE_EVERY:
            self._saved_at = now
            self.save()
        return releases

    def save(self) -> None:
        """Write the state file, if there is one and anything to keep."""
        if self.mission is None:
            return
        memory = self.mission.memory
        gist = (self.store, self.mission, self.mission.ledger.changes, *memory.homes, None, *memory.places)
        # A parked team must not wear out its robot's flash memory.
        if gist != self._saved or self.store.problem:
            self._saved = gist
            self.store.save(memory)

    def _restore(self, situation: Situation) -> None:
        memory = self.store.recall(situation.floor)
        # A reset that came before the map could not yet tell whether the file was its to remove.
        was_reset, self._was_reset = self._was_reset, False
        located = {robot.name for robot in situation.robots}
        if was_reset:
            self.store.clear()
        elif memory and situation.names and located.union(memory.places).issuperset(situation.names):
            self.mission = Mission(situation, self._numbers, memory)
            self.mission.paused = not self.starts_itself(situation.rules)
            self.store.take_over()


class StateFile:
    """Writes only to a file that did not exist, or whose mission was taken over. `problem` says why it does not."""

    def __init__(self, name: str) -> None:
        self.name, self.problem = name, ""
        self.waiting = False  # whether a stored mission fits the map, and has not been taken over
        self._path = Path(os.path.expanduser(name))  # pathlib's own raises for an unknown user
        self._ours = False
        self._found: Memory | None = None
        self._checked_on: Floor | None = None

    def recall(self, floor: Floor) -> Memory | None:
        """The stored mission, if there is one and it was on this floor."""
        if self.name and not self._ours and floor is not self._checked_on:
            self._checked_on, self._found, self.problem = floor, None, ""
            try:
                if self._exists():
                    memory = load_state(self._path)
                    if not is_same_place(memory.floor, floor):
                        raise InputError(f"{self._path}: it is from another map")
                    self._found = memory
            except InputError as error:
                self._refuse(str(error))
        self.waiting = self._found is not None
        return self._found

    def take_over(self) -> None:
        """The stored mission goes on, so its file may be replaced."""
        self._ours, self._found, self.waiting = True, None, False

    def save(self, memory: Memory) -> None:
        """Replace the file in one step."""
        if not self.name:
            return
        if not self._ours and self._exists():
            if not self.problem:
                self._refuse(f"{self._path}: it holds another mission")
            return
        try:
            save_state(memory, self._path)
            self._ours, self.problem = True, ""
        except DarpError as error:
            self.problem = str(error)

    def clear(self) -> None:
        """Remove the file, unless it is one that could not be used."""
        if self._ours or self._found:
            try:
                self._path.unlink(missing_ok=True)
            except OSError as error:
                self.problem = f"cannot remove {self._path}: {error.strerror}"
            self.take_over()

    def _exists(self) -> bool:
        try:
            return self._path.exists()
        except OSError:
            return False  # saving will say what is wrong with the path

    def _refuse(self, reason: str) -> None:
        self.problem = f"{reason}. It is kept as it is; progress is not saved until it is moved away"
