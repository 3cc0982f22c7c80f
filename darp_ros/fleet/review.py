"""When what is left needs a new division, and when a mission has nothing more to try."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from darp_ros.fleet.coverage_map import LEAST_AREA, Cause, CoverageMap, solid_patches
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.reasons import Reason, Why
from darp_ros.fleet.states import Fitness, Phase
from darp_ros.fleet.timing import shift_of, transit_time, work_left

_LAST_PASSES = 2
_NEARLY_OUT = 5.0  # seconds of work left at which a robot looks for more
_WORTH_A_PLAN = 15.0  # seconds that a new division must promise to save, and that lie between two
_MUCH = 40.0  # seconds of a tour; when so much is skipped, the shares are no longer right
_REAL_PROGRESS = 10  # patches that must be swept for a team to get its patience back
_MAY_COME_BACK = (Fitness.LOST, Fitness.STUCK, Fitness.KEPT_OUT)


class Awaited(Enum):
    """What keeps a team that stands from being done."""

    FITNESS = auto()
    PARKING = auto()
    WAY_HOME = auto()
    BLOCKED_FLOOR = auto()


class Wait(NamedTuple):
    """What is awaited, and of which robot, if any."""

    awaited: Awaited
    robot: FleetRobot | None = None


class Verdict(NamedTuple):
    """What a review has found: a reason for a new plan, something to wait for, the end, or none of these."""

    reason: Reason | None = None
    wait: Wait | None = None
    is_finished: bool = False


class Review:
    """A look at the whole team, a few times a second."""

    def __init__(self, fleet: Fleet, coverage: CoverageMap) -> None:
        self._fleet = fleet
        self._coverage = coverage
        self._checked_changes = -1
        self._planned_at = 0.0
        self._openings = 0  # as the occupancy had counted them at the last plan
        self._skipped = 0.0  # seconds of work, since then
        self._workers: set[FleetRobot] = set()  # those that could work then
        self._spare: set[FleetRobot] = set()  # those of them that it gave nothing
        self._charging: set[FleetRobot] = set()  # and those that it knew to be charging
        self.restart()

    @property
    def is_patient(self) -> bool:
        """Whether `patience` has yet to run out. It runs from when the team first has nothing else to do."""
        return self._fleet.now - self._idle_since < self._fleet.setup.supervision.patience

    def restart(self) -> None:
        """Give the mission its patience and its last passes again."""
        self._passes = 0
        self._idle_since = math.inf
        self._swept_by_then = 0.0

    def note_job(self) -> None:
        """Note that a plan is being made for things as they are now."""
        self._workers = set(self._fleet.workers)
        self._openings = self._fleet.occupancy.openings
        self._skipped = 0.0

    def note_plan(self) -> None:
        """Note that it is in force."""
        self._planned_at = self._fleet.now
        self._spare = {robot for robot in self._workers if not work_left(robot)}
        self._charging = {robot for robot in self._workers if robot.energy.needs_charge}

    def note_skips(self) -> None:
        """Take what the traffic has skipped as owed. A short skip is left to the last pass."""
        width = self._fleet.settings.tool_width
        for agent in self._fleet.traffic.agents.values():
            for course in agent.take_skipped():
                if course.work_length > width:
                    self._skipped += course.work_length / agent.speed
                    for path in course.work_paths:
                        self._coverage.give_up(path, width, Cause.OBSTRUCTED)

    def time_left(self) -> float:
        """Seconds until the last robot is home, charging included."""
        paths = self._fleet.ways.paths
        times = [shift_of(robot, paths).time_for(work_left(robot, and_home=True)) for robot in self._fleet.fit]
        return max(times, default=0.0)

    def verdict(self) -> Verdict:
        """What a mission at work calls for now."""
        fleet = self._fleet
        if not fleet.has_followers:
            return Verdict(is_finished=self._has_come_home())
        ends = {robot: shift_of(robot, fleet.ways.paths).time_for(work_left(robot)) for robot in fleet.workers}
        if self._coverage.covered_area > self._swept_by_then + _REAL_PROGRESS * self._patch:
            self._idle_since = math.inf
            self._swept_by_then = self._coverage.covered_area
        is_idle = not any(ends.values())
        if is_idle:
            self._let_patience_run()
        if reason := self._reason_to_divide(ends):
            return Verdict(reason)
        if not is_idle or not self._all_stand:
            return Verdict()
        wait = self._wait()
        if wait is None:
            out_of_traffic = [robot.body for robot in fleet.robots.values() if robot.agent is None]
            self._coverage.blame(fleet.occupancy.hidden(self._coverage.floor, out_of_traffic))
        if self._needs_last_pass():
            return Verdict(Reason(Why.PATCHES_MISSED))
        return Verdict(wait=wait, is_finished=wait is None)

    def is_back(self) -> bool:
        """Whether a team that was sent home is there, or has waited long enough for those that cannot get there."""
        if not self._all_stand:
            return False
        self._let_patience_run()
        late = [robot for robot in self._fleet.team if _is_late(robot)]
        return not late or (not self.is_patient and all(robot.duty.tries or not robot.agent for robot in late))

    @property
    def _all_stand(self) -> bool:
        return all(agent.finished for agent in self._fleet.traffic.agents.values())

    @property
    def _patch(self) -> float:
        """Square metres that are worth going back for."""
        return LEAST_AREA * self._fleet.settings.tool_width**2

    @property
    def _owes_floor(self) -> bool:
        return self._coverage.area(Cause.OBSTRUCTED) >= self._patch

    @property
    def _is_worth_trying_again(self) -> bool:
        """Whether blocked floor is owed, and anything has changed since the last plan gave it up."""
        has_changed = self._skipped > 0 or self._fleet.occupancy.openings != self._openings
        return has_changed and self._owes_floor and self.is_patient

    def _let_patience_run(self) -> None:
        self._idle_since = min(self._idle_since, self._fleet.now)

    def _reason_to_divide(self, ends: dict[FleetRobot, float]) -> Reason | None:
        """Why the shares are no longer right, given the seconds in which each worker's work ends."""
        if changed := self._workers ^ ends.keys():
            robot = min(changed, key=lambda one: one.name)
            return Reason(Why.DUTY_CHANGED, robot.name, robot.hindrance)
        if self._skipped > _MUCH and self.is_patient:
            return Reason(Why.WAY_BLOCKED)
        if self._fleet.now - self._planned_at < _WORTH_A_PLAN:
            return None
        if self._is_worth_trying_again and min(ends.values()) < _NEARLY_OUT:
            self._let_patience_run()  # tries that sweep nothing may follow each other with no idle moment between
            return Reason(Why.TRYING_BLOCKED_FLOOR)
        if helper := self._could_help(ends):
            return Reason(Why.CAN_HELP, helper.name)
        return None

    def _could_help(self, ends: dict[FleetRobot, float]) -> FleetRobot | None:
        """A robot that could end the last one's work well sooner. The last plan has already asked the spare ones."""
        last = max(ends, key=lambda robot: ends[robot])
        course = last.course
        if course is None or not course.work:
            return None
        is_surprise = last.energy.needs_charge and last not in self._charging
        for robot, end in ends.items():
            if end < _NEARLY_OUT and (robot not in self._spare or is_surprise):
                there = course.part(*course.work[-1]).path[-1]
                trip = transit_time(robot, math.dist(robot.body.position, there))
                if (ends[last] - end - trip) / 2 > _WORTH_A_PLAN:
                    return robot
        return None

    def _wait(self) -> Wait | None:
        """What a team that stands with no work may yet get by waiting."""
        fleet = self._fleet
        for robot in fleet.team:
            if robot.agent is None:
                has_landed = robot.spec.equipment.flies and robot.is_home
                is_recent = fleet.now - robot.health.since < fleet.setup.supervision.patience
                if robot.health.fitness in _MAY_COME_BACK and is_recent and not has_landed:
                    return Wait(Awaited.FITNESS, robot)
            elif robot.duty.phase is Phase.WORKING or robot.agent.manoeuvre:
                return Wait(Awaited.PARKING, robot)
            elif robot.duty.phase is Phase.RETURNING and (not robot.duty.tries or self._may_clear):
                return Wait(Awaited.WAY_HOME, robot)
        is_blocked = self._owes_floor and self.is_patient and len(fleet.occupancy.obstacles) > 0
        return Wait(Awaited.BLOCKED_FLOOR) if is_blocked or self._is_worth_trying_again else None

    @property
    def _may_clear(self) -> bool:
        """Whether anything is in the way that may go by itself: an obstacle, or a robot that is not yet home."""
        returning = [robot for robot in self._fleet.fit if robot.duty.phase is Phase.RETURNING]
        may_go = len(self._fleet.occupancy.obstacles) > 0 or any(robot.duty.tries < 3 for robot in returning)
        return may_go and self.is_patient

    def _has_come_home(self) -> bool:
        """For a team with its own controllers: whether all are at home with nothing left to cover."""
        if not all(robot.is_home for robot in self._fleet.fit) or not self._has_coverage_changed():
            return False
        return not self._has_missed_a_patch()

    def _needs_last_pass(self) -> bool:
        if self._passes >= _LAST_PASSES or not self._has_coverage_changed() or not self._has_missed_a_patch():
            return False
        self._passes += 1
        return True

    def _has_coverage_changed(self) -> bool:
        """Whether it has since the last call. The search for patches goes over the whole map."""
        has_changed = self._checked_changes != self._coverage.changes
        self._checked_changes = self._coverage.changes
        return has_changed

    def _has_missed_a_patch(self) -> bool:
        width = self._fleet.settings.tool_width / self._coverage.floor.resolution
        return bool(solid_patches(self._coverage.left(Cause.PLANNED), width).any())


def _is_late(robot: FleetRobot) -> bool:
    """Whether a robot is not at home, and may yet get there without an operator."""
    if robot.agent:
        return robot.duty.phase is not Phase.AT_HOME
    return robot.health.fitness in (Fitness.LOST, Fitness.STUCK) and not robot.is_home
