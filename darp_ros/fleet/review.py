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
from darp_ros.fleet.timing import covering_time, work_left

_LAST_PASSES = 2
_NEARLY_OUT = 5.0  # seconds of work left at which a robot looks for more
_WORTH_A_PLAN = 15.0  # seconds of work that are worth a new division, and that lie between two
_GOING_BACK = 15.0  # seconds for the plan and the ways to blocked floor, however little that is
_MUCH = 40.0  # seconds of a tour; when so much is skipped, the shares are no longer right
_REAL_PROGRESS = 10  # patches that must be swept for a team to get its patience back
_MAY_COME_BACK = (Fitness.LOST, Fitness.STUCK, Fitness.KEPT_OUT)


class Awaited(Enum):
    """What keeps a team that stands from being done."""

    FITNESS = auto()
    SERVICE = auto()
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
        self._was_idle = False
        self.restart()

    @property
    def is_patient(self) -> bool:
        """Whether `patience` has yet to run out. It runs from when the team first has nothing else to do."""
        return self._fleet.now - self._idle_since < self._fleet.setup.supervision.patience

    @property
    def owed_time(self) -> float:
        """Seconds that the team would take for the blocked floor that it is yet to try again."""
        if not self.is_patient or not self._owes_floor:
            return 0.0
        work = covering_time(self._fleet, self._coverage.area(Cause.OBSTRUCTED))
        return _GOING_BACK + work / max(len(self._fleet.workers), 1)

    def restart(self) -> None:
        """Give the mission its patience and its last passes again."""
        self._passes = 0
        self._idle_since = math.inf
        self._swept_by_then = 0.0
        self._swept_at_last_job = -math.inf

    def note_job(self) -> None:
        """Note that a plan is being made for things as they are now."""
        # Plans that sweep nothing may follow each other with no idle moment between, as when links come and go.
        if self._coverage.worked_area < self._swept_at_last_job + self._patch:
            self._let_patience_run()
        self._swept_at_last_job = self._coverage.worked_area
        self._workers = set(self._fleet.workers)
        self._openings = self._fleet.occupancy.openings
        self._skipped = 0.0

    def note_plan(self) -> None:
        """Note that it is in force."""
        self._planned_at = self._fleet.now

    def note_skips(self) -> None:
        """Take what the traffic has skipped as owed. A short skip is left to the last pass."""
        for agent in self._fleet.traffic.agents.values():
            settings = agent.outline.settings
            width = settings.tool_width
            for course in agent.take_skipped():
                if course.work_length > width:
                    self._skipped += course.work_length / agent.speed
                    for path in course.work_paths(settings.tool_offset):
                        self._coverage.give_up(path, width, Cause.OBSTRUCTED)

    def change_of_duty(self) -> Reason | None:
        """A reason for a plan, if the fit robots that can work are no longer those that the last job was made for."""
        for robot in self._fleet.fit:
            if (robot in self._workers) == (robot.hindrance is not None):
                return Reason(Why.DUTY_CHANGED, robot.name, robot.hindrance)
        return None

    def verdict(self) -> Verdict:
        """What a mission at work calls for now."""
        fleet = self._fleet
        if not fleet.has_followers:
            return Verdict(is_finished=self._has_come_home())
        ends = {robot: work_left(fleet, robot) for robot in fleet.workers}
        if self._coverage.worked_area > self._swept_by_then + _REAL_PROGRESS * self._patch:
            self._idle_since = math.inf
            self._swept_by_then = self._coverage.worked_area
        is_idle = not any(ends.values())
        if is_idle:
            self._let_patience_run()
        if reason := self._reason_to_divide(ends):
            return Verdict(reason)
        if self._needs_early_last_pass(is_idle):
            return Verdict(Reason(Why.PATCHES_MISSED))
        if not is_idle or not self._all_stand:
            return Verdict(wait=self._wait_for_service())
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
        return not late or (not self.is_patient and all(not robot.agent or not _is_on_its_way(robot) for robot in late))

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
        """Why the shares are no longer right, given the seconds of work that each worker has left."""
        if self._skipped > _MUCH and self.is_patient:
            return Reason(Why.WAY_BLOCKED)
        if self._fleet.now - self._planned_at < _WORTH_A_PLAN:
            return None
        # A new plan upsets everyone's tour, so a little floor waits until all are about done.
        owed = self._coverage.area(Cause.OBSTRUCTED) / self._fleet.settings.tool_width / self._fleet.settings.speed
        soonest_free = min(ends.values()) if owed > _WORTH_A_PLAN else max(ends.values())
        if self._is_worth_trying_again and soonest_free < _NEARLY_OUT:
            self._let_patience_run()
            return Reason(Why.TRYING_BLOCKED_FLOOR)
        return None

    def _wait_for_service(self) -> Wait | None:
        """A team in which all that have work wait for the operator is not done, however long that takes."""
        with_work = [robot for robot in self._fleet.workers if work_left(self._fleet, robot)]
        if with_work and all(one.energy.awaits_operator and one.duty.phase is Phase.AT_HOME for one in with_work):
            return Wait(Awaited.SERVICE, with_work[0])
        return None

    def _wait(self) -> Wait | None:
        """What a team that stands with no work may yet get by waiting."""
        fleet = self._fleet
        for robot in fleet.team:
            if robot.agent is None:
                has_landed = robot.spec.equipment.flies and robot.is_home
                is_recent = fleet.now - robot.health.troubled_since < fleet.setup.supervision.patience
                if robot.health.fitness in _MAY_COME_BACK and is_recent and not has_landed:
                    return Wait(Awaited.FITNESS, robot)
            elif robot.duty.phase is Phase.WORKING or robot.agent.manoeuvre:
                return Wait(Awaited.PARKING, robot)
            elif robot.duty.phase is Phase.RETURNING and (_is_on_its_way(robot) or self._may_clear):
                return Wait(Awaited.WAY_HOME, robot)
        is_blocked = self._owes_floor and self.is_patient and len(fleet.occupancy.obstacles) > 0
        return Wait(Awaited.BLOCKED_FLOOR) if is_blocked or self._is_worth_trying_again else None

    @property
    def _may_clear(self) -> bool:
        """Whether anything is in the way that may go by itself: an obstacle, or a robot that is not yet home."""
        returning = [robot for robot in self._fleet.fit if robot.duty.phase is Phase.RETURNING]
        may_go = len(self._fleet.standing_things) > 0 or any(robot.duty.tries < 3 for robot in returning)
        return may_go and self.is_patient

    def _has_come_home(self) -> bool:
        """For a team with its own controllers: whether all are at home with nothing left to cover."""
        if not all(robot.is_home for robot in self._fleet.fit) or not self._has_coverage_changed():
            return False
        return not self._has_missed_a_patch()

    def _needs_early_last_pass(self, is_idle: bool) -> bool:
        """Whether patches are left at the moment when the work ends, so that the robots need not get home first.

        With anything standing on the floor, what it hides is not known until all have come by.
        """
        has_just_ended = is_idle and not self._was_idle
        self._was_idle = is_idle
        fleet = self._fleet
        is_floor_clear = not len(fleet.occupancy.obstacles) and len(fleet.fit) == len(fleet.robots)
        return has_just_ended and bool(fleet.approaches) and is_floor_clear and self._needs_last_pass()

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


def _is_on_its_way(robot: FleetRobot) -> bool:
    """Whether a robot that stands has yet to try for its home: it has only just stopped, or waits for its turn."""
    return not robot.duty.tries or robot.duty.goal != robot.staging_point


def _is_late(robot: FleetRobot) -> bool:
    """Whether a robot is not at home, and may yet get there without an operator."""
    if robot.agent:
        return robot.duty.phase is not Phase.AT_HOME
    return robot.health.fitness in (Fitness.LOST, Fitness.STUCK) and not robot.is_home
