"""The planner's whole loop. The node and the rehearsal both run it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, Protocol, TypeVar

from darp_ros.fleet.checkpoint import Store
from darp_ros.fleet.link import SILENT_AFTER, Link
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.replanner import Planned, Replanner
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Point, Release, Report

Result = TypeVar("Result", bound=Planned)

_SAVE_EVERY = 2.0  # seconds


class Inputs(Protocol):
    """The source of the map, the team and the settings."""

    supervision: Supervision

    @property
    def floor(self) -> Floor | None:
        """The floor, once there is one."""

    def job(self, floor: Floor, reported: Mapping[str, Point]) -> Job:
        """The whole job as it is now. Followers steer by what they have `reported`, so that beats any other pose."""


class Station(Generic[Result]):
    """The operator's commands, the links to the followers, the planning and the mission, which is None until it starts.

    Call `tick` and `plan` a few times a second. `numbers` names routes, and must not repeat across restarts.
    """

    def __init__(
        self,
        inputs: Inputs,
        replanner: Replanner[Result],
        numbers: Iterator[int],
        store: Callable[[str], Store] = Store,
    ) -> None:
        self.mission: Mission | None = None
        self.planned: Result | None = None  # the newest plan
        self.replanner, self.store = replanner, store("")
        # A robot that leaves the team keeps its link, so that it is told to stay where it is.
        self.links: dict[str, Link] = defaultdict(Link)
        self._inputs, self._numbers, self._open_store = inputs, numbers, store
        self._stopped_by_operator = self._was_reset = False
        self._unread: dict[str, Report] = {}
        self._now, self._saved_at = 0.0, -math.inf
        self._saved: tuple[object, ...] = ()

    @property
    def starts_itself(self) -> bool:
        """Whether `autostart` holds. An operator who has stopped the team outranks it."""
        return self._inputs.supervision.autostart and not self._stopped_by_operator

    def hear(self, name: str, report: Report) -> None:
        """Take a follower's report."""
        self.links[name].report, self.links[name].is_new = report, True

    def tick(self, now: float) -> dict[str, Release]:
        """Move the mission on, and return the releases to send."""
        self._now = now
        # Reports are kept for the mission to come: a follower that has just fallen silent is still a follower.
        for name, link in self.links.items():
            if link.is_new and link.report:
                self._unread[name], link.is_new, link.heard_at = link.report, False, now
        if (job := self._job()) is None:
            return {}
        releases = {}
        if self.mission is not None:
            releases, self._unread = self.mission.update(now, job, self._inputs.supervision, self._unread), {}
            if abs(now - self._saved_at) >= _SAVE_EVERY:
                self._saved_at = now
                self.save()
        releases = dict.fromkeys([*job.names, *self.links], Release(0)) | releases
        return {name: release for name, release in releases.items() if self.links[name].is_due(release, now)}

    def plan(self, requested: bool = False) -> Result | None:
        """Start the planning that is due, and put a finished plan in force. Returns that plan, once."""
        job, mission = self._job(), self.mission
        if mission is None:
            # A preview must not hide the plan that the robots have been given.
            usable = job and len(job.robots) == len(job.names) > 0 and not self.store.waiting
            if job and job.unlocated:
                usable, requested = usable and (self.planned is None or bool(self.planned.job.unlocated)), False
            fresh = self.replanner.update(job if usable else None, requested=requested)
        elif fresh := self.replanner.update(mission.job):
            mission.adopt(fresh.plan, fresh.space)
        elif mission.job and self.replanner.failure:
            mission.fail(self.replanner.failure)
        self.planned = fresh or self.planned
        if mission is None and self.starts_itself:
            self.resume()
        return fresh

    def resume(self) -> bool:
        """Go on after a pause, or start with the newest plan. Returns False if that is not for the job as it is."""
        job, planned = self._job(), self.planned
        if self.mission is not None:
            self.mission.paused = False
        elif job and planned and self.replanner.up_to_date and not (job.unlocated or planned.job.unlocated):
            self.mission = Mission(job, self._numbers)
            self.mission.adopt(planned.plan, planned.space)
            starts = {robot.name: robot.start for robot in planned.job.robots}
            near = max(job.settings.safety_margin / 2, 0.01)
            if any(math.dist(robot.start, starts[robot.name]) > near for robot in job.robots):
                self.mission.request_plan()
        return self.mission is not None

    def pause(self) -> None:
        """Stop the mission, or keep the one to come from starting."""
        self._stopped_by_operator = True
        if self.mission is not None:
            self.mission.paused = True

    def reset(self) -> None:
        """Forget the mission, on disk too."""
        self.mission, self._stopped_by_operator, self._was_reset = None, True, True
        self.store.clear()
        self.replanner.forget()

    def save(self) -> None:
        """Store a checkpoint, if there is anything new to keep."""
        if self.mission is None:
            return
        checkpoint = self.mission.checkpoint
        gist = (self.store, self.mission, self.mission.coverage.changes, *checkpoint.homes, None, *checkpoint.places)
        # A parked team must not wear out its robot's flash memory.
        if gist != self._saved or self.store.problem:
            self._saved = gist
            self.store.save(checkpoint)

    def _job(self) -> Job | None:
        """The job as it is now. A stored mission that fits it is taken up first, so that no new one is planned."""
        if (floor := self._inputs.floor) is None:
            return None
        reported = {
            name: report.position
            for name, link in self.links.items()
            if (report := link.report) and report.position and report.frame == floor.frame_id
            if self._now - link.heard_at <= SILENT_AFTER
        }
        job = self._inputs.job(floor, reported)
        if self.store.name != self._inputs.supervision.state_file:
            self.store = self._open_store(self._inputs.supervision.state_file)
        if self.mission is None:
            self._restore(job)
        return job

    def _restore(self, job: Job) -> None:
        checkpoint = self.store.recall(job.floor)
        # A reset that came before the map could not yet tell whether the file was its to remove.
        was_reset, self._was_reset = self._was_reset, False
        if was_reset:
            self.store.clear()
        elif checkpoint and job.names and checkpoint.places.keys() >= set(job.unlocated):
            self.mission = Mission(job, self._numbers, checkpoint)
            self.mission.paused = not self.starts_itself
            self.store.take_over()
