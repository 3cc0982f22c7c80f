"""What limits a robot's time away from home: nothing, a battery that it charges there, or a drone's flight."""

from __future__ import annotations

import math
from dataclasses import dataclass

from darp_ros.fleet.battery import FULL, Battery, Use
from darp_ros.fleet.states import Hindrance
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Equipment, Report

TRANSIT_SLOWNESS = 1.3  # real time over distance by speed, which counts no turn
_TURNING_HOME = 6.0  # seconds to decide, to stop and to park
_LEAST_TRIP = 0.1  # the part of a battery that a trip must have for work
_TO_SPARE = 1.25  # of the charge for what is left, as a second trip costs far more than this
_AFTER_A_MISS = 0.85  # of its reach that a drone keeps after a flight in vain


@dataclass(frozen=True)
class Shift:
    """A robot's time ahead: `first` seconds of work, then a `pause` to get home and back, and from then on work for
    the part `duty` of its time."""

    first: float = math.inf
    pause: float = 0.0
    duty: float = 1.0

    def work_in(self, seconds: float) -> float:
        """Seconds of work that it gets done in that time."""
        return min(seconds, self.first) + max(seconds - self.first - self.pause, 0) * self.duty

    def time_for(self, work: float) -> float:
        """The reverse of `work_in`."""
        return work if work <= self.first else self.first + self.pause + (work - self.first) / self.duty


class Energy:
    """The energy of a robot that tells of no battery, and so never has to go home for it.

    Call `update` on each tick. The rest speaks of that moment.
    """

    is_limited = False

    def __init__(self, battery: Battery, needs_charge: bool = False, equipment: Equipment | None = None) -> None:
        self.battery = battery
        self.needs_charge = needs_charge
        self.hindrance: Hindrance | None = None
        self.misses = 0  # trips in which the team covered next to nothing
        self._equipment = equipment or Equipment()
        self._supervision = Supervision()
        self._longest_wait = 0.0
        self._now = 0.0

    @property
    def must_go_home(self) -> bool:
        """Whether it has used up what it may use on this trip."""
        return self.needs_charge

    def hear(self, report: Report, use: Use, now: float) -> None:
        """Take a follower's new report."""
        if report.battery is not None:
            self.battery.hear(report.battery, use, now)

    def update(self, supervision: Supervision, longest_wait: float, now: float) -> None:
        """Take the settings, and the longest wait in traffic that the team has lately met."""
        self._supervision = supervision
        self._longest_wait = longest_wait
        self._now = now
        self.hindrance = self._find_hindrance()

    def watch_trip(self, way_home: float, progress: float) -> None:
        """Decide whether a robot at work must go home, which takes `way_home` seconds.

        `progress` is the floor that the team has covered, in squares of the tool's width.
        """

    def is_urgent(self, returning: bool) -> bool:
        """Whether others are to make way for it."""
        return False

    def set_out_for(self, seconds: float) -> bool:
        """Whether it may leave home for a trip of so many seconds. If not, it goes on charging."""
        self.needs_charge = False
        return True

    def reach(self, seconds_a_metre: float) -> float:
        """Metres from its home at which it can still work."""
        return math.inf

    def shift(self, way_home: float, usual_way: float) -> Shift:
        """Its time ahead, if it is `way_home` seconds from home, and its work lies `usual_way` from there."""
        return Shift()

    @property
    def _spare_charge(self) -> float:
        return self.battery.charge(self._now) - self._supervision.battery_reserve

    @property
    def _is_too_low_to_work(self) -> bool:
        return self._spare_charge < self._charge_for(0.0) + _LEAST_TRIP

    @property
    def _working_seconds(self) -> float:
        """How long a full battery lasts, less the reserve and the least that is worth a trip."""
        if not self._equipment.has_battery or not self.battery.drain:
            return math.inf
        return (FULL - self._supervision.battery_reserve - _LEAST_TRIP) / self.battery.drain

    def _find_hindrance(self) -> Hindrance | None:
        return None

    def _charge_for(self, seconds: float) -> float:
        return self.battery.worst_drain * self._with_delays(seconds)

    def _with_delays(self, seconds: float) -> float:
        """So much driving, the waits that the team has lately met, one whole silence, and a drone's landing."""
        waits = min(self._longest_wait, 3 * seconds)
        silence = min(self._equipment.link_timeout, self._supervision.lost_after)
        return seconds + _TURNING_HOME + waits + silence + self._equipment.landing_time


class BatteryEnergy(Energy):
    """The energy of a robot on the ground that charges at home."""

    is_limited = True

    def watch_trip(self, way_home: float, progress: float) -> None:
        self.needs_charge = self._spare_charge <= self._charge_for(way_home)

    def is_urgent(self, returning: bool) -> bool:
        return self.needs_charge and (returning or self._spare_charge < 2 * _LEAST_TRIP)

    def set_out_for(self, seconds: float) -> bool:
        wanted = self._supervision.battery_reserve + max(_TO_SPARE * self._charge_for(seconds), _LEAST_TRIP / 2)
        has_enough = self.battery.charge(self._now) >= min(wanted, FULL)
        # One that gains nothing works with what it has.
        self.needs_charge = not has_enough and not self._is_stalled
        return not self.needs_charge

    def reach(self, seconds_a_metre: float) -> float:
        return (self._working_seconds - 2 * _TURNING_HOME) / 2 / seconds_a_metre

    def shift(self, way_home: float, usual_way: float) -> Shift:
        drain = self.battery.drain
        if not drain or math.isnan(self._spare_charge):
            return Shift()
        gain = self.battery.gain or drain  # a guess, until it has charged once
        spare = self._spare_charge / drain - way_home
        working = max((FULL - self._supervision.battery_reserve) / drain - 2 * usual_way, 1.0)
        duty = working / (working + 2 * usual_way) / (1 + drain / gain)
        if not self.needs_charge:
            return Shift(max(spare, 0), usual_way * drain / gain + usual_way, duty)
        # What it has in hand saves it so much time at home.
        return Shift(0.0, max(way_home + usual_way - spare * drain / gain, 0), duty)

    @property
    def _is_stalled(self) -> bool:
        return self.battery.is_stalled(self._supervision.charge_timeout, self._now)

    def _find_hindrance(self) -> Hindrance | None:
        if self.battery.unknown:
            return Hindrance.BATTERY_UNKNOWN
        if self._is_stalled and self._is_too_low_to_work:
            return Hindrance.NOT_CHARGING
        return None


class FlightEnergy(Energy):
    """The energy of a drone, which a pilot lands at home and gives another battery."""

    is_limited = True

    def __init__(self, battery: Battery, needs_charge: bool = False, equipment: Equipment | None = None) -> None:
        super().__init__(battery, equipment=equipment)
        self._aloft = 0.0  # seconds
        self._is_due_to_land = False
        self._progress_at_landing = -math.inf

    @property
    def must_go_home(self) -> bool:
        return self._is_due_to_land

    def hear(self, report: Report, use: Use, now: float) -> None:
        aloft = report.aloft or 0.0
        if not aloft or aloft < self._aloft:  # it has landed, and may have another battery
            self._is_due_to_land = False
            self.battery = Battery(self.battery.drain)
        self._aloft = aloft
        super().hear(report, use, now)

    def watch_trip(self, way_home: float, progress: float) -> None:
        is_low = self._spare_charge <= self._charge_for(way_home)
        is_late = 0 < self._equipment.max_time <= self._aloft + self._with_delays(way_home)
        if (is_low or is_late) and self._aloft and not self._is_due_to_land:
            self._is_due_to_land = True
            if progress - self._progress_at_landing < 0.5:
                self.misses += 1
            self._progress_at_landing = progress

    def is_urgent(self, returning: bool) -> bool:
        return self._is_due_to_land

    def reach(self, seconds_a_metre: float) -> float:
        """Only the way back needs time to spare. If the way out is slower than this, a flight in vain shows it."""
        seconds = min(self._working_seconds, (1 - _LEAST_TRIP) * self._equipment.max_time or math.inf)
        up_and_down = 1.5 * self._equipment.landing_time  # a drone climbs about twice as fast as it lands
        there_and_back = seconds_a_metre + seconds_a_metre / TRANSIT_SLOWNESS
        return (seconds - up_and_down - _TURNING_HOME) / there_and_back * _AFTER_A_MISS**self.misses

    def _find_hindrance(self) -> Hindrance | None:
        if self._is_due_to_land:
            return Hindrance.DUE_TO_LAND
        if self.battery.unknown:
            return Hindrance.BATTERY_UNKNOWN
        if not self._aloft and self._is_too_low_to_work and self.battery.charge(self._now) < FULL:
            return Hindrance.LOW_ON_CHARGE
        return None


def energy_for(equipment: Equipment, battery: Battery, needs_charge: bool) -> Energy:
    """The kind of energy that suits what a follower says of its robot."""
    if equipment.flies:
        return FlightEnergy(battery, needs_charge, equipment)
    if equipment.has_battery:
        return BatteryEnergy(battery, needs_charge, equipment)
    return Energy(battery, needs_charge, equipment)
