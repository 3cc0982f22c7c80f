"""How quickly the team really gets on, as measured in all its missions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from darp_ros.fleet.energy import Waits
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.route_rules import RouteRules
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.route import ROUNDING, Route

_ASSUMED = 60.0  # seconds of driving for which the computed time counts, before any are measured
_KNOWN_AFTER = 60.0  # seconds of driving
_DRIVING_FADES = 3600.0  # seconds of driving in which a measurement's weight fades
_MEASURE_EVERY = 1.0  # seconds
_TRIPS_REMEMBERED = 20
_LONGEST_WAIT = 60.0  # seconds that a battery is asked to allow for a wait
_WAIT_IN_A_BLOCK = 1.5  # seconds for each robot
_WAITS_FADE = 600.0  # seconds in which the memory of one fades


class Rates:
    """The team's real time over its computed time, and the longest wait that it has lately met."""

    def __init__(self) -> None:
        self.real = 0.0  # seconds
        self.computed = 0.0
        self.longest_wait = 0.0
        self._on_detours = 0.0  # computed seconds
        self._on_tours = 0.0
        self._trips = 0
        self._in_blocks = 0
        self.away = 1  # robots that are not at home, and so may be in each other's way
        self._delay = 0.0  # of a trip home, for each robot that was away
        self._delay_variance = 0.0
        self._measured_at = 0.0
        self._places: dict[FleetRobot, tuple[Route, float]] = {}

    @property
    def slowness(self) -> float:
        """Real time over computed time, with the waits for people and for each other."""
        return (self.real + _ASSUMED) / (self.computed + _ASSUMED)

    @property
    def lengthening(self) -> float:
        """What is driven over what was planned. `slowness` does not show a detour, which is driven at full speed."""
        return 1 + self._on_detours / (self._on_tours + _ASSUMED)

    @property
    def are_known(self) -> bool:
        """Whether enough has been driven to go by."""
        return self.computed >= _KNOWN_AFTER

    def restore(self, real: float, computed: float) -> None:
        """Go on from what was measured before a restart."""
        self.real = real
        self.computed = computed

    @property
    def delay_a_robot(self) -> float:
        """Seconds by which each robot that is away makes a trip home late, with some to spare."""
        return max(self._delay + math.sqrt(self._delay_variance), 0.0)

    @property
    def waits(self) -> Waits:
        """What a trip home has to allow for."""
        # A block's first return is its worst, as all batteries run low at once, and nothing has been measured yet.
        assumed = _WAIT_IN_A_BLOCK * self._in_blocks if self._trips < self._in_blocks else 0.0
        # A second deviation, as about one trip in six is later than one allows for, and a flat robot must be fetched.
        usual = self.away * (self.delay_a_robot + math.sqrt(self._delay_variance))
        return Waits(usual, max(self.longest_wait, assumed))

    def set_robots_in_blocks(self, count: int) -> None:
        """Say how many robots have their homes behind or in front of another's."""
        self._in_blocks = count

    def note_delay(self, seconds: float, away: int) -> None:
        """Take by how much a trip home was late, or early, and how many robots were away when it began."""
        self._trips += 1
        weight = 1 / min(self._trips, _TRIPS_REMEMBERED)
        surprise = seconds / away - self._delay
        self._delay += weight * surprise
        self._delay_variance = (1 - weight) * (self._delay_variance + weight * surprise**2)

    def note_wait(self, seconds: float) -> None:
        """Take a delay that a robot has met."""
        self.longest_wait = min(max(self.longest_wait, seconds), _LONGEST_WAIT)

    def measure(
        self, robots: Iterable[FleetRobot], rules: Callable[[FleetRobot], RouteRules], driving: bool, now: float
    ) -> None:
        """Time the robots at work. A new route is timed from where it is first seen."""
        seconds = now - self._measured_at
        if seconds < _MEASURE_EVERY:
            return
        self._measured_at = now
        self.longest_wait *= math.exp(-seconds / _WAITS_FADE)
        before = self._places
        self._places = {}
        away = [robot for robot in robots if robot.agent and robot.duty.phase is not Phase.AT_HOME]
        self.away = max(len(away), 1)
        for robot in away if driving else ():
            agent = robot.agent
            if agent is None or robot.health.is_climbing:
                continue
            if not robot.is_home:  # a wait for the way out costs no charge
                self.note_wait(robot.health.held_up)
            if robot.duty.phase is not Phase.WORKING:
                continue
            self._places[robot] = (agent.route, agent.along)
            if robot in before:
                route, along = before[robot]
                begins = along if route.number == agent.route.number else 0.0
                fading = 1 - seconds / _DRIVING_FADES
                self.real = self.real * fading + seconds
                computed = rules(robot).time(agent.route.course, begins, agent.along)
                self.computed = self.computed * fading + computed
                self._note_driven(computed, agent.left > agent.tour_left + ROUNDING, fading)

    def _note_driven(self, seconds: float, is_detour: bool, fading: float) -> None:
        self._on_detours *= fading
        self._on_tours *= fading
        if is_detour:
            self._on_detours += seconds
        else:
            self._on_tours += seconds
