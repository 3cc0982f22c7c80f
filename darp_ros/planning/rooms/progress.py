"""What finished tours do in each room: how much of it they cover, who does that, and when."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.grids import swath
from darp_ros.geometry.poses import as_pairs, placed
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.plan import RoomPlan, Tour
from darp_ros.model.rooms import RoomMap
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.rooms.timeline import Timeline

_STEP = 6  # tool widths. Floor counts as swept in steps of up to this length
_LEAST_REACHED = 0.1  # of a room. A tool reaches so much of it from outside its door
_AWAY = 12  # tool widths. A robot that sweeps nothing of a room for so far has left it
# A tool only brushes a room in the smallest stays, up to this part of all, and in those of so many widths squared.
_BRUSHED, _BRUSH = 0.03, 4.0


class _Step(NamedTuple):
    """A short piece of one robot's work: its seconds, the number of its pass, and the line of the tool's centre."""

    begins: float
    ends: float
    robot: int
    number: int
    line: Floats


class _Stay(NamedTuple):
    """One robot's unbroken work in a room. It `begins` when the tool's centre is inside, and else at infinity."""

    begins: float
    ends: float
    robot: int
    pixels: int


def room_plans(
    floor: Floor, team: Settings, tours: Sequence[tuple[float, Tour]], todo: Mask, reached: Mask
) -> tuple[RoomPlan, ...]:
    """The rooms that have any of the `todo` pixels. Each tour comes with the second at which it begins.

    `reached` has the pixels that some tool can and may touch. The sorties of one robot are several tours.
    """
    rooms = floor.rooms
    if rooms is None or not rooms.rooms.rooms:
        return ()
    shut = unreached(floor, reached)
    wanted = todo & reached & ~np.r_[shut, False][rooms.painted("room")]
    due = [wanted & rooms.due(number) for number in range(max(section.passes for section in rooms.sections))]
    pixels = pixels_by_room(rooms, np.any(due, axis=0))
    asked = np.sum([pixels_by_room(rooms, own) for own in due], axis=0)

    robots = list(dict.fromkeys(tour.robot for _, tour in tours))
    settings = [robot.settings_in(team) for robot in robots]
    steps = [step for start, tour in tours for step in _steps(floor, team, tour, robots.index(tour.robot), start)]
    stays = _stays(floor, sorted(steps, key=lambda step: step.ends), settings, due)
    plans = []
    for room in np.flatnonzero(pixels_by_room(rooms, todo)).tolist():
        covered = sum(stay.pixels for stay in stays[room]) / max(int(asked[room]), 1)
        real = _without_brushes(stays[room], [own.tool_width / floor.resolution for own in settings])
        shares = np.bincount([stay.robot for stay in real], [stay.pixels for stay in real]) if real else np.zeros(0)
        plans.append(
            RoomPlan(
                rooms.rooms.rooms[room].name,
                int(pixels[room]) * floor.resolution**2,
                covered,
                tuple(robots[robot].name for robot in np.argsort(-shares, kind="stable") if shares[robot]),
                min((stay.begins for stay in real), default=None),
                max((stay.ends for stay in real), default=None),
            )
        )
    return tuple(plans)


def pixels_by_room(rooms: RoomMap, pixels: Mask) -> Ints:
    """How many of these pixels each room has."""
    in_sections = np.bincount(rooms.labels[pixels], minlength=len(rooms.sections))
    places = [section.room + 1 for section in rooms.sections]
    return np.bincount(places, in_sections, len(rooms.rooms.rooms) + 1)[1:].astype(int)


def unreached(floor: Floor, reached: Mask) -> Mask:
    """For each room, whether it is to be covered and yet has next to none of the `reached` pixels."""
    assert floor.rooms is not None
    work = floor.work
    return pixels_by_room(floor.rooms, work & reached) < _LEAST_REACHED * pixels_by_room(floor.rooms, work)


def _steps(floor: Floor, team: Settings, tour: Tour, robot: int, start: float) -> Iterator[_Step]:
    settings = tour.robot.settings_in(team)
    timeline = Timeline(tour, settings, SafetyRules(floor, tour.robot.name, settings), _STEP * settings.tool_width)
    centres = as_pairs(placed(complex(*settings.tool_offset), timeline.poses))
    leaves, arrives = (start + timeline.leaves).tolist(), (start + timeline.seconds).tolist()
    for (first, last), number in zip(timeline.spans, tour.span_passes, strict=True):
        for index in range(first, last):
            yield _Step(leaves[index], arrives[index + 1], robot, number, centres[index : index + 2])


def _stays(floor: Floor, steps: Sequence[_Step], robots: Sequence[Settings], due: list[Mask]) -> list[list[_Stay]]:
    """Those of each room. A pixel counts for the first step that gives it a pass, and is then no longer `due`."""
    assert floor.rooms is not None
    room_of = floor.rooms.painted("room")
    stays: list[list[_Stay]] = [[] for _ in floor.rooms.rooms.rooms]
    latest: dict[tuple[int, int], int] = {}  # by room and robot
    middles = np.reshape([step.line.mean(axis=0) for step in steps], (-1, 2))
    for step, inside in zip(steps, room_of[floor.pixels(floor.to_local(middles))[:2]].tolist(), strict=True):
        settings, left = robots[step.robot], due[step.number]
        start, end = step.line.tolist()
        window, swept = swath(floor, start, end, settings.tool_width / 2)
        new = swept & left[window]
        left[window] &= ~new
        counts = np.bincount(room_of[window][new] + 1)[1:]
        for room in np.flatnonzero(counts).tolist():
            own, index = stays[room], latest.get((room, step.robot))
            stay = _Stay(step.begins if room == inside else math.inf, step.ends, step.robot, int(counts[room]))
            if index is not None and (step.begins - own[index].ends) * settings.speed < _AWAY * settings.tool_width:
                so_far = own[index]
                own[index] = stay._replace(begins=min(so_far.begins, stay.begins), pixels=so_far.pixels + stay.pixels)
            else:
                latest[room, step.robot] = len(own)
                own.append(stay)
    return stays


def _without_brushes(stays: Sequence[_Stay], widths: Sequence[float]) -> list[_Stay]:
    """The stays that are work in the room, and not on the way past its door. The tools' `widths` are in pixels."""
    total, passed, real = sum(stay.pixels for stay in stays), 0, []
    for stay in sorted(stays, key=lambda stay: stay.pixels):
        passed += stay.pixels
        is_small = stay.pixels < _BRUSH * widths[stay.robot] ** 2 and passed < total / 4
        if passed > _BRUSHED * total and not is_small and math.isfinite(stay.begins):
            real.append(stay)
    return real
