"""One run of a coverage job, from its start to its end."""

from __future__ import annotations

import math
from typing import NamedTuple

from darp_ros.fleet.arrivals import time_to_bring_home
from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.errands import Errands
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.forecast import team_end
from darp_ros.fleet.handover import ALL_THAT_IS_LEFT, Handover
from darp_ros.fleet.helping import Helping
from darp_ros.fleet.ordering import Ordering
from darp_ros.fleet.planning import Planning
from darp_ros.fleet.reasons import Pressure, Reason, Why
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.review import Review, Wait
from darp_ros.fleet.room_progress import RoomFigures, RoomProgress
from darp_ros.fleet.states import Intent, MissionState
from darp_ros.fleet.sweeping import Sweeping
from darp_ros.model.errors import NoRoomError

_REVIEW_EVERY = 0.5  # seconds


class MissionEvent(NamedTuple):
    """Something that called for a new plan, so many seconds into the mission."""

    elapsed: float
    reason: Reason


class Mission:
    """A job under way: what is swept, what the operator wants, and the planning of what is left.

    Call `update` after each of the fleet's. When `planning.job` is set, answer with `adopt` or `fail`. Once it
    `has_ended`, its coverage, time and events never change; it can only bring the team home again.
    """

    def __init__(
        self, fleet: Fleet, coverage: CoverageMap, why: Why, elapsed: float = 0.0, has_ended: bool = False
    ) -> None:
        self.number = 0  # of its record in a history, if one is kept
        self.coverage = coverage
        self.intent = Intent.RUN
        self.planning = Planning()
        self.events: list[MissionEvent] = []
        self.elapsed = elapsed  # seconds in which the team might drive
        self.has_ended = has_ended
        self.is_out_of_time = False  # whether the team has been sent home for good, so as to be there in time
        self.wait: Wait | None = None  # what keeps a team that stands from being done
        self._fleet = fleet
        self._sweeping = Sweeping(fleet, coverage)
        self._helping = Helping(fleet, coverage)
        self._ordering = Ordering(fleet)
        self._errands = Errands(fleet, coverage, self._helping, self._ordering)
        self._handover = Handover(fleet, coverage)
        self._review = Review(fleet, coverage)
        self._room_progress = RoomProgress(coverage)
        self._updated_at = fleet.now
        self._reviewed_at = -math.inf
        self._home_at = math.inf  # on the fleet's clock
        self._timed_at = -math.inf
        self._floor = fleet.floor
        fleet.take_news()  # the first plan is for things as they are
        if not has_ended:
            if coverage.floor is not fleet.floor:
                coverage.take_floor(fleet.floor)
            self.request(Reason(why))

    @property
    def state(self) -> MissionState:
        """What the mission is doing."""
        if standstill := self.standstill_with(self.intent):
            return standstill
        if self.intent is Intent.GO_HOME:
            return MissionState.HOMING
        if not self._can_work:
            return MissionState.WAITING
        return MissionState.REPLANNING if self.planning.reasons else MissionState.RUNNING

    @property
    def drives(self) -> bool:
        """Whether robots may move. The way home needs no plan of the work, but ways that suit the robots."""
        if self.standstill_with(self.intent) or self._fleet.ways.are_unsafe_for(self._fleet.setup):
            return False
        # With nobody fit there is no old plan to halt, and a robot must leave its keep-out before it can get one.
        is_halted = self.planning.pressure is Pressure.HALTING and bool(self._fleet.fit)
        return self.intent is Intent.GO_HOME or not is_halted

    @property
    def may_plan(self) -> bool:
        """Whether there is anyone to plan for. Robots that cannot work need a plan too, to be free to go home."""
        if self._lacks_ways or self.planning.pressure is Pressure.HALTING:
            return bool(self._fleet.fit)
        return self._can_work

    @property
    def time_left(self) -> float | None:
        """Seconds until the last robot is home, or None if that cannot be told."""
        if self.state is MissionState.DONE:
            return 0.0
        if self.state is MissionState.WAITING or self.planning.failure or not self._handover.has_plan:
            return None
        waits = {robot: turn.early for robot, turn in self._ordering.turns.items()}
        return team_end(self._fleet, waits) + self._review.owed_time

    @property
    def rooms(self) -> list[RoomFigures]:
        """How far each room is that is to be covered."""
        return self._room_progress.figures(self._fleet.now, at_once=self.has_ended)

    @property
    def is_patient(self) -> bool:
        """Whether it still waits for what may come right by itself."""
        return self._review.is_patient

    def left(self) -> dict[str, float]:
        """The square metres that are not covered, by cause. Only a mission that has had its time has missed them."""
        _, areas = self.coverage.figures()
        if self.has_ended and not self.is_out_of_time:
            return areas
        untried = self.coverage.area(Cause.UNPLANNED, Cause.PLANNED)
        cause = "out_of_time" if self.is_out_of_time else "to_do"
        return {cause: untried} | areas | {"missed": self.coverage.area(Cause.MISSED)}

    def standstill_with(self, intent: Intent) -> MissionState | None:
        """The state that the mission would have with this intent, if that is one in which no robot moves."""
        is_homing = intent is Intent.GO_HOME
        if self.has_ended and not is_homing:
            return MissionState.DONE
        if intent in (Intent.PAUSE, Intent.WAIT_AT_HOME):
            return MissionState.PAUSED
        if self.planning.failure and (not is_homing or self._lacks_ways):
            return MissionState.FAILED
        return None

    def waits_for_way_out(self, robot: FleetRobot) -> bool:
        """Whether a robot would set out, if those in front of its home had left."""
        return self.drives and self._errands.waits_for_way_out(robot)

    def waits_for_way_home(self, robot: FleetRobot) -> bool:
        """Whether a robot keeps back from something that shuts its way home, and still counts on that to go."""
        return (self.drives or self.intent is Intent.PAUSE) and self._errands.homeward.holds_back(robot)

    def waits_for_its_turn(self, robot: FleetRobot) -> bool:
        """Whether its next room has to wait for those that come before in the order."""
        return self.drives and self.intent is Intent.RUN and self._ordering.holds(robot)

    def makes_way_for(self, name: str) -> str | None:
        """The robot for which this one keeps away from its home, if any."""
        return self._errands.homecoming.makes_way_for(name)

    def intend(self, intent: Intent) -> None:
        """Take the operator's word. Any but a pause gives the team its patience again."""
        self.intent = intent
        if intent is not Intent.PAUSE:
            self._review.restart()

    def be_home_within(self, seconds: float) -> None:
        """Have the team turn home in time for that, and end there. A pause outranks this."""
        self._home_at = self._fleet.now + seconds

    def request(self, reason: Reason) -> None:
        """Ask for a new plan, unless the mission has ended."""
        if not self.has_ended:
            self.planning.request(reason)
            self.events.append(MissionEvent(self.elapsed, reason))

    def try_everything_again(self) -> None:
        """Plan what is left on the operator's word, also what was given up."""
        self._review.restart()
        self.coverage.recast(Cause.TOO_FAR, Cause.PLANNED)
        self.request(Reason(Why.ON_REQUEST))

    def successor(self) -> Mission:
        """A mission that takes up what this one has left, and leaves its record as it is."""
        mission = Mission(self._fleet, self.coverage.copy(), Why.ON_REQUEST, self.elapsed)
        mission.intend(self.intent)
        return mission

    def update(self) -> None:
        """Move on to the fleet's present."""
        fleet = self._fleet
        self._record()
        self._follow_changes()
        self._watch_the_time()
        if self.drives and fleet.has_followers:
            self._errands.update(self.intent is Intent.GO_HOME, not self.planning.reasons, self._review.is_patient)
            self._ordering.update(bool(self.planning.reasons))
            fleet.traffic.advance(fleet.now, 2 * fleet.setup.supervision.blocked_after, self.coverage.is_swept)
            if not self.has_ended:
                self._review.note_skips()
        if self.planning.is_needed and self.may_plan and self._knows_where_all_start():
            self._make_job()
        self._decide()

    def adopt(self, planned: Planned) -> None:
        """Drive this plan from now on."""
        if self.has_ended:
            self._handover.adopt_ways(planned)
            self._handover.drop_forks()
        else:
            self._handover.adopt(planned)
            self._helping.forget()
            self._ordering.note_plan()
            self._review.note_plan()
        self.planning.end()

    def fail(self, error: BaseException) -> None:
        """No plan came of the job. The old routes stay in force if they still serve."""
        pressure = self.planning.pressure
        has_old_plan = self._handover.has_plan and pressure < Pressure.HALTING and not self.has_ended
        if has_old_plan and isinstance(error, NoRoomError):
            self.coverage.recast(Cause.PLANNED, Cause.OBSTRUCTED)  # the robots are hemmed in, for now
        elif not has_old_plan or pressure is Pressure.NEEDED:
            self.planning.fail(error)
            self._handover.drop_forks()
            return
        self.planning.end(setback=error)
        self._handover.drop_forks()
        self._review.note_plan()

    @property
    def _can_work(self) -> bool:
        fleet = self._fleet
        return not fleet.airspace.loose and any(one.is_fit and not one.hindrance for one in fleet.robots.values())

    @property
    def _lacks_ways(self) -> bool:
        ways = self._fleet.ways
        return not ways.exist or ways.are_unsafe_for(self._fleet.setup)

    def _record(self) -> None:
        """Count the time, and paint what the tools have swept."""
        fleet = self._fleet
        passed = fleet.now - self._updated_at
        self._updated_at = fleet.now
        if self.has_ended:
            return
        drives = self.drives
        if drives:
            self.elapsed += passed
        if fleet.floor is not self.coverage.floor:
            self._sweeping.flush()
            self.coverage.take_floor(fleet.floor)
        for robot in fleet.robots.values():
            self._sweeping.note(robot, drives, fleet.now)

    def _follow_changes(self) -> None:
        """Ask for a plan for what has changed in the fleet and on the floor."""
        fleet = self._fleet
        news = fleet.take_news()
        if fleet.floor is not self._floor and self.planning.failure:
            news.append(Reason(Why.MAP_CHANGED))
        self._floor = fleet.floor
        for reason in news:
            self.request(reason)
        if self.has_ended:
            if news and self.planning.failure:
                self.planning = Planning()  # or the team could never be sent home again
            # Its only use for a plan is the roadmap, on which the team goes home.
            if self.intent is Intent.GO_HOME and self._lacks_ways and (news or not self.planning.reasons):
                self.planning.request(Reason(Why.CARRYING_ON))
            return
        self._handover.round_off()
        # A map that comes while a plan is being made is held against that plan, or SLAM would let none be finished.
        if not self.planning.reasons and (why := fleet.ways.reason_to_replan(fleet.floor, fleet.fit)):
            self.request(Reason(why))
        if not self.planning.reasons and self._can_work and (change := self._review.change_of_duty()):
            self.request(change)

    def _watch_the_time(self) -> None:
        """Send the team home once it has no more time than it needs to get there."""
        fleet = self._fleet
        if self.has_ended or self.intent is not Intent.RUN:
            return
        if self._home_at < math.inf and fleet.now - self._timed_at >= _REVIEW_EVERY:
            self._timed_at = fleet.now
            self.is_out_of_time |= fleet.now + time_to_bring_home(fleet) >= self._home_at
        if self.is_out_of_time:
            self.intend(Intent.GO_HOME)

    def _knows_where_all_start(self) -> bool:
        """Whether no robot is still coming to rest, or being carried."""
        agents = self._fleet.traffic.agents.values()
        if not self.drives:
            return not any(agent.is_moving for agent in agents)
        is_braking = any(agent.is_moving and agent.halt is not None for agent in agents)
        return not is_braking and all(agent.body.is_settled(self._fleet.now) for agent in agents)

    def _make_job(self) -> None:
        self._sweeping.flush()
        causes: tuple[Cause, ...] = ALL_THAT_IS_LEFT
        if self.has_ended:
            causes = ()
        elif self.planning.reasons == [Reason(Why.PATCHES_MISSED)]:
            causes = (Cause.PLANNED,)
        elif not self._review.is_patient and all(reason.robot for reason in self.planning.reasons):
            causes = (Cause.UNPLANNED, Cause.PLANNED)  # robots that come and go do not reopen what was given up
        if job := self._handover.make_job(causes, self.drives and self._fleet.has_followers):
            self.planning.begin(job)
            self._review.note_job()

    def _decide(self) -> None:
        """Draw the consequence of the team's situation, if it has any."""
        state = self.state
        is_winding_up = self.is_out_of_time and self.intent is Intent.GO_HOME
        cannot_be_sent_home = state is MissionState.FAILED or not self._fleet.has_followers
        if (state is MissionState.HOMING and self._review.is_back()) or (is_winding_up and cannot_be_sent_home):
            self.has_ended |= self.is_out_of_time
            self.intent = Intent.RUN if self.has_ended else Intent.WAIT_AT_HOME
        elif state is MissionState.WAITING:
            if not self.planning.reasons:
                self.request(Reason(Why.CAN_WORK_AGAIN))
        elif state is MissionState.RUNNING and self._fleet.now - self._reviewed_at >= _REVIEW_EVERY:
            self._reviewed_at = self._fleet.now
            self._review_work()

    def _review_work(self) -> None:
        if self._errands.give_up_too_far():
            self.request(Reason(Why.TOO_FAR))
            return
        # Work that no robot can get to would be passed round for ever.
        if self._fleet.has_followers and self.is_patient and self._helping.update():
            self._errands.note_new_work()
            return
        verdict = self._review.verdict()
        self.wait = verdict.wait
        if verdict.reason:
            self.request(verdict.reason)
        self.has_ended = verdict.is_finished
