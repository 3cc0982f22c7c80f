"""What limits a robot's time away from home: its tank, a battery that it charges there, or a drone's flight."""

from __future__ import annotations

import math
from typing import NamedTuple

from darp_ros.fleet.battery import FULL, Battery, Use
from darp_ros.fleet.inputs import Setup
from darp_ros.fleet.states import Hindrance
from darp_ros.fleet.tank import Tank
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Equipment, Report

FLIGHT_SLOWNESS = 1.3  # a drone's time over distance by speed, as it stops at each corner
_TURNING_HOME = 5.0  # seconds to decide, to stop and to park
_OUT_AND_IN = 12.0  # seconds of a trip with no traffic that go on setting out, turning home and a silence
_DOCKING_SPEED = 0.1  # metres a second; dock servers are this slow
_AT_THE_DOCK = 4.0  # seconds of a manoeuvre that go on turning, and on making contact
_MOST_WAITING = 0.3  # of a trip that is set aside for waits; with more, no trip would get any work done
_RESERVE_FOR_WAITS = 0.5
_RESERVE_FOR_OVERTIME = 0.2
_LEAST_TRIP = 0.1  # the part of a battery that a trip must have for work
_TO_SPARE = 1.25  # of the charge for what is left, as a second trip costs far more than this
_AFTER_A_MISS = 0.8  # of its reach that a robot keeps after a trip in vain
_URGENT_BELOW = (0.2, 0.1, 0.0)  # of a charge above the reserve; in steps, so that two robots do not swap ranks
_FLAT = 0.005


class Waits(NamedTuple):
    """Seconds by which a trip home is usually late, with some to spare, and the longest wait of late."""

    usual: float = 0.0
    longest: float = 0.0


class Energy:
    """The energy of a robot that tells of no battery, which goes home only for its tank.

    Call `update` on each tick. The rest speaks of that moment, and all times are seconds.
    """

    def __init__(self, equipment: Equipment, battery: Battery, tank: Tank, must_go_home: bool = False) -> None:
        self.battery = battery
        self.tank = tank
        self.must_go_home = must_go_home  # whether it has used up its trip, and is not yet ready for the next
        self.hindrance: Hindrance | None = None
        self.misses = 0  # trips in vain, less those that were not since
        self._equipment = equipment
        self._supervision = Supervision()
        self._waits = Waits()
        self._now: float = 0.0
        self._lacks_service = False

    @property
    def is_limited(self) -> bool:
        """Whether it may have to go home before its work is done."""
        return self.tank.capacity < math.inf

    @property
    def needs_charge(self) -> bool:
        """Whether it is on its way to charge, or charging, before it can work on."""
        return False

    @property
    def needs_service(self) -> bool:
        """Whether it has work, for which its tank must first be emptied or refilled."""
        return self._lacks_service and self.tank.used > 0

    @property
    def awaits_operator(self) -> bool:
        """Whether that takes the operator's word."""
        return self.needs_service and self.tank.needs_operator

    @property
    def is_flat(self) -> bool:
        """Whether its gauge shows next to nothing."""
        return self.battery.charge(self._now) <= _FLAT

    @property
    def is_nearly_flat(self) -> bool:
        """Whether it is well into its reserve."""
        return self.battery.charge(self._now) < 0.7 * self._supervision.battery_reserve

    @property
    def charge_seconds(self) -> float:
        """How long it can be away until it is down to its reserve."""
        drain = self.battery.worst_drain
        return self._spare_charge / drain if drain and not math.isnan(self._spare_charge) else math.inf

    @property
    def seconds_left(self) -> float:
        """How long it can be away on this trip."""
        return min(self.charge_seconds, self.tank.left)

    @property
    def trip_seconds(self) -> float:
        """How long it can be away on a fresh one."""
        drain = self.battery.drain or self.battery.worst_drain
        on_a_charge = (FULL - self._supervision.battery_reserve) / drain if drain else math.inf
        return min(on_a_charge, self.tank.capacity)

    @property
    def overtime(self) -> float:
        """How much longer it may work if that ends its work."""
        return _RESERVE_FOR_OVERTIME * self.reserve_seconds

    @property
    def manoeuvre_time(self) -> float:
        """How long it takes to dock, or to undock."""
        distance = abs(self._equipment.dock_distance)
        return distance / _DOCKING_SPEED + _AT_THE_DOCK if distance else 0.0

    def hear(self, report: Report, use: Use, now: float) -> None:
        """Take a follower's new report."""
        if report.battery is not None:
            self.battery.hear(report.battery, use, now)

    def update(self, setup: Setup, use: Use, waits: Waits, now: float) -> None:
        """Take the settings, and the waits that the team has lately met."""
        if self._now and not self._equipment.flies:
            self.tank.update(setup.sorties, use, now - self._now)
        self._supervision = setup.supervision
        self._waits = waits
        self._now = now
        self.hindrance = self._find_hindrance()

    def delays(self, way_home: float) -> float:
        """What to allow beside the way itself: the team's waits of late, a silence, and a landing or a docking."""
        # The longest wait is the exception, which is what the reserve is for.
        waits = max(self._waits.usual, self._waits.longest - _RESERVE_FOR_WAITS * self.reserve_seconds)
        waits = min(waits, _TURNING_HOME + 3 * way_home, _MOST_WAITING * self.trip_seconds)
        silence = min(self._equipment.link_timeout, self._supervision.lost_after)
        return _TURNING_HOME + waits + silence + self._equipment.landing_time + self.manoeuvre_time

    def watch_trip(self, way_home: float, queueing: float, has_worked: bool) -> None:
        """Decide whether a robot at work must go home, where it is to be `queueing` seconds early."""
        needed = way_home + self.delays(way_home) + queueing
        if self.must_go_home or self.seconds_left > needed:
            return
        self.must_go_home = True
        self._lacks_service = self.tank.left <= needed
        if has_worked:
            self.misses = max(self.misses - 1, 0)
        elif queueing < _TURNING_HOME:  # else the crowd has sent it home, and not the distance
            self.misses += 1

    def watch_way_home(self, way_home: float) -> None:
        """Decide whether a robot that is away with no work ahead must now take the shortest way home."""

    def urgency(self, returning: bool) -> int:
        """How much others are to make way for it, from 0. Of two robots in each other's way, the more urgent passes."""
        return int(self.must_go_home and returning)

    def lasts_for(self, seconds: float) -> bool:
        """Whether it could leave now for a trip so long, or for as much of it as one trip can do."""
        return self._tank_lasts_for(seconds) and self._charge_lasts_for(seconds)

    def prepare_for(self, seconds: float) -> bool:
        """As `lasts_for`, of the trip that is to be its next. Until that is so, it charges or is serviced."""
        self._lacks_service = not self._tank_lasts_for(seconds)
        self.must_go_home = not self.lasts_for(seconds)
        return not self.must_go_home

    def end_trips(self) -> None:
        """Note that it has no work for another trip, so that it waits for nothing once it is out of its reserve."""
        self._lacks_service = False
        self.must_go_home = self.must_go_home and not self._charge_lasts_for(0.0)

    def reach(self, seconds_a_metre: float) -> float:
        """Metres from its home at which it can still work."""
        seconds = (1 - _LEAST_TRIP) * self.trip_seconds - _OUT_AND_IN - 2 * self.manoeuvre_time
        return seconds / 2 / seconds_a_metre * _AFTER_A_MISS**self.misses

    def rest(self, in_hand: float, seconds: float) -> float:
        """Its time at home before a trip of so many seconds, if it gets there with so many `in_hand`."""
        return self.tank.service_time if self.tank.capacity < math.inf and in_hand < seconds else 0.0

    def seconds_after_rest(self, seconds: float) -> float:
        """What it has in hand when it leaves for a trip of so many seconds."""
        return min(_TO_SPARE * seconds, self.trip_seconds)

    @property
    def reserve_seconds(self) -> float:
        """How long its reserve lasts. A tank's limit and a drone's have none that may be drawn on."""
        drain = self.battery.worst_drain
        if not drain or self._equipment.flies:
            return 0.0
        seconds = self._supervision.battery_reserve / drain
        return seconds if self.tank.left > self.charge_seconds + seconds else 0.0

    @property
    def _spare_charge(self) -> float:
        return self.battery.charge(self._now) - self._supervision.battery_reserve

    @property
    def _is_too_low_to_work(self) -> bool:
        return self._spare_charge < self.battery.worst_drain * self.delays(0.0) + _LEAST_TRIP

    def _tank_lasts_for(self, seconds: float) -> bool:
        """One that has come home for its tank is serviced, or a short rest of work could send it to and fro."""
        return not self.needs_service and self.tank.lasts_for(seconds + self.delays(seconds))

    def _charge_lasts_for(self, seconds: float) -> bool:
        return True

    def _find_hindrance(self) -> Hindrance | None:
        return None


class BatteryEnergy(Energy):
    """The energy of a robot on the ground that charges at home."""

    @property
    def is_limited(self) -> bool:
        return True

    @property
    def needs_charge(self) -> bool:
        return self.must_go_home and not self.needs_service

    def watch_way_home(self, way_home: float) -> None:
        if self.charge_seconds <= way_home + self.delays(way_home):
            self.must_go_home = True

    def urgency(self, returning: bool) -> int:
        """A team's batteries run low together, so the emptier one outranks the other."""
        if not self.must_go_home or not (returning or self._spare_charge < 2 * _LEAST_TRIP):
            return 0
        return 1 + sum(self._spare_charge < spare for spare in _URGENT_BELOW)

    def rest(self, in_hand: float, seconds: float) -> float:
        drain = self.battery.drain or self.battery.worst_drain
        gain = self.battery.gain or 2 * drain  # a guess, until it has charged once
        charging = max(self.seconds_after_rest(seconds) - in_hand, 0.0) * drain / gain if drain else 0.0
        return max(charging, super().rest(in_hand, seconds))

    @property
    def _is_stalled(self) -> bool:
        return self.battery.is_stalled(self._supervision.charge_timeout, self._now)

    def _charge_lasts_for(self, seconds: float) -> bool:
        """One that gains nothing at home works with what it has."""
        seconds = min(seconds + self.delays(seconds), self.tank.capacity)
        wanted = max(_TO_SPARE * self.battery.worst_drain * seconds, _LEAST_TRIP / 2)
        return self._spare_charge >= min(wanted, FULL - self._supervision.battery_reserve) or self._is_stalled

    def _find_hindrance(self) -> Hindrance | None:
        if self.battery.unknown:
            return Hindrance.BATTERY_UNKNOWN
        if self._is_stalled and self._is_too_low_to_work:
            return Hindrance.NOT_CHARGING
        return None


class FlightEnergy(Energy):
    """The energy of a drone, which a pilot lands at home and gives another battery."""

    def __init__(self, equipment: Equipment, battery: Battery, tank: Tank, must_go_home: bool = False) -> None:
        super().__init__(equipment, battery, Tank())
        self._aloft = 0.0

    @property
    def is_limited(self) -> bool:
        return self._equipment.has_battery or self._equipment.max_time > 0

    @property
    def seconds_left(self) -> float:
        return min(self.charge_seconds, (self._equipment.max_time or math.inf) - self._aloft)

    @property
    def trip_seconds(self) -> float:
        return min(super().trip_seconds, self._equipment.max_time or math.inf)

    def hear(self, report: Report, use: Use, now: float) -> None:
        aloft = report.aloft or 0.0
        if not aloft or aloft < self._aloft:  # it has landed, and may have another battery
            self.must_go_home = False
            self.battery = Battery(self.battery.drain)
        self._aloft = aloft
        super().hear(report, use, now)

    def watch_trip(self, way_home: float, queueing: float, has_worked: bool) -> None:
        if self._aloft:
            super().watch_trip(way_home, queueing, has_worked)

    def urgency(self, returning: bool) -> int:
        return int(self.must_go_home)

    def reach(self, seconds_a_metre: float) -> float:
        """Only the way back needs time to spare. If the way out is slower than this, a flight in vain shows it."""
        up_and_down = 1.5 * self._equipment.landing_time  # a drone climbs about twice as fast as it lands
        seconds = (1 - _LEAST_TRIP) * self.trip_seconds - up_and_down - _TURNING_HOME
        return seconds / (seconds_a_metre + seconds_a_metre / FLIGHT_SLOWNESS) * _AFTER_A_MISS**self.misses

    def _find_hindrance(self) -> Hindrance | None:
        if self.must_go_home:
            return Hindrance.DUE_TO_LAND
        if self.battery.unknown:
            return Hindrance.BATTERY_UNKNOWN
        if not self._aloft and self._is_too_low_to_work and self.battery.charge(self._now) < FULL:
            return Hindrance.LOW_ON_CHARGE
        return None


def energy_for(equipment: Equipment, battery: Battery, tank: Tank, must_go_home: bool = False) -> Energy:
    """The kind of energy that suits what a follower says of its robot."""
    if equipment.flies:
        return FlightEnergy(equipment, battery, tank)
    kind = BatteryEnergy if equipment.has_battery else Energy
    return kind(equipment, battery, tank, must_go_home)
