"""The planner's parameters `rooms`, `cover`, `job` and `speed_mask`, laid on whichever map it has."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from darp_ros.fleet.inputs import Values, zone_texts
from darp_ros.fleet.map_changes import is_same_place
from darp_ros.formats.jobs import job_in
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.room_laying import lay_rooms
from darp_ros.formats.rooms import AUTO, is_rooms_file, load_rooms, rooms_as_entries, rooms_in
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.model.floor import Floor
from darp_ros.model.named_jobs import NamedJob
from darp_ros.model.settings import options

ROOM_DEFAULTS: dict[str, Any] = {"rooms": "", "cover": [], "job": "", "speed_mask": "", **asdict(SpeedFilter())}


class RoomLayer:
    """What keeps the rooms the same from one map to the next.

    A file is read when the parameter is set. Rooms that are found stay as they are for as long as the map shows the
    same place, as their names would otherwise change under a mission.
    """

    def __init__(self, in_force: Callable[[], Values]) -> None:
        self._in_force = in_force
        self._team_at_start_up = in_force()["robots"] or ()
        self._texts: list[tuple[str, str]] = []  # each source, and the same with a file's contents for its name
        self._searched: Floor | None = None  # the map whose rooms `auto` stands for

    def check(self, values: Values) -> None:
        """Raise an InputError for all that is wrong with these parameters on any map of a building."""
        text = self._read(values)
        job = job_in(values.get("job", "")) or NamedJob()
        if text not in ("", AUTO):
            job.laid_over(rooms_in(text), zone_texts(values.get("cover")))
        if mask := values.get("speed_mask"):
            read_map_file(Path(mask))

    def lay(self, floor: Floor, bare_map: Floor, values: Values) -> Floor:
        """The floor, which is `bare_map` with its zones, with its rooms too. Raises InputError."""
        text = self._read(values)
        cover = zone_texts(values.get("cover"))
        job = job_in(values.get("job", ""))
        if (text or AUTO * bool(job.choice(cover) if job else cover)) == AUTO:
            bare_map = self._map_to_search(bare_map)
        speed_filter = SpeedFilter(**{name: values[name] for name in options(SpeedFilter) if name in values})
        return lay_rooms(floor, text, cover, values.get("speed_mask", ""), speed_filter, bare_map=bare_map, job=job)

    def _read(self, values: Values) -> str:
        """The robots are checked only for new rooms, so that one with a rule of its own may leave the team."""
        source = values.get("rooms", "")
        text = next((text for known, text in self._texts if known is source), None)
        if text is None:
            text = json.dumps(rooms_as_entries(load_rooms(source))) if is_rooms_file(source) else source
            team = list(dict.fromkeys([*self._team_at_start_up, *(values.get("robots") or ())]))
            if team and text not in ("", AUTO):
                rooms_in(text).check_robots(team)
        # The one in force is kept too, as it stays if this one is refused.
        kept = [entry for entry in self._texts if entry[0] is self._in_force().get("rooms")]
        self._texts = [*kept[:1], (source, text)]
        return text

    def _map_to_search(self, bare_map: Floor) -> Floor:
        searched = self._searched
        if searched is None or (searched is not bare_map and not is_same_place(searched, bare_map)):
            searched = self._searched = bare_map
        return searched
