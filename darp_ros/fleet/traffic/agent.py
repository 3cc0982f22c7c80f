"""One robot in traffic: its route, how far it has come, and how much of the way ahead is its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.agent_parts import Berth, Heard, Trouble
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.occupancy import LEAST_POSE_ERROR, Body, Occupancy
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.route import Route
from darp_ros.fleet.traffic.zones import NOWHERE
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Report

SAME = 1e-4  # metres
_SAMPLES_PER_RADIUS, _SAMPLES_PER_DISC = 4, 2.5  # of a round robot, and of one of many discs that overlap
_SWING = 1.5  # times as far as its origin that the ends of a long body may be off its route
_LONGEST_STEP = 0.5  # seconds of driving between two samples, so that a slow robot's release holds several


@dataclass(frozen=True)
class Siding:
    """A place to make way: a robot stops with `left` metres to go, until `passer` has no more than `passed` to go.

    Distances to go stay true when a detour is put in front of a route; distances along it do not.
    """

    left: float
    passer: Agent
    passed: float
    order: int


class Agent:
    """One robot in traffic. `along` <= `released` <= `reserved`, in metres along its route.

    Nobody else comes near its `reservation`: the route up to `reserved`, and wherever else the robot is or may get
    to. The follower is told only of the released part, so that one which falls silent is known to be there.

    Others read its attributes, and change them only through its methods.
    """

    # These begin anew with each route number.
    route: Route
    along: float
    released: float
    reserved: float
    answering: bool  # whether its follower has taken up this route, and dropped every earlier one
    blocker: Agent | None  # the robot at whose reservation its own ends
    halt: float | None  # it is held until it rests, and then keeps so many metres of its route
    aside: float  # while it is `held`, it may go only so many metres along its route
    _trail_from: float  # metres along the route back to which the robot may go

    # These follow from the rest, in `_refresh`.
    point: Point  # the point of its route that it has come to
    displaced: bool  # whether the robot is off its route
    reach: float  # metres from `point` within which all of its reservation lies; infinite if that is not known
    _elsewhere: list[Floats]  # what it reserves beside its route
    _on_route: tuple[float, float] | None  # from and to how many metres along it reserves that; None in its dock
    _reservation: Floats | None  # until it is asked for

    def __init__(self, name: str, body: Body, speed: float, occupancy: Occupancy, numbers: Iterator[int]) -> None:
        self.name = name
        self.body = body
        self._occupancy = occupancy
        self._numbers = numbers

        self.speed = speed
        self.acceleration = occupancy.settings.acceleration
        self.unheard = 0.0  # seconds of silence through which it may work on
        self.urgency = 0  # those with less make way for it first, as its battery is low
        self.held = False  # whether it keeps clear of a drone that has left the team
        self.is_let_out = False  # whether it is on its way out of a keep-out, so that new walls do not count
        self.siding: Siding | None = None
        self.fork: float | None = None  # metres to go at which a plan that is being made takes over
        self.gate: float | None = None  # metres to go at which it waits for the turn of its next room

        self.trouble = Trouble()
        self._heard = Heard()
        self._berth = Berth()

        self.tour_left = 0.0  # metres to go after any detour
        self._least_left = 0.0  # `tour_left` when it last got any further
        self._skipped: list[Course] = []
        self._superseded = NOWHERE  # of an earlier route, which the follower may not yet have dropped
        self._inherited = NOWHERE  # likewise, of a release from before the planner's restart
        self._refreshed_on: tuple[object, ...] = ()
        self._begin_route(Course(np.array([body.pose])))

    @property
    def position(self) -> Floats:
        """Its `point`, as an array."""
        return np.array(self.point)

    @property
    def pose(self) -> Floats:
        """The pose of its route that it has come to."""
        return self.route.pose(self.along)

    @property
    def outline(self) -> Outline:
        """Its body's."""
        return self.body.outline

    @property
    def reservation(self) -> Floats:
        """The points that are its own. While nothing changes it is the same array, which spares others a new look."""
        if self._reservation is None:
            own = self.swept(*self._on_route) if self._on_route else NOWHERE
            self._reservation = np.concatenate([own, *self._elsewhere]) if self._elsewhere else own
        return self._reservation

    @property
    def is_heard(self) -> bool:
        """Whether its follower is heard."""
        return self._heard.is_heard

    @property
    def is_moving(self) -> bool:
        """Whether its follower is heard, and drives."""
        return self._heard.is_moving

    @property
    def at_rest(self) -> bool:
        """Whether its follower is heard, and does not drive."""
        return self._heard.is_heard and not self._heard.is_moving

    @property
    def docked(self) -> bool:
        """Whether it is in its dock, or on its way in or out."""
        return self._berth.docked

    @property
    def manoeuvre(self) -> str:
        """The manoeuvre that is under way: "dock", "undock" or ""."""
        return self._berth.manoeuvre

    @property
    def has_manoeuvred(self) -> bool:
        """Whether it has ever begun a manoeuvre."""
        return self._berth.has_manoeuvred

    @property
    def left(self) -> float:
        """Metres to go."""
        return self.route.length - self.along

    @property
    def work_ends(self) -> float:
        """Metres along the route at which its last work ends, or `along` if that is behind it."""
        work = self.route.course.work
        if not work:
            return self.along
        ends = min(work[-1][1], self.route.length)
        return ends if ends > self.along + SAME else self.along

    @property
    def is_ready(self) -> bool:
        """Whether it rests with nothing left of an earlier route, so that a new one need not wait for its answer."""
        return self.at_rest and not self._may_drive_old_release and not self.released

    @property
    def may_drive(self) -> bool:
        """Whether its follower is to be told of what is released."""
        return self.halt is None and not self._berth.docked

    @property
    def standing(self) -> bool:
        """Whether it is at rest at the end of what it has reserved, and free to take another route."""
        if self.along < self.reserved - SAME or not self.answering or not self.at_rest:
            return False
        return self.halt is None and not self.displaced and not self.docked

    @property
    def finished(self) -> bool:
        """Whether it stands at the end of its route."""
        return self.left <= SAME and (self.standing or self.docked)

    @property
    def limit(self) -> float:
        """How far along it wants to go for now."""
        if self.held:
            return self.aside
        after_siding = self.siding.left if self.siding else 0.0
        return self.route.length - max(after_siding, self.fork or 0.0, self.gate or 0.0)

    @property
    def in_siding(self) -> bool:
        """Whether it has made way, and waits for another to pass. It can reserve only up to a sample."""
        if self.siding is None:
            return False
        return self.route.index(self.route.length - self.siding.left) <= self.route.index(self.along)

    @property
    def whereabouts(self) -> Floats:
        """Everywhere that the robot can get to without another word from the station."""
        released = NOWHERE if self.docked else self.swept(self._trail_from, self.released)
        return np.vstack(
            [self.body.position, self._off_centre, released, self._superseded, self._inherited, self._berth.claim]
        )

    def swept(self, begins: float, ends: float) -> Floats:
        """The centres of its discs along a part of its route."""
        return self.outline.points(self.route.between(begins, ends))

    def outlook(self, seconds: float) -> Floats:
        """Its whereabouts, and what it could be released in so many further seconds of driving."""
        if self.docked or self.halt is not None:
            return self.whereabouts
        ends = min(self.released + self.speed * seconds, self.route.length)
        return np.vstack([self.whereabouts, self.swept(self.released, ends)])

    def ahead(self, distance: float) -> slice:
        """The samples after the reserved part, for so many metres from the robot or to its limit."""
        ends = min(self.along + distance, self.limit)
        return slice(self.route.index(self.reserved) + 1, self.route.index(ends) + 1)

    def hear(self, report: Report | None) -> None:
        """Take the follower's newest report, or None if it is silent."""
        self._heard = Heard.of(report)
        self.answering = False
        if self._heard.is_held:
            # No earlier planner can give it another release, so the route number that it reports does not matter.
            self._inherited = NOWHERE
        number = self.route.number
        if report is not None and report.route == number and report.briefed in (None, number):
            self._take_answer(report)
        self._note_progress()
        if self.answering and report is not None and report.backed_out:
            self.trouble.note_backed_out(number)
            if self.left <= SAME:
                self.stop(left=0.0)  # its route ends in a dead spot, and a way back onto it would only lead in again
        if self.siding and self.siding.passer.left <= self.siding.passed + SAME:
            self.siding = None
        self._refresh()
        if self.is_let_out and self.finished:
            self.is_let_out = False

    def set_limits(self, speed: float, acceleration: float, unheard: float) -> None:
        """Take its limits, and the seconds of silence through which it may work on."""
        self.speed = speed
        self.acceleration = acceleration
        self.unheard = unheard

    def take_new_outline(self) -> None:
        """Stop, as its route was made for another body. What was released of it stays reserved."""
        outline = self.outline
        if self.route.course.has_yaws == outline.is_round:
            # The route's poses are of the wrong sort now, so the body may point anywhere along them.
            released = self.route.between(self._trail_from, self.released)[:, :2]
            self._superseded = np.vstack([self._superseded, outline.points_at_any_yaw(released)])
            self._begin_route(Course(np.array([self.body.pose])))
            self.siding = None
            self.fork = None
            self.tour_left = 0.0
        self.stop(left=0.0)

    def set_urgency(self, urgency: int) -> None:
        """Say how much others are to make way for it."""
        self.urgency = urgency

    def set_fork(self, left: float | None) -> None:
        """Let it go no further than where it has `left` metres to go, or with None to the end."""
        self.fork = left

    def set_gate(self, left: float | None) -> None:
        """Likewise, for the order of the rooms."""
        self.gate = left

    def set_siding(self, siding: Siding | None) -> None:
        """Say where it makes way, and for whom."""
        self.siding = siding

    def set_blocker(self, blocker: Agent | None) -> None:
        """Say which robot keeps it from reserving more."""
        self.blocker = blocker

    def stop_waiting_for(self, other: Agent) -> None:
        """Neither make way for that robot, nor count as blocked by it."""
        if self.siding and self.siding.passer is other:
            self.siding = None
        if self.blocker is other:
            self.blocker = None

    def set_held(self, held: bool) -> None:
        """Stop it and keep it where it is, or let it go on."""
        if held and not self.held:
            self.aside = 0.0
            self.stop()
        self.held = held

    def step_aside(self, spot: Floats) -> None:
        """While it is held, go straight to a spot. It comes back from there when it is let go."""
        there_and_back = Course(np.array([self.position, spot, self.position]))
        self.reroute(there_and_back, self.left)
        self.aside = there_and_back.length / 2

    def set_docked(self, docked: bool) -> None:
        """Say whether it stands in its dock."""
        if docked != self.docked:
            self._berth = self._berth._replace(docked=docked)

    def begin_manoeuvre(self, manoeuvre: str, points: Floats) -> None:
        """Make the way into or out of its dock its own. `Traffic.begin_manoeuvre` sees to it that the way is free."""
        self._berth = Berth(self.docked, manoeuvre, points, has_manoeuvred=True)
        self._refreshed_on = ()
        self._refresh()
        self.set_docked(True)

    def end_manoeuvre(self, docked: bool) -> None:
        """Give up the way to its dock. The route gets a new number, or the next manoeuvre would be taken for done."""
        self._berth = Berth(docked, has_manoeuvred=self.has_manoeuvred)
        self.start_afresh()

    def take_skipped(self) -> list[Course]:
        """The parts of its tour that detours have left out since the last call, the oldest first."""
        skipped = self._skipped
        self._skipped = []
        return skipped

    def reserve(self, along: float) -> None:
        """Make the route its own up to here."""
        self.reserved = along
        self._refresh()

    def release_to(self, along: float) -> None:
        """Release the route up to here, or as far as it is reserved. What is released stays so."""
        self.released = max(self.released, min(self.reserved, along))

    def assume_released(self, points: Floats) -> None:
        """Reserve what an earlier planner may have released, until the follower rests with nothing of it to drive."""
        self._inherited = np.vstack([self._inherited, points])
        self.answering = self.answering and not self._may_drive_old_release
        self._refresh()

    def drop_superseded_if_held(self) -> None:
        """Give up earlier routes if the follower is held, and has been briefed on this one.

        This is for a team that stands, whose followers go on reporting the route that they last drove. The briefing
        shows that the report is newer than the last release of that route.
        """
        if len(self._superseded) and self._heard.is_held and self._heard.briefed == self.route.number:
            self._superseded = NOWHERE
            self._refresh()

    def stop(self, left: float = math.inf) -> None:
        """Hold the robot. Once it rests it starts afresh from there, with at most `left` metres of its route."""
        self.halt = left if self.halt is None else min(left, self.halt)

    def note_blocked(self, hits: Floats) -> None:
        """Hold the robot, whose scan has blocked it with these hits."""
        outline = self.outline
        discs = outline.points(
            self.route.pose(min(self.along + outline.radius + outline.standoff, self.route.length))[None]
        )
        leading = cdist(discs, outline.points(self.pose[None])).min(axis=1).argmax()
        self.trouble.note_blocked(hits, discs[leading], outline)
        self.stop()

    def start_afresh(self) -> None:
        """Go on from where it rests under a new route number, with no route if it was stopped with nothing left."""
        if self.halt == 0:
            self.take(Course(np.array([self.body.pose])))
        else:
            self.reroute(Course(self.pose[None]), self.left)

    def reroute(self, detour: Course, left: float, begins: float | None = None) -> None:
        """Take a detour, and then the last `left` metres of the route.

        The detour begins so many metres along the route, beyond what is released, or else where the robot stands.
        """
        course = self.route.course
        length = self.route.length
        if left < self.tour_left - SAME:
            self._skipped.append(course.part(length - self.tour_left, length - left))
        self.tour_left = min(self.tour_left, left)
        self.siding = None
        if self.fork is not None and self.fork > left + SAME:
            self.fork = None
        if left > 0:
            detour = detour.then(course.part(length - left, length))
        self._replace(detour, begins)

    def take(self, course: Course, begins: float | None = None) -> None:
        """Drive a new course in place of the route, from `begins` as for `reroute`."""
        old_length = self.route.length
        self._replace(course, begins)
        if self.siding and begins is not None and old_length - self.siding.left <= begins:
            # The siding lies on the part of the route that is kept.
            self.siding = replace(self.siding, left=self.siding.left + self.route.length - old_length)
        else:
            self.siding = None
        self.tour_left = self.left
        self._least_left = self.left
        self.fork = None
        self.gate = None
        self.is_let_out = False
        self.trouble.note_new_tour()

    def take_way_out(self, course: Course) -> None:
        """Take a course out of a keep-out. It `is_let_out`, also on detours, until it finishes or takes another."""
        self.take(course)
        self.is_let_out = True

    @property
    def _off_centre(self) -> Floats:
        return NOWHERE if self.outline.is_round else self.body.discs

    @property
    def _may_drive_old_release(self) -> bool:
        return len(self._superseded) > 0 or len(self._inherited) > 0

    def _take_answer(self, report: Report) -> None:
        """Take a report on the present route. Earlier ones are given up only at rest, as it may be braking on one."""
        self.along = max(self.along, min(report.along, self.released))
        self._trail_from = max(self._trail_from, min(report.along - report.trail, self.along))
        if not report.moving:
            self._superseded = NOWHERE
            self._inherited = NOWHERE
        self.answering = not self._may_drive_old_release

    def _note_progress(self) -> None:
        """Only metres of the tour count as getting further, or a robot could take detours for ever."""
        if self.left < self.tour_left - SAME:
            self.trouble.note_on_tour()
        self.tour_left = min(self.tour_left, self.left)
        if self.tour_left < self._least_left - self.route.step:
            self._least_left = self.tour_left
            self.trouble.note_progress()

    def _replace(self, course: Course, begins: float | None) -> None:
        """Change the route. What was released of the old one stays reserved, unless the robot stands at its end."""
        if begins is not None:
            # The follower knows only what is released, so it need not even slow down.
            self._lay_route(self.route.number, self.route.course.part(0, begins).then(course))
            self.reserve(min(self.reserved, begins))
            return
        has_release = self.released > self._trail_from + SAME
        has_driven_it = self.standing and self.along <= self._trail_from + SAME
        if has_release and not has_driven_it:
            self._superseded = np.vstack([self._superseded, self.swept(self._trail_from, self.released)])
        self._begin_route(course)

    def _begin_route(self, course: Course) -> None:
        self._lay_route(next(self._numbers), course)
        self.along = 0.0
        self.released = 0.0
        self.reserved = 0.0
        self.answering = False
        self.blocker = None
        self.halt = None
        self.aside = 0.0
        self._trail_from = 0.0
        self._refresh()

    def _lay_route(self, number: int, course: Course) -> None:
        """Sample a course for today's settings and speed. `_slack` is how far from a sample a robot on it can be."""
        outline = self.outline
        samples = _SAMPLES_PER_RADIUS if outline.count == 1 else _SAMPLES_PER_DISC
        step = min(outline.radius / samples, self.speed * _LONGEST_STEP)
        self.route = Route(number, course, step, outline.span)
        self._slack = math.hypot(max(outline.settings.safety_margin, LEAST_POSE_ERROR), step / 2)

    def _refresh(self) -> None:
        """Work out what follows from the route and the pose. A robot off its route reserves where it stands, too."""
        berth = self._berth
        is_astray = self.answering and self._heard.is_astray
        # The points of old releases are only ever added to or dropped, so their number tells whether they changed.
        old_points = (len(self._superseded), len(self._inherited))
        progress = (self.route, self._trail_from, self.along, self.reserved)
        grounds = (progress, self.body.pose, is_astray, old_points, berth.docked, berth.manoeuvre)
        if grounds == self._refreshed_on:
            return
        self._refreshed_on = grounds

        self.point = self.route.coordinates(self.along)
        self._reservation = None
        self._on_route = None if berth.docked else (self._trail_from, self.reserved)
        self._elsewhere = [points for points in (self._superseded, self._inherited, berth.claim) if len(points)]
        self.displaced = not berth.docked and (is_astray or not self._is_on_route())
        if self.displaced or berth.docked:
            self._elsewhere.append(self.body.discs)
        on_route = max(abs(self.reserved - self.along), self.along - self._trail_from)
        self.reach = math.inf if self._elsewhere else on_route + self.outline.span + SAME

    def _is_on_route(self) -> bool:
        """Whether the robot is within the slack of a reserved sample. Mostly that is the one just passed."""
        pose = self.body.position
        if not self.outline.is_round:
            reserved = self.swept(self._trail_from, min(self.reserved, self.along + self.outline.separation))
            offsets = reserved.reshape(-1, self.outline.count, 2) - self.body.discs
            return bool(norm(offsets).max(axis=1).min() <= _SWING * self._slack)
        passed = max(self.route.sample_before(self.along), self._trail_from)
        if passed <= self.reserved and math.dist(self.route.coordinates(passed), pose) <= self._slack:
            return True
        return bool(norm(self.route.between(self._trail_from, self.reserved) - pose).min() <= self._slack)
