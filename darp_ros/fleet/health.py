"""Whether a robot can be counted on, as its follower's reports and its motion show."""

from __future__ import annotations

import math

from darp_ros.fleet.link import Link
from darp_ros.fleet.states import Event, Fitness
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.occupancy import Body
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Point, Report

# A follower that is heard but does not hear would hold up everyone too.
_UNFIT = (Activity.NO_POSE, Activity.NO_SCAN, Activity.NO_DRIVER, Activity.NO_PLANNER)
_PACES = (1.0, 1.0, 0.7, 0.5, 0.35, 0.35)  # after so many strays; at one more the robot leaves the team
_STRAYS_COUNT_FOR = 120.0  # seconds
_A_STRAY = 0.45  # seconds off its path; for less, it was only the pose that wavered
_FIRST_REST = 20.0  # seconds before a stuck robot tries again; each rest is twice the last
_MOST_DOUBLINGS = 8
_SURELY_HELD = 0.5  # seconds for which a follower must say so, before its old release is taken for dropped
_AWAY = 1.0  # metres from where it was stuck
_MOST_BACK_OUTS = 6  # of a dead spot, by a robot that is heard nowhere else meanwhile
_HEADWAY = 0.05  # metres that noise cannot feign


class Standstill:
    """How long a robot has stayed in one place."""

    def __init__(self, position: Point, now: float) -> None:
        self.seconds = 0.0
        self._place = position
        self._since = now

    def note(self, position: Point, within: float, excused: bool, now: float) -> None:
        """Count on, unless it has gone further than `within` metres, or has a reason to stand."""
        if excused or math.dist(position, self._place) > within:
            self._place = position
            self._since = now
        self.seconds = now - self._since


class Health:
    """One robot's fitness, and the evidence that changes it."""

    def __init__(self, link: Link, body: Body, now: float) -> None:
        self.fitness = Fitness.LOST
        self.since = now  # when it came to that fitness
        self.driven_at = -math.inf  # when its follower was last heard to drive
        self._link = link
        self._body = body
        self._activity: Activity | None = None
        self._is_new_stray = False
        self._times_stuck = 0
        self._failed_at = body.position
        self.troubled_since = now  # when it last failed after it had got anywhere
        self.start_afresh(now)

    @property
    def pace(self) -> float:
        """The part of its speed that it may use, which falls each time that it strays."""
        return _PACES[min(len(self._strays), len(_PACES) - 1)]

    @property
    def held_up(self) -> float:
        """Seconds for which it has wanted to get on, and has not, whatever the cause."""
        return self._waiting.seconds

    @property
    def standing(self) -> float:
        """Seconds for which it has not moved, whether or not it wanted to."""
        return self._standing.seconds

    @property
    def is_climbing(self) -> bool:
        """Whether it is a drone on its way up or down, which is no delay."""
        return self._activity is Activity.CLIMBING

    def start_afresh(self, now: float) -> None:
        """Hold nothing against the robot that happened before now."""
        self._doing_since = now
        self._fit_at = now
        self._watched_since = now
        self._strays: list[float] = []
        self._backed_out_of: set[int] = set()  # routes
        self._backed_out_to = self._body.position
        self._waiting = Standstill(self._body.position, now)
        self._in_vain = Standstill(self._body.position, now)
        self._standing = Standstill(self._body.position, now)

    def hear(self, report: Report, now: float) -> None:
        """Take a follower's new report."""
        before = self._activity
        self._activity = report.activity
        if report.activity is not before:
            self._doing_since = now
            # With a detail it names another cause, such as a pose that has jumped.
            self._is_new_stray = report.activity is Activity.ASTRAY and before is Activity.DRIVING and not report.detail
        if self._is_new_stray and now - self._doing_since >= _A_STRAY:
            self._is_new_stray = False
            self._strays.append(now)
        if self._strays and now - self._strays[0] >= _STRAYS_COUNT_FOR:
            del self._strays[0]
        if report.activity not in _UNFIT or before not in _UNFIT:
            self._fit_at = now
        if report.moving:
            self.driven_at = now

    def has_been(self, activity: Activity, seconds: float, now: float) -> bool:
        """Whether the follower is heard, and has said this for so long."""
        is_heard = self._link.fresh_report(now) is not None
        return is_heard and self._activity is activity and now - self._doing_since >= seconds

    def is_at_rest(self, now: float) -> bool:
        """Whether a robot that is out of traffic has dropped its release, and is not being carried."""
        return self.has_been(Activity.HELD, _SURELY_HELD, now) and self._body.is_settled(now)

    def enter(self, fitness: Fitness, now: float) -> None:
        """Come to another fitness."""
        if not self.fitness.in_traffic:
            self.start_afresh(now)
        # A try that ends where the last did is the same trouble, and earns no new patience.
        if not fitness.in_traffic and (
            not self._times_stuck or math.dist(self._body.position, self._failed_at) > _AWAY
        ):
            self.troubled_since = now
            self._failed_at = self._body.position
        if fitness is Fitness.STUCK:
            self._times_stuck += 1
        self.fitness = fitness
        self.since = now

    def forgive(self) -> None:
        """Let its next rest be a short one again."""
        self._times_stuck = 0

    def recovery(self, retries: bool, now: float) -> Event | None:
        """What would bring a lost or stuck robot that is at rest back, if anything. With `retries`, a rest may."""
        if self.fitness is Fitness.LOST:
            return Event.HEARD
        rest = _FIRST_REST * 2 ** min(self._times_stuck - 1, _MOST_DOUBLINGS)
        was_moved = self._body.moved_at > self.since
        return Event.RESTED if was_moved or (retries and now - self.since > rest) else None

    def trouble(self, agent: Agent, supervision: Supervision, driving: bool, now: float) -> Event | None:
        """What takes a robot out of traffic, if anything."""
        heard_at = max(self._link.heard_at, self._watched_since)
        if now - heard_at > supervision.lost_after or heard_at - self._fit_at >= supervision.lost_after:
            return Event.SILENT
        if len(self._strays) >= len(_PACES):
            return Event.STRAYS
        self._time_standstills(agent, driving, now)
        self._count_back_outs(agent, now)
        is_stuck = self._in_vain.seconds > supervision.stuck_after or len(self._backed_out_of) >= _MOST_BACK_OUTS
        return Event.NO_HEADWAY if is_stuck else None

    def _count_back_outs(self, agent: Agent, now: float) -> None:
        """Before a dead spot that is too wide, a robot drives and yet gets nowhere. Work can be skipped, a way not."""
        position, report = self._body.position, self._link.fresh_report(now)
        if not self._backed_out_of or agent.route.course.work or math.dist(position, self._backed_out_to) > _AWAY:
            self._backed_out_of = set()
            self._backed_out_to = position
        if report and report.backed_out:
            self._backed_out_of.add(report.route)

    def _time_standstills(self, agent: Agent, driving: bool, now: float) -> None:
        """A robot stands in vain only while it is free to drive. Waiting for a release is no fault of its own."""
        position = self._body.position
        self._standing.note(position, _HEADWAY, False, now)
        self._waiting.note(position, agent.speed, not driving or agent.left <= SAME, now)
        has_used_release = agent.answering and agent.along >= agent.released - SAME
        is_free = driving and agent.is_heard and not has_used_release and not agent.docked
        self._in_vain.note(position, _HEADWAY, not is_free or self.is_climbing, now)
