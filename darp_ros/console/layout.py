"""The rooms as the operator has them, and which of them are chosen."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from darp_ros.console.room_shapes import name_places
from darp_ros.formats.rooms import rooms_as_entries
from darp_ros.formats.team import Team
from darp_ros.model.rooms import Room, Rooms


@dataclass(frozen=True)
class Layout:
    """Rooms with their own rules, and the names of those to `cover`, of which none stands for all.

    With `in_order`, each chosen room has its turn in place of its own order, which holds again after another choice.
    """

    rooms: Rooms = field(default_factory=Rooms)
    cover: tuple[str, ...] = ()
    in_order: bool = False

    @classmethod
    def of(cls, rooms: Rooms, cover: tuple[str, ...]) -> Layout:
        """The layout whose rooms in force are these."""
        orders = {room.name: room.order for room in rooms.every}
        in_order = len(cover) > 1 and all(orders.get(name) == turn for turn, name in enumerate(cover, 1))
        return cls(rooms, cover, in_order)

    @cached_property
    def in_force(self) -> Rooms:
        """The rooms as the planner is to have them."""
        if not self.in_order or len(self.cover) < 2:
            return self.rooms
        turns = {name: turn for turn, name in enumerate(self.cover, 1)}

        def in_turn(rooms: tuple[Room, ...]) -> tuple[Room, ...]:
            return tuple(replace(room, order=turns[room.name]) if room.name in turns else room for room in rooms)

        return Rooms(in_turn(self.rooms.rooms), in_turn(self.rooms.zones))

    def replacing(self, old: Room, *new: Room) -> Layout:
        """With other rooms in the place of one, also among the chosen."""

        def swapped(items: tuple[Any, ...], item: Any, others: list[Any]) -> tuple[Any, ...]:
            return tuple(one for kept in items for one in (others if kept == item else [kept]))

        rooms = Rooms(swapped(self.rooms.rooms, old, list(new)), swapped(self.rooms.zones, old, list(new)))
        return replace(self, rooms=rooms, cover=swapped(self.cover, old.name, [room.name for room in new]))

    def given_to(self, team: Team, before: Layout) -> Team:
        """The team with this layout. Rooms that stay as they were `before` keep their source, such as a file."""
        if team.rooms and self.in_force == before.in_force:
            return replace(team, cover=self.cover)
        if not self.rooms.every:
            return replace(team, rooms="", cover=())
        text = json.dumps(rooms_as_entries(self.in_force), ensure_ascii=False)
        return replace(team, rooms=text, cover=self.cover)

    def document(self) -> dict[str, Any]:
        """What the page shows. Each room is `at` the place for its name."""
        listed = [
            asdict(room) | {"is_zone": is_zone, "area": round(room.area, 3), "at": place}
            for is_zone, rooms in ((False, self.rooms.rooms), (True, self.rooms.zones))
            for room, place in zip(rooms, name_places(rooms), strict=True)
        ]
        return {"rooms": listed, "cover": self.cover, "in_order": self.in_order}
