"""When what is left needs a new division, and when a mission has nothing more to try."""

from __future__ import annotations

import math

from darp_ros.fleet.coverage_map import LEAST_AREA, Cause, CoverageMap, solid_patches
from darp_ros.fleet.errands import Errands
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.handover import Handover
from darp_ros.fleet.roster import Roster
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.timing import transit_time, work_left
from darp_ros.fleet.traffic.occupancy import Body, Occupancy

LAST_PASSES = 2
_NEARLY_OUT = 5.0  # seconds of work left at which a robot looks for more
_WORTH_A_PLAN = 15.0  # seconds that a new division must promise to save, and that lie between two
_MUCH = 40.0  # seconds of a tour; when so much is skipped, the shares are no longer right


class Review:
    """A look at the whole team, about once a second. `waits_for` says what keeps a team that stands from being done."""

    def __init__(
        self, roster: Roster, occupancy: Occupancy, coverage: CoverageMap, errands: Errands, handover: Handover
    ) -> None:
        self.waits_for = ""
        self._roster, self._occupancy, self._coverage = roster, occupancy, coverage
        self._errands, self._handover = errands, handover
        self._passes, self._checked_changes = 0, -1
        self._idle_since, self._swept_by_then = math.inf, 0.0  # since when the team has had nothing else to do
        self._planned_at, self._openings, self._skipped = 0.0, 0, 0.0
        self._team: set[FleetRobot] = set()  # those that could work at the last plan
        self._spare: set[FleetRobot] = set()  # those of them that it gave nothing
        self._charging: set[FleetRobot] = set()  # and those that it knew to be charging

    def restart(self) -> None:
        """Give the mission its patience and its last passes again."""
        self._passes, self._idle_since, self._swept_by_then, self._errands.patient = 0, math.inf, 0.0, True

    def note_job(self, now: float) -> None:
        """Note that a plan is being made for things as they are now."""
        self._team, self._openings, self._skipped = set(self._workers(now)), self._occupancy.openings, 0.0

    def note_plan(self, now: float) -> None:
        """Note that it is in force."""
        self._planned_at = now
        self._spare = {member for member in self._team if not work_left(member, self._errands.settings)}
        self._charging = {member for member in self._team if member.needs_charge}

    def note_skips(self) -> None:
        """Take what the traffic has skipped as owed. A short skip is left to the last pass."""
        width = self._errands.settings.tool_width
        for agent in (member.agent for member in self._roster.present if member.agent):
            while agent.skipped:
                course = agent.skipped.pop()
                if course.work_length > width:
                    self._skipped += course.work_length / agent.speed
                    for path in course.work_paths:
                        self._coverage.give_up(path, width, Cause.OBSTRUCTED)

    def time_left(self, now: float) -> float:
        """Seconds until the last robot is home, charging included."""
        present = self._roster.present
        return max(
            (self._errands.shift(one, now).time_for(work_left(one, self._errands.settings, True)) for one in present),
            default=0.0,
        )

    def is_finished(self, now: float) -> bool:
        """Ask for a new division if one is due. Returns whether the mission is over."""
        workers, self.waits_for = self._workers(now), ""
        ends = {
            member: self._errands.shift(member, now).time_for(work_left(member, self._errands.settings))
            for member in workers
        }
        if self._coverage.covered_area > self._swept_by_then + 10 * self._patch:
            self._idle_since, self._swept_by_then = math.inf, self._coverage.covered_area
        patient = self._is_patient(not any(ends.values()), now)
        owed = self._coverage.area(Cause.OBSTRUCTED) >= self._patch
        worth_trying = owed and patient and (self._skipped > 0 or self._occupancy.openings != self._openings)

        if changed := self._team ^ set(workers):
            member = min(changed, key=lambda one: one.name)
            self._handover.request(f"{member.name} is {self._errands.cannot_work(member, now) or 'on duty'}")
        elif self._skipped > _MUCH and patient:
            self._handover.request("a way is blocked", optional=True)
        elif now - self._planned_at >= _WORTH_A_PLAN and worth_trying and min(ends.values()) < _NEARLY_OUT:
            self._handover.request("floor that was blocked is tried again", optional=True)
            self._is_patient(True, now)  # tries that sweep nothing may follow each other with no idle moment between
        elif now - self._planned_at >= _WORTH_A_PLAN and (helper := self._could_help(ends)):
            self._handover.request(f"{helper.name} has time to help", optional=True)
        elif not any(ends.values()) and all(member.agent and member.agent.finished for member in self._roster.present):
            self.waits_for = self._awaited(owed, worth_trying, patient, now)
            if not self.waits_for:
                self._coverage.blame(self._occupancy.hidden(self._coverage.floor, self._away))
            return not self._needs_last_pass() and not self.waits_for
        return False

    def is_back(self, now: float) -> bool:
        """Whether a team that was sent home is there, or has waited long enough for those that cannot get there."""
        if not all(member.agent and member.agent.finished for member in self._roster.present):
            return False
        patient = self._is_patient(True, now)
        awaited = (RobotState.WORKING, RobotState.RETURNING, RobotState.LOST, RobotState.STUCK)
        late = [
            one
            for one in self._roster.members.values()
            if one.state in awaited and (one.agent or not self._errands.is_home(one))
        ]
        return not late or (not patient and all(one.tries or not one.agent for one in late))

    def has_come_home(self) -> bool:
        """For a team with its own controllers: whether all are at home with nothing left to cover."""
        near = 2 * self._errands.settings.clearance
        away = any(math.dist(member.body.position, member.home.point) > near for member in self._roster.present)
        if away or self._checked_changes == self._coverage.changes:
            return False
        self._checked_changes = self._coverage.changes
        return not self._has_missed_a_patch()

    @property
    def _away(self) -> list[Body]:
        return [member.body for member in self._roster.members.values() if member.agent is None]

    @property
    def _patch(self) -> float:
        return LEAST_AREA * self._errands.settings.tool_width**2

    def _is_patient(self, idle: bool, now: float) -> bool:
        """Whether `patience` has yet to run out. It runs from when the team is first `idle`."""
        if idle:
            self._idle_since = min(self._idle_since, now)
        self._errands.patient = now - self._idle_since < self._errands.supervision.patience
        return self._errands.patient

    def _workers(self, now: float) -> list[FleetRobot]:
        return [member for member in self._roster.present if not self._errands.cannot_work(member, now)]

    def _could_help(self, ends: dict[FleetRobot, float]) -> FleetRobot | None:
        last = max(ends, key=lambda member: ends[member])
        course, surprise = last.course, last.needs_charge and last not in self._charging
        for member, end in ends.items():
            if end < _NEARLY_OUT and (member not in self._spare or surprise) and course and course.work:
                there = course.part(*course.work[-1]).path[-1]
                trip = transit_time(member, math.dist(member.body.position, there), self._errands.settings)
                if (ends[last] - end - trip) / 2 > _WORTH_A_PLAN:
                    return member
        return None

    def _awaited(self, owed: bool, worth_trying: bool, patient: bool, now: float) -> str:
        patience = self._errands.supervision.patience
        for member in self._roster.members.values():
            has_landed = member.flies and self._errands.is_home(member)
            if member.state in (RobotState.LOST, RobotState.STUCK) and not has_landed and now - member.since < patience:
                return f"{member.name}, which is {member.state.value}"
            if member.state is RobotState.WORKING or (member.agent and len(member.agent.claim)):
                return f"{member.name} to park"
            if member.state is RobotState.RETURNING and (
                member.tried_at < member.since or (patient and self._may_clear)
            ):
                return f"a way home for {member.name}"
        return "blocked floor to clear" if worth_trying or (owed and patient and len(self._occupancy.obstacles)) else ""

    @property
    def _may_clear(self) -> bool:
        """Whether anything is in the way that may go by itself: an obstacle, or a robot that is not yet home."""
        returning = [member for member in self._roster.present if member.state is RobotState.RETURNING]
        return len(self._occupancy.obstacles) > 0 or any(member.tries < 3 for member in returning)

    def _needs_last_pass(self) -> bool:
        if self._passes < LAST_PASSES and self._checked_changes != self._coverage.changes:
            self._checked_changes = self._coverage.changes
            if self._has_missed_a_patch():
                self._passes += 1
                self._handover.request("some patches were missed", optional=True, causes=(Cause.PLANNED,))
        return bool(self._handover.reason)

    def _has_missed_a_patch(self) -> bool:
        width = self._errands.settings.tool_width / self._coverage.floor.resolution
        return bool(solid_patches(self._coverage.left(Cause.PLANNED), width).any())
