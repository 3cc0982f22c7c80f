"""Where and for how long robots must wait, so that no room is begun before all with a lower order are under way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from darp_ros.model.floor import Floor
from darp_ros.model.plan import Tour
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.rooms.timeline import Timeline

# A section is under way once a robot is so many tool widths into a visit that is at least this part of its longest.
_STARTED, REAL_VISIT = 12, 0.5


class _Visit(NamedTuple):
    """A robot's work in one section. The seconds are without waits; the robot `stands` so far along its trip."""

    robot: int
    trip: int
    section: int
    stands: float
    begins: float
    under_way: float
    metres: float


def with_waits(
    floor: Floor, team: Settings, trips: Sequence[Sequence[Tour]], service_time: float = 0.0
) -> list[list[Tour]]:
    """Each robot's trips, which have no waits yet, with those that the order asks for.

    A robot waits where its last work has ended, or at home. It stays there for `service_time` between two trips.
    """
    assert floor.rooms is not None
    sections = floor.rooms.sections
    visits = [visit for robot, own in enumerate(trips) for visit in _visits(floor, team, robot, own, service_time)]
    held, late, opens = [list(own) for own in trips], np.zeros(len(trips)), 0.0
    visits.sort(key=lambda visit: sections[visit.section].order)
    for _, group in groupby(visits, lambda visit: sections[visit.section].order):
        level = list(group)
        for visit in level:
            if (wait := float(opens - visit.begins - late[visit.robot])) > 1e-9:
                late[visit.robot] += wait
                trip = held[visit.robot][visit.trip]
                waits = (*trip.waits, (visit.stands, wait))
                held[visit.robot][visit.trip] = replace(trip, time=trip.time + wait, waits=waits)
        for section in {visit.section for visit in level}:
            own = [visit for visit in level if visit.section == section]
            least = REAL_VISIT * max(visit.metres for visit in own)
            opens = max(opens, min(visit.under_way + late[visit.robot] for visit in own if visit.metres >= least))
    return held


def _visits(floor: Floor, team: Settings, robot: int, trips: Sequence[Tour], service_time: float) -> Iterator[_Visit]:
    start = 0.0
    for number, trip in enumerate(trips):
        settings = trip.robot.settings_in(team)
        timeline = Timeline(trip, settings, SafetyRules(floor, trip.robot.name, settings), 4 * settings.tool_width)
        stands = 0.0
        for section, group in groupby(range(len(trip.sections)), trip.sections.__getitem__):
            spans = list(group)
            metres = np.array([trip.spans[span] for span in spans])
            worked = np.diff(metres)[:, 0].cumsum()
            enough = min(_STARTED * settings.tool_width, worked[-1])
            span = int(worked.searchsorted(enough))
            under_way = np.interp(metres[span, 1] - worked[span] + enough, timeline.metres, timeline.seconds)
            begins = timeline.seconds[timeline.spans[spans[0]][0]]
            yield _Visit(robot, number, section, stands, start + begins, start + under_way, worked[-1])
            stands = float(metres[-1, 1])
        start += trip.time + service_time
