"""The planner's whole loop. The node and the rehearsal both run it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Generic, Protocol, TypeVar

from darp_ros.fleet.checkpoint import Checkpoint, Store
from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.link import SILENT_AFTER, Link
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.replanner import Planned, Replanner
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.traffic.mix_ups import MixUps
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Briefing, Point, Release, Report

Result = TypeVar("Result", bound=Planned)

_SAVE_EVERY = 2.0  # seconds
_LATE_FOLLOWER = 15.0  # seconds for which autostart waits for one


class Inputs(Protocol):
    """The source of the map, the team and the settings."""

    supervision: Supervision
    flies: bool

    @property
    def floor(self) -> Floor | None:
        """The floor, once there is one."""

    @property
    def bare_map(self) -> Floor | None:
        """The floor as a scan would show it, without keep-outs; None if it is a field."""

    def job(self, floor: Floor, reported: Mapping[str, Point]) -> Job:
        """The whole job as it is now. Followers steer by what they have `reported`, so that beats any other pose."""

    def keep_off_duty(self, names: tuple[str, ...]) -> None:
        """Take these robots off duty, as they were before a restart."""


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
        self.replanner, self.store, self.now = replanner, store(""), 0.0
        # A robot that leaves the team keeps its link, so that it is told to stay where it is.
        self.links: dict[str, Link] = defaultdict(Link)
        self.homes: dict[str, Home] = {}  # they outlast a mission, or they would creep from one to the next
        self._inputs, self._numbers, self._open_store = inputs, numbers, store
        self._stopped_by_operator = self._was_reset = False
        self._unread: dict[str, Report] = {}
        self._mix_ups = MixUps()
        self._asked: Job | None = None
        self._saved_at, self._ready_at = -math.inf, math.inf
        self._saved: tuple[object, ...] = ()

    @property
    def starts_itself(self) -> bool:
        """Whether `autostart` holds. An operator who has stopped the team outranks it."""
        return self._inputs.supervision.autostart and not self._stopped_by_operator

    @property
    def refusal(self) -> str:
        """Why the team must not be set going, or "" if it may."""
        return next(iter(self._mix_ups.doubts.values()), "")

    def hear(self, name: str, report: Report) -> None:
        """Take a follower's report."""
        self.links[name].report, self.links[name].is_new = report, True

    def tick(self, now: float) -> dict[str, tuple[Release, Briefing]]:
        """Move the mission on, and return what to send to each follower."""
        self.now = now
        # Reports are kept for the mission to come: a follower that has just fallen silent is still a follower.
        for name, link in self.links.items():
            if link.is_new and link.report:
                self._unread[name], link.is_new, link.heard_at = link.report, False, now
        if (job := self._job()) is None:
            return {}
        if self._inputs.flies:
            self._mix_ups.watch({robot.name: robot.start for robot in job.located}, job.settings, now)
        for name in self._mix_ups.doubts.keys() & self._unread.keys():
            doubted = replace(self._unread[name], activity=Activity.NO_POSE, detail=self._mix_ups.doubts[name])
            self._unread[name] = self.links[name].report = doubted
        if self.mission is not None:
            self.mission.update(now, job, self._inputs.supervision, self._unread)
            self._unread = {}
            if abs(now - self._saved_at) >= _SAVE_EVERY or self.mission.state is MissionState.DONE:
                self._saved_at = now
                self.save()
        idle = Release(0), Briefing(job.settings.robot_radius, job.settings.safety_margin, docked=True)
        due, bare_map = {}, self._inputs.bare_map
        for name in dict.fromkeys([*job.names, *self.links]):
            link, (release, briefing) = self.links[name], self.mission.orders(name) if self.mission else idle
            if link.is_due(release, briefing, now):
                due[name] = release, link.with_map(briefing, bare_map, self._numbers, now) if bare_map else briefing
        return due

    def plan(self, requested: bool = False) -> Result | None:
        """Start the planning that is due, and put a finished plan in force. Returns that plan, once."""
        job, mission = self._job(), self.mission
        if mission is None:
            first = None if job is None or self.store.waiting else self._first_job(job)
            fresh = self.replanner.update(first, requested=requested and not (first and first.unlocated))
        else:
            job, asked, self._asked = mission.handover.job, self._asked, mission.handover.job
            if fresh := self.replanner.update(job, requested=job is not asked):
                mission.adopt(fresh)
            elif job and self.replanner.failure and not self.replanner.progress:
                mission.fail(self.replanner.failure)
        self.planned = fresh or self.planned
        if mission is None and self.starts_itself and self._has_a_plan_for_all:
            self._ready_at = min(self._ready_at, self.now)
            if not self._lacks_followers or self.now > self._ready_at + _LATE_FOLLOWER:
                self.command("resume")
        return fresh

    def command(self, event: str) -> bool:
        """Obey "pause", "resume", "go home" or "replan". Returns whether there is a mission to obey it.

        "resume" and "go home" start one, with the robots that are located.
        """
        if self.refusal and event in ("resume", "go home"):
            return False
        if event in ("pause", "resume"):
            self._stopped_by_operator = event == "pause"
        if self.mission is None and event in ("resume", "go home"):
            self._start()
        if self.mission is not None:
            self.mission.command(event)
            if event == "replan" and self._stopped_by_operator:
                self.mission.command("pause")
        return self.mission is not None

    def reset(self) -> None:
        """Forget the mission, on disk too."""
        self.mission, self._stopped_by_operator, self._was_reset = None, True, True
        self.store.clear()
        self.replanner.forget()

    def set_homes(self) -> None:
        """Make the places where the robots stand their homes."""
        self.homes.clear()
        for name, member in self.mission.members.items() if self.mission else ():
            member.home = self.homes[name] = Home(member.body.position, member.report.yaw if member.report else None)
        if self.mission is not None:
            self.mission.handover.request("the homes have changed")
        self.replanner.forget()

    def save(self) -> None:
        """Store a checkpoint, if there is anything new to keep."""
        if self.mission is None or not self.store.name:
            return
        mission = self.mission
        robots = [(one.state, one.on_duty, one.needs_charge) for one in mission.members.values()]
        gist = (self.store, mission, mission.state, mission.coverage.changes, dict(self.homes), robots)
        # A parked team must not wear out its robot's flash memory.
        if gist != self._saved or (self.store.problem and mission.state is not MissionState.DONE):
            self._saved = gist
            self.store.save(mission.checkpoint)

    @property
    def _has_a_plan_for_all(self) -> bool:
        return self.planned is not None and self.replanner.up_to_date and not self.planned.job.unlocated

    @property
    def _lacks_followers(self) -> bool:
        """Whether only some have been heard. The others may be starting up, and would be lost at once."""
        heard = [bool(self.links[name].report) for name in (self.planned.job.names if self.planned else ())]
        return any(heard) and not all(heard)

    def _job(self) -> Job | None:
        """The job as it is now. A stored mission that fits it is taken up first, so that no new one is planned."""
        if (floor := self._inputs.floor) is None:
            return None
        reported = {
            name: report.position
            for name, link in self.links.items()
            if (report := link.report) and report.position and report.frame == floor.frame_id
            if self.now - link.heard_at <= SILENT_AFTER
        }
        job = self._inputs.job(floor, reported)
        if self.store.name != self._inputs.supervision.state_file:
            self.store = self._open_store(self._inputs.supervision.state_file)
        if self.mission is None:
            stored = self.store.recall(floor)
            # A reset that came before the map could not yet tell whether the file was its to remove.
            if self._was_reset:
                self._was_reset = False
                self.store.clear()
            elif stored and job.names and stored.places.keys() >= set(job.unlocated):
                return self._restore(job, stored)
        return job

    def _first_job(self, job: Job) -> Job | None:
        """What to plan before the mission, or None while a robot has neither a pose nor a start for a preview."""
        robots = tuple(robot for robot in job.robots if robot.name not in job.off_duty)
        unlocated = tuple(name for name in job.unlocated if name not in job.off_duty)
        # A preview must not hide the plan that the robots have been given.
        hides = unlocated and self.planned is not None and not self.planned.job.unlocated
        if not robots or hides or not {robot.name for robot in robots} >= set(unlocated):
            return None
        homes = tuple(self.homes.get(robot.name, Home(robot.start)).point for robot in robots)
        return replace(job, robots=robots, unlocated=unlocated, homes=homes)

    def _start(self) -> None:
        job = self._job()
        if job is None or not job.located or self.mission is not None:
            return
        if stored := self.store.recall(job.floor):
            self._restore(job, stored)
        elif not self.replanner.failure:
            mission = self.mission = Mission(job, self._numbers, self.homes)
            mission.update(self.now, job, self._inputs.supervision, self._unread)
            fits = self.planned and self._has_a_plan_for_all and mission.handover.job
            if fits and self.planned and mission.handover.job and _is_for(self.planned.job, mission.handover.job):
                mission.adopt(self.planned)

    def _restore(self, job: Job, stored: Checkpoint) -> Job:
        self._inputs.keep_off_duty(stored.off_duty)
        job = replace(job, off_duty=(*job.off_duty, *stored.off_duty))
        self.mission = Mission(job, self._numbers, self.homes, stored)
        if not self.starts_itself:
            self.mission.command("pause")
        elif stored.homing and not stored.done:
            self.mission.command("go home")
        self.store.take_over()
        return job


def _is_for(planned: Job, job: Job) -> bool:
    """Whether a plan that was made before the mission still begins and ends where the robots do."""
    near = max(job.settings.safety_margin / 2, 0.01)
    ends = [[*(robot.start for robot in one.robots), *(one.homes or ())] for one in (planned, job)]
    return len(ends[0]) == len(ends[1]) and planned.floor is job.floor and max(map(math.dist, *ends)) <= near
