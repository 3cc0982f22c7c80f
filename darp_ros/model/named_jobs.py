"""A site's jobs, each a choice of rooms with rules, and the weekly schedule that starts them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time

from darp_ros.model.errors import InputError, about
from darp_ros.model.rooms import MAX_ROOMS, RULE_OPTIONS, Room, Rooms, checked_name

MAX_JOBS = 100
MAX_ENTRIES = 200
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")  # as `date.weekday` counts them
_WORK_RULES = ("order", "passes", "lane_bearing")


@dataclass(frozen=True)
class ChosenRoom:
    """A room or zone of a job, by its name, with the rules that the job adds. A rule that is None is not set."""

    name: str
    order: int | None = None
    passes: int | None = None
    lane_bearing: float | None = None
    speed: float | None = None
    robots: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name))
        with about(self.name):
            for rule, option in RULE_OPTIONS.items():
                if getattr(self, rule) is not None:
                    object.__setattr__(self, rule, option.checked(rule, getattr(self, rule)))

    def laid_over(self, room: Room) -> Room:
        """The room with these rules. Those of the work replace its own, and those of safety can only add to them."""
        if not room.cover:
            raise InputError(f"{room.name!r} cannot be chosen, as no tool may touch it: it has cover: false")
        rules = {rule: getattr(self, rule) for rule in _WORK_RULES if getattr(self, rule) is not None}
        speed = min((limit for limit in (room.speed, self.speed) if limit is not None), default=None)
        robots = room.robots if self.robots is None else self.robots
        if room.robots is not None and self.robots is not None:
            robots = tuple(name for name in room.robots if name in self.robots)
            if not robots:
                raise InputError(f"{room.name!r} is only for {', '.join(room.robots)}, and a job cannot change that")
        return replace(room, **rules, speed=speed, robots=robots)


@dataclass(frozen=True)
class NamedJob:
    """What a mission is to do. With no `rooms` that is the whole floor. A choice made on the spot has no `name`.

    With `in_order`, each room's turn replaces its own order. The job in force is one run of a job: its bearings are
    those of that run, and `home_at` is the moment that `home_by` stands for.
    """

    name: str = ""
    rooms: tuple[ChosenRoom, ...] = ()
    in_order: bool = False
    home_by: time | None = None
    lane_bearing: float | None = None
    bearing_step: float = 0.0
    home_at: datetime | None = None

    def __post_init__(self) -> None:
        if self.name:
            object.__setattr__(self, "name", checked_name(self.name, "job"))
        object.__setattr__(self, "rooms", tuple(self.rooms))
        if len(self.rooms) > MAX_ROOMS:
            raise InputError(f"it has {len(self.rooms):,} rooms, and the limit is {MAX_ROOMS:,}")
        if (name := _repeated(room.name for room in self.rooms)) is not None:
            raise InputError(f"it has the room {name!r} twice")

    @classmethod
    def of(cls, cover: Sequence[str], in_order: bool = False) -> NamedJob:
        """A choice of rooms that has no name and no rules."""
        return cls(rooms=tuple(dict.fromkeys(map(ChosenRoom, cover))), in_order=in_order)

    def choice(self, cover: Sequence[str] = ()) -> tuple[str, ...]:
        """The names of the rooms to do. A job with neither a name nor rooms leaves that to `cover`."""
        return tuple(room.name for room in self.rooms) if self.name or self.rooms else tuple(cover)

    def laid_over(self, rooms: Rooms, cover: Sequence[str] = ()) -> Rooms:
        """The rooms with this job's rules. Raises InputError for a room that is not there, or that it cannot do."""
        own = {room.name: room for room in self.rooms}
        names = self.choice(cover)
        laid = {}
        for turn, name in enumerate(names, 1):
            chosen = own.get(name) or ChosenRoom(name)
            if self.in_order and len(names) > 1:
                chosen = replace(chosen, order=turn)
            laid[chosen.name] = chosen.laid_over(rooms.named(name))
        return Rooms(*(tuple(laid.get(room.name, room) for room in kind) for kind in (rooms.rooms, rooms.zones)))

    def replacing_room(self, old: str, new: Sequence[str]) -> NamedJob:
        """The job after a room was renamed, split or joined to another. It gets the room's turn and rules.

        With nothing in its place the name stays, as a job that had lost all its rooms would do the whole floor.
        """
        rooms: dict[str, ChosenRoom] = {}
        for room in self.rooms:
            for name in (room.name == old and new) or [room.name]:
                rooms[name] = _joined(rooms[name], room) if name in rooms else replace(room, name=name)
        return replace(self, rooms=tuple(rooms.values()))

    def after_runs(self, runs: int) -> NamedJob:
        """The job with the bearings of its next run, when it has had so many."""
        if not self.bearing_step:
            return self

        def advanced(bearing: float) -> float:
            return round((bearing + runs * self.bearing_step) % 180, 6)

        rooms = tuple(
            room if room.lane_bearing is None else replace(room, lane_bearing=advanced(room.lane_bearing))
            for room in self.rooms
        )
        return replace(self, rooms=rooms, lane_bearing=advanced(self.lane_bearing or 0.0), bearing_step=0.0)


@dataclass(frozen=True)
class Entry:
    """One line of the schedule: a job, and the local time at which it starts on each of some `DAYS`."""

    job: str
    days: tuple[str, ...]
    time: time
    enabled: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "job", checked_name(self.job, "job"))


@dataclass(frozen=True)
class Jobs:
    """What a jobs file says."""

    jobs: tuple[NamedJob, ...] = ()
    schedule: tuple[Entry, ...] = ()

    def __post_init__(self) -> None:
        if len(self.jobs) > MAX_JOBS:
            raise InputError(f"there are {len(self.jobs):,} jobs, and the limit is {MAX_JOBS}")
        if len(self.schedule) > MAX_ENTRIES:
            raise InputError(f"the schedule has {len(self.schedule):,} entries, and the limit is {MAX_ENTRIES}")
        if (name := _repeated(job.name for job in self.jobs)) is not None:
            raise InputError(f"two jobs are named {name!r}")
        for number, entry in enumerate(self.schedule, 1):
            with about(f"entry number {number} of the schedule"):
                self.named(entry.job)

    def named(self, name: str) -> NamedJob:
        """The job of that name. Raises an InputError that lists those that there are."""
        name = checked_name(name, "job")
        for job in self.jobs:
            if job.name == name:
                return job
        known = ", ".join(repr(job.name) for job in self.jobs)
        raise InputError(f"there is no job named {name!r}" + (f", only {known}" if known else ""))

    def replacing_room(self, old: str, new: Sequence[str]) -> Jobs:
        """All jobs after such an edit as `NamedJob.replacing_room` takes."""
        return replace(self, jobs=tuple(job.replacing_room(old, new) for job in self.jobs))


def _joined(first: ChosenRoom, second: ChosenRoom) -> ChosenRoom:
    """Two rooms that have become one keep the work rules of the first, and the safety rules of both."""
    speed = min((room.speed for room in (first, second) if room.speed is not None), default=None)
    robots = first.robots or second.robots
    if first.robots and second.robots:
        robots = tuple(name for name in first.robots if name in second.robots)
        if not robots:
            raise InputError(f"a job has other robots for {second.name!r} than for the room that it is to join")
    return replace(first, speed=speed, robots=robots)


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)
