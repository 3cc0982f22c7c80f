"""The planner's whole loop. The node and the simulation both run it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import Generic, TypeVar

from darp_ros.fleet.alerts import Alert, Concern
from darp_ros.fleet.checkpoint import Store
from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.first_plan import first_job, still_fits
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.inputs import Inputs, Setup, Values
from darp_ros.fleet.link import Link
from darp_ros.fleet.memory import Memory
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.orders import gist_of, orders_for
from darp_ros.fleet.reasons import Reason, Why
from darp_ros.fleet.replanner import Replanner
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.states import Intent, MissionState
from darp_ros.fleet.traffic.mix_ups import MixUps
from darp_ros.model.errors import InputError
from darp_ros.model.job import Job
from darp_ros.model.protocol import CALM, Activity, Briefing, Point, Release, Report

Result = TypeVar("Result", bound=Planned)

_LONGEST_TICK = 0.5  # seconds; a stall of the planner itself must not make the robots look silent
_ONLY_ROUND = "its follower drives only round robots; give it the same body, or update it"
_LATE_FOLLOWER = 15.0  # seconds for which autostart waits for one
_RIVAL_GONE_AFTER = 3.0  # seconds
_PAUSE_IS_WRITTEN_WITHIN = 0.05  # seconds; a slower write goes on after the answer, as the robots must be told


class _Start(Enum):
    """What begins the next mission."""

    AUTOSTART = auto()
    RESUME = auto()  # after a reset
    RESUME_ONLY = auto()  # after a pause, which outlasts a restart


class Station(Generic[Result]):
    """The operator's commands, the links, the fleet once there is a floor, and its mission once that has begun.

    Call `tick` and `plan` a few times a second. `numbers` names routes, and must not repeat across restarts.
    `instance` signs what this station says.
    """

    def __init__(
        self,
        inputs: Inputs,
        replanner: Replanner[Result],
        numbers: Iterator[int],
        open_store: Callable[[str], Store] = Store,
        instance: str = "",
    ) -> None:
        self.inputs = inputs
        self.replanner = replanner
        self.instance = instance
        self.memory = Memory(inputs, open_store)
        # A robot that leaves the team keeps its link, so that it is told to stay where it is.
        self.links: dict[str, Link] = defaultdict(Link)
        self.fleet: Fleet | None = None
        self.mission: Mission | None = None
        self.planned: Result | None = None  # the newest plan
        self.positions: dict[str, Point] = {}
        self.yaws: dict[str, float] = {}
        self.now = 0.0  # seconds, without the planner's own stalls
        self._clock: float | None = None
        self._numbers = numbers
        self._start = _Start.AUTOSTART
        self._ready_at = math.inf  # when autostart first had a plan for all
        self._mix_ups = MixUps()
        self._rival_heard_at = -math.inf
        self._submitted: Job | None = None
        self._is_shut_down = False

    @property
    def conflicts(self) -> list[Alert]:
        """Why it cannot be told who commands whom, or who is where. No team is set going while there are any."""
        found = [Alert(Concern.SECOND_PLANNER)] if self._has_rival else []
        found += [Alert(Concern.SECOND_FOLLOWER, name) for name in self._doubled]
        return found + [Alert(Concern.MIXED_UP, name, why) for name, why in self._mix_ups.doubts.items()]

    @property
    def starts_itself(self) -> bool:
        """Whether `autostart` holds. An operator who has stopped the team outranks it."""
        return bool(self.inputs.values.get("autostart")) and self._start is _Start.AUTOSTART and not self.conflicts

    @property
    def is_paused(self) -> bool:
        """Whether the operator has stopped the team, with a mission or without."""
        if self.mission is None:
            return self._start is _Start.RESUME_ONLY
        return self.mission.intent in (Intent.PAUSE, Intent.WAIT_AT_HOME)

    @property
    def is_at_work(self) -> bool:
        """Whether a mission has begun and not ended, or the team is on its way home."""
        if self.mission is None:
            return self.memory.has_mission and not (self.memory.recalled and self.memory.recalled.done)
        return self.mission.state is not MissionState.DONE

    @property
    def awaits_plan(self) -> bool:
        """Whether the team is kept waiting by a plan, so that a simulation's clock should wait too."""
        return self.mission.planning.job is not None if self.mission else self.starts_itself

    @property
    def replan_answer(self) -> Answer:
        """How the planning that an operator has asked for stands."""
        if self.mission is None:
            if self.replanner.progress and not self.inputs.missing:
                return Answer.PLANNING
            return Answer.PLANNED if self._has_a_plan_for_all and not self.replanner.failure else Answer.NO_PLAN
        planning = self.mission.planning
        if planning.failure:
            return Answer.NO_PLAN
        if not planning.reasons:
            return Answer.NO_PLAN if planning.setback else Answer.PLANNED
        return Answer.PLANNING if planning.job or self.mission.may_plan else Answer.WILL_PLAN

    def hear(self, name: str, report: Report) -> None:
        """Take a follower's report."""
        self.links[name].hear(report, self.now)

    def note_second_planner(self) -> None:
        """Take note that another has just sent a message on one of this station's own topics."""
        self._rival_heard_at = self.now

    def tick(self, clock: float) -> dict[str, tuple[Release, Briefing]]:
        """Move on to this time, and return what to send to each follower."""
        if self._clock is not None:
            self.now += min(max(clock - self._clock, 0.0), _LONGEST_TICK)
        self._clock = clock
        fleet = self._update()
        if fleet is None:
            return {}
        self._save()
        due = {}
        driving = self._drives
        for name in dict.fromkeys([*fleet.setup.specs, *self.links]):
            link = self.links[name]
            gist = gist_of(fleet, name, driving)
            if gist.until is not None and self.memory.holds_back(fleet, name):
                continue
            if link.is_due(gist, self.now):
                release, briefing = orders_for(fleet, name, driving, self.instance)
                if fleet.setup.bare_map is not None:
                    briefing = link.with_map(briefing, fleet.setup.bare_map, self._numbers, self.now)
                due[name] = release, briefing
        return due

    def plan(self) -> None:
        """Start the planning that is due, and put a finished plan in force."""
        if self._is_shut_down:
            return
        if self.mission is None:
            self._plan_ahead()
        if self.mission is None:
            self._autostart()
        else:
            self._plan_for(self.mission)

    def command(self, command: Command, robot: str = "") -> Answer:
        """Obey the operator, or refuse before anything is changed.

        Inputs that have changed since the last tick count. SERVICED may name one `robot`.
        """
        self._update()
        if command is Command.PAUSE:
            answer = self._pause()
        elif command is Command.RESUME:
            answer = self._set_going(Intent.RUN)
        elif command is Command.GO_HOME:
            answer = self._set_going(Intent.GO_HOME)
        elif command is Command.REPLAN:
            answer = self._replan()
        elif command is Command.RESET:
            answer = self._reset()
        elif command is Command.SERVICED:
            answer = Answer.SERVICED if self.fleet and self.fleet.service(robot) else Answer.NONE_TO_SERVICE
        elif command is Command.STAND_BY:
            answer = self._stand_by()
        else:
            answer = self._set_homes()
        self._save()
        if command is Command.PAUSE:
            self.memory.store.wait(_PAUSE_IS_WRITTEN_WITHIN)
        return answer

    def refusal_to_begin(self, attended: bool) -> Answer | None:
        """Why `begin` would begin no mission now, if there is a reason."""
        fleet = self._update()
        if self.is_paused and not attended:
            return Answer.IS_PAUSED
        if self.is_at_work:
            return Answer.IS_UNDER_WAY
        if self.conflicts:
            return Answer.CONFLICT
        if fleet is None or self._is_shut_down:
            return Answer.NOTHING_TO_START
        names = [name for name in fleet.setup.specs if name in self.positions and fleet.setup.is_on_duty(name)]
        if not attended:  # a mission with no follower to drive it would set the team going at some later hour
            names = [name for name in names if self._can_drive(name)]
        return None if names else Answer.NO_ROBOT_IS_READY

    def begin(self, changes: Values, attended: bool) -> Answer:
        """Set these parameters, and begin a mission with them in place of one that has ended.

        A start that is not `attended` by an operator lifts no pause, and vouches for no robot. Raises InputError for
        parameters that are refused.
        """
        if refusal := self.refusal_to_begin(attended):
            return refusal
        self.inputs.set_values(changes)
        if self.mission is not None or self.memory.has_mission:
            self._forget_mission()
        self._update()
        answer = self._set_going(Intent.RUN, attended)
        self._save()
        return answer

    def shut_down(self) -> None:
        """Hold the team from the next tick on, and keep the progress. This is no pause: a restart may go on."""
        self._save(at_once=True)
        self.memory.store.wait()
        self._is_shut_down = True
        self.replanner.close()

    @property
    def _drives(self) -> bool:
        return self.mission is not None and self.mission.drives and not self._is_shut_down

    @property
    def _has_rival(self) -> bool:
        return self.now - self._rival_heard_at <= _RIVAL_GONE_AFTER

    @property
    def _doubled(self) -> list[str]:
        return [name for name, link in self.links.items() if link.senders.clash(self.now)]

    @property
    def _has_a_plan_for_all(self) -> bool:
        return self.planned is not None and self.replanner.up_to_date and not self.planned.job.unlocated

    def _can_drive(self, name: str) -> bool:
        report = self.links[name].fresh_report(self.now)
        return report is not None and report.activity in CALM

    def _update(self) -> Fleet | None:
        """Bring the fleet and its mission up to date with the inputs."""
        fleet = self._read_inputs()
        if fleet is None:
            return None
        mission = self.mission
        if mission is not None:
            # Robots that have been told two things may be anywhere, so it takes an operator to send them on.
            if (self._has_rival or self._doubled) and mission.intent in (Intent.RUN, Intent.GO_HOME):
                mission.intend(Intent.PAUSE)
            fleet.enlist(self.positions)
        fleet.update(self.positions, self._drives, self.now, retries=mission is None or mission.is_patient)
        if mission is None:
            fleet.take_news()
        else:
            mission.update()
        return fleet

    def _read_inputs(self) -> Fleet | None:
        """Put the inputs in force. What is stored is taken up first, so that no new mission is planned in its place."""
        fleet = self._follow_setup()
        if fleet is not None and self.mission is None:
            if self.memory.recall(fleet.setup):
                self._start = _Start.RESUME_ONLY
            self._follow_setup()
        frame = fleet.floor.frame_id if fleet else ""
        reported = {name: position for name, link in self.links.items() if (position := link.position(frame, self.now))}
        self.positions = self.inputs.locate(reported)
        told = {name: report.yaw for name in reported if (report := self.links[name].report) and report.yaw is not None}
        self.yaws = {**self.yaws, **self.inputs.yaws, **told}
        if fleet is None:
            return None
        fleet.take_yaws(self.yaws)
        for name, spec in fleet.setup.specs.items():
            if not spec.settings.is_round and (report := self.links[name].report) and not report.takes_poses:
                self.links[name].doubt(_ONLY_ROUND, Activity.NO_DRIVER)
        if self.inputs.flies:
            located = {name: self.positions[name] for name in fleet.setup.specs if name in self.positions}
            self._mix_ups.watch(located, fleet.settings, self.now)
            for name, why in self._mix_ups.doubts.items():
                self.links[name].doubt(why)
        stored = self.memory.recalled
        if stored and fleet.setup.specs and fleet.setup.specs.keys() <= self.positions.keys() | stored.places.keys():
            self._take_up_stored(fleet)
        return fleet

    def _follow_setup(self) -> Fleet | None:
        floor = self.inputs.floor
        if floor is None:
            return None
        if self.fleet is None:
            self.fleet = Fleet(Setup.read(self.inputs, floor), self.links, self._numbers)
        elif floor is not self.fleet.floor or self.inputs.values is not self.fleet.setup.values:
            self.fleet.take_setup(Setup.read(self.inputs, floor))
        self.memory.follow(self.fleet.setup)
        return self.fleet

    def _take_up_stored(self, fleet: Fleet) -> None:
        """Only `autostart` sets a restarted team going, and not that of a finished mission."""
        fleet.update({}, False, self.now)
        mission = self.mission = self.memory.take_up(fleet, self.positions)
        if mission is None:
            return
        if self._start is _Start.RESUME_ONLY:
            mission.intend(Intent.PAUSE)
        elif mission.has_ended:
            mission.intend(Intent.RUN)
        elif not self.starts_itself:
            mission.intend(Intent.PAUSE if mission.intent is Intent.RUN else Intent.WAIT_AT_HOME)

    def _save(self, at_once: bool = False) -> None:
        """Two planners may have one state file, which neither writes until the other has gone."""
        if self.fleet is None or self._has_rival or self._is_shut_down:
            return
        is_paused = self._start is _Start.RESUME_ONLY
        intent = self.mission.intent if self.mission else Intent.PAUSE if is_paused else Intent.RUN
        self.memory.save(self.fleet, self.mission, intent, at_once)

    def _plan_ahead(self, requested: bool = False) -> None:
        """Keep a plan ready for the next mission."""
        fleet = self._read_inputs()
        if self.mission is not None:
            return
        job = None
        if fleet is not None and not self.memory.has_mission:
            job = first_job(fleet, self.positions, self.yaws, self.planned)
        is_preview = job is not None and bool(job.unlocated)
        self.planned = self.replanner.update(job, requested=requested and not is_preview) or self.planned

    def _plan_for(self, mission: Mission) -> None:
        job = mission.planning.job
        planned = self.replanner.update(job, requested=job is not self._submitted)
        self._submitted = job
        if planned:
            mission.adopt(planned)
            if not mission.has_ended:
                self.planned = planned
        elif job and self.replanner.failure and not self.replanner.progress:
            mission.fail(self.replanner.failure)

    def _autostart(self) -> None:
        """Start once all have a plan. If only some followers are heard, the others may be starting up."""
        if not self.starts_itself or not self._has_a_plan_for_all or self.planned is None:
            return
        self._ready_at = min(self._ready_at, self.now)
        heard = [self.links[robot.name].report is not None for robot in self.planned.job.robots]
        if all(heard) or not any(heard) or self.now > self._ready_at + _LATE_FOLLOWER:
            self.command(Command.RESUME)

    def _begin_mission(self, is_serviced: bool) -> None:
        """Begin with the robots that are located, unless planning has failed for the inputs as they are now."""
        self._plan_ahead()
        fleet = self.fleet
        if self.mission or fleet is None or not fleet.setup.specs.keys() & self.positions.keys():
            return
        self._take_up_stored(fleet)
        if self.mission or self.replanner.failure:
            return
        fleet.enlist(self.positions)
        fleet.update(self.positions, False, self.now)
        if is_serviced:
            fleet.service()
        mission = self.mission = Mission(fleet, CoverageMap(fleet.floor), Why.STARTING)
        mission.update()
        if self.planned and mission.planning.job and still_fits(self.planned.job, mission.planning.job):
            mission.adopt(self.planned)

    def _pause(self) -> Answer:
        if self.mission is None:
            self._start = _Start.RESUME_ONLY
            return Answer.WILL_NOT_START
        self.mission.intend(Intent.PAUSE)
        return Answer.STAYS_DONE if self.mission.has_ended else Answer.PAUSED

    def _set_going(self, intent: Intent, attended: bool = True) -> Answer:
        """Run or go home. Either needs a mission, as after a reset the team may stand anywhere."""
        if self.conflicts:
            return Answer.CONFLICT
        is_new = self.mission is None
        if is_new:
            # An operator's start is their word that the robots at home are ready.
            self._begin_mission(is_serviced=attended and intent is Intent.RUN)
        if self.mission is None or self.fleet is None:
            return self._resume_early() if intent is Intent.RUN else Answer.NOTHING_TO_START
        if standstill := self.mission.standstill_with(intent):
            return Answer.IS_DONE if standstill is MissionState.DONE else Answer.HAS_FAILED
        self.mission.intend(intent)
        if attended:
            self.fleet.let_out()
        if intent is Intent.GO_HOME:
            return Answer.GOING_HOME
        if attended and not (is_new and self.starts_itself):
            self.memory.note_resume()
        return Answer.STARTED if is_new else Answer.RESUMED

    def _resume_early(self) -> Answer:
        """Hand the start back to `autostart`, if only the operator's own pause or reset has taken it from that."""
        is_withheld = bool(self.inputs.values.get("autostart")) and self._start is not _Start.AUTOSTART
        if not is_withheld or self.replanner.failure or self.memory.holds_the_team:
            return Answer.NOTHING_TO_START
        self._start = _Start.AUTOSTART
        return Answer.WILL_START

    def _replan(self) -> Answer:
        """Callers share a plan that an operator has asked for already. A pause or a trip home outlasts it."""
        if self.mission is None or self.fleet is None:
            self._plan_ahead(requested=True)
            return self.replan_answer
        if not (self.mission.may_plan or self.fleet.can_take_a_robot_back):
            return Answer.NO_ROBOT
        self.fleet.let_out()
        planning = self.mission.planning
        if planning.failure or planning.job is None or not planning.is_for(Why.ON_REQUEST):
            self.fleet.forgive()
            if self.mission.has_ended:
                self.mission = self.mission.successor()
            self.mission.try_everything_again()
            self.mission.update()
        return self.replan_answer

    def _stand_by(self) -> Answer:
        """Lift the pause of a team that has no work, so that a job may start at its time. Nothing starts now."""
        if self.is_at_work:
            return Answer.IS_UNDER_WAY
        if self.fleet is None:  # a stored pause has yet to be read
            return Answer.NOTHING_TO_START
        if self._start is _Start.RESUME_ONLY:
            self._start = _Start.RESUME
        if self.mission is not None:
            self.mission.intend(Intent.RUN)
        self.memory.lift_pause()
        return Answer.STANDS_BY

    def _reset(self) -> Answer:
        """A job with a name is for one run, and goes with its mission. A mere choice of rooms stays."""
        job = self.fleet.floor.job if self.fleet else None
        if job and job.name and (self.mission or self.memory.has_mission):
            with suppress(InputError):  # a reset is never refused
                self.inputs.set_values({"job": ""})
        self._forget_mission()
        self._follow_setup()
        return Answer.FORGOTTEN

    def _forget_mission(self) -> None:
        """The fleet stays, and with it every reservation."""
        is_paused = self.mission.intent is Intent.PAUSE if self.mission else self._start is _Start.RESUME_ONLY
        self._start = _Start.RESUME_ONLY if is_paused else _Start.RESUME
        self.mission = None
        self.memory.forget_mission()
        self.replanner.forget()
        if self.fleet is not None:
            self.fleet.stand_down()

    def _set_homes(self) -> Answer:
        if self.fleet is not None:
            homes = {}
            for name, robot in self.fleet.robots.items():
                has_heading = robot.link.report is not None or not robot.spec.settings.is_round
                homes[name] = Home(robot.body.position, robot.body.yaw if has_heading else None)
            self.fleet.set_homes(homes)
        if self.mission is not None:
            self.mission.request(Reason(Why.HOMES_CHANGED))
        self.replanner.forget()
        return Answer.HOMES_SET
