"""The rooms as the operator has them, which of them are chosen, and the jobs that name them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from darp_ros.console.room_shapes import name_places
from darp_ros.formats.jobs import job_in, job_text, jobs_in, jobs_text
from darp_ros.formats.rooms import rooms_text
from darp_ros.formats.team import Team
from darp_ros.model.named_jobs import Jobs, NamedJob
from darp_ros.model.rooms import Room, Rooms, checked_name

Texts = Mapping[str, str]  # the planner's parameters `jobs` and `job`


@dataclass(frozen=True)
class Layout:
    """Rooms with their own rules, and the names of those to `cover`, of which none stands for all.

    With `in_order`, each chosen room has its turn in place of its own order. A `job` in force outranks that choice.
    """

    rooms: Rooms = field(default_factory=Rooms)
    cover: tuple[str, ...] = ()
    in_order: bool = False
    jobs: Jobs = field(default_factory=Jobs)
    job: NamedJob | None = None

    @classmethod
    def of(cls, rooms: Rooms, cover: Sequence[str], texts: Texts) -> Layout:
        """The layout of the planner's parameters."""
        jobs = jobs_in(texts.get("jobs", ""))
        job = job_in(texts.get("job", "")) or NamedJob()
        if job.name:
            return cls(rooms, tuple(map(checked_name, cover)), jobs=jobs, job=job)
        return cls(rooms, tuple(map(checked_name, job.choice(cover))), job.in_order, jobs)

    def replacing(self, old: Room, *new: Room) -> Layout:
        """With other rooms in the place of one, also among the chosen and in the jobs."""

        def swapped(rooms: tuple[Room, ...]) -> tuple[Room, ...]:
            return tuple(one for kept in rooms for one in (new if kept == old else [kept]))

        rooms = Rooms(swapped(self.rooms.rooms), swapped(self.rooms.zones))
        return replace(self, rooms=rooms).renaming(old.name, [room.name for room in new])

    def renaming(self, old: str, new: Sequence[str]) -> Layout:
        """With these names wherever a room was chosen by the old one."""
        cover = tuple(dict.fromkeys(one for name in self.cover for one in (new if name == old else [name])))
        job = self.job and self.job.replacing_room(old, new)
        return replace(self, cover=cover, jobs=self.jobs.replacing_room(old, new), job=job)

    def given_to(self, team: Team, before: Layout) -> tuple[Team, Texts]:
        """The team with this layout, and those texts that differ from `before`. What stays keeps its source."""
        texts = {"jobs": jobs_text(self.jobs)} if self.jobs != before.jobs else {}
        if replace(self, jobs=before.jobs) == before:
            return team, texts
        if (self.cover, self.in_order, self.job) != (before.cover, before.in_order, before.job):
            texts["job"] = job_text(self.job or NamedJob(in_order=self.in_order))
            team = replace(team, cover=self.cover)
        if self.rooms != before.rooms or not (team.rooms or team.has_field):
            team = replace(team, rooms=rooms_text(self.rooms) if self.rooms.every else "")
        return team, texts

    def written_into(self, team: Team) -> Team:
        """The team for a file of its own, which has no key for a chosen order: there each room has its turn."""
        if not self.in_order or len(self.cover) < 2:
            return replace(team, cover=self.cover)
        in_turn = NamedJob(in_order=True).laid_over(self.rooms, self.cover)
        return replace(team, cover=self.cover, rooms=rooms_text(in_turn))

    def plans_as(self, other: Layout) -> bool:
        """Whether a plan for one suits the other, as the two differ at most in names and in their jobs."""
        return self._rules() == other._rules()

    def document(self) -> dict[str, Any]:
        """What the page shows. Each room is `at` the place for its name."""
        listed = [
            asdict(room) | {"is_zone": is_zone, "area": round(room.area, 3), "at": place}
            for is_zone, rooms in ((False, self.rooms.rooms), (True, self.rooms.zones))
            for room, place in zip(rooms, name_places(rooms), strict=True)
        ]
        choice = self.job or NamedJob.of(self.cover, self.in_order)
        return {"rooms": listed, "cover": choice.choice(), "in_order": choice.in_order}

    def _rules(self) -> list[object]:
        choice = self.job or NamedJob.of(self.cover, self.in_order)
        turns = {name: turn if choice.in_order else 0 for turn, name in enumerate(choice.choice())}
        return [(replace(room, name="room"), turns.get(room.name)) for room in self.rooms.every]
