"""A station's inputs in a simulation: what the planner's node takes from parameters and topics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from darp_ros.fleet.inputs import KEEP_OUT_FILES, Values, team_settings, zone_texts
from darp_ros.formats.room_parameters import ROOM_DEFAULTS, RoomLayer
from darp_ros.formats.zones import files_checksum, read_zones, restrict
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.methods import check_no_new_code
from darp_ros.model.protocol import Point


class SimulatedInputs:
    """The parameters, the map, and each robot's position as it was last heard of.

    `yaws` go with the first `positions`, and each holds until its robot's follower reports.
    """

    def __init__(
        self,
        bare_map: Floor,
        values: Values,
        positions: Mapping[str, Point],
        flies: bool = False,
        yaws: Mapping[str, float] | None = None,
    ) -> None:
        team_settings(values, flies)  # which refuses a team that cannot be driven
        self.flies = flies
        self.values = values
        self.startup: Values = {**values, KEEP_OUT_FILES: files_checksum(zone_texts(values["keep_out"]))}
        self.positions = dict(positions)
        self.yaws = dict(yaws or {})
        self._rooms = RoomLayer(lambda: self.values)
        self.take_map(bare_map)

    @property
    def bare_map(self) -> Floor | None:
        """The map without its zones, unless it is a field."""
        return self._map if self._map.pattern is Pattern.ROOMS else None

    @property
    def missing(self) -> list[str]:
        """What a plan has to wait for."""
        on_duty = [name for name in self.values["robots"] if self.values.get(f"{name}.on_duty", True)]
        return [f"the pose of {name} (its follower has told none)" for name in on_duty if name not in self.positions]

    def locate(self, reported: Mapping[str, Point]) -> dict[str, Point]:
        """Every position that is known."""
        self.positions.update(reported)
        self.yaws = {name: yaw for name, yaw in self.yaws.items() if name not in reported}
        return dict(self.positions)

    def take_map(self, bare_map: Floor) -> None:
        """Go over to a newer map."""
        self._map = bare_map
        self.floor = self.floor_for(self.values)

    def set_value(self, name: str, value: Any) -> None:
        """Set one parameter, as `set_values` does."""
        self.set_values({name: value})

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters. Raises InputError for bad zones or rooms, or a body that cannot be driven."""
        changes = {name: value for name, value in changes.items() if value != self.values.get(name)}
        if not changes:
            return
        values = {**self.values, **changes}
        team_settings(values, self.flies)
        check_no_new_code(values, self.startup)
        if changes.keys() & {"area", "keep_out", *ROOM_DEFAULTS}:
            self.floor = self.floor_for(values)
        self.values = values

    def floor_for(self, values: Values) -> Floor:
        """The map with the zones and rooms of these parameters. Those that are not given stay as they are."""
        values = {**self.values, **values}
        floor = restrict(self._map, read_zones(zone_texts(values["area"])), read_zones(zone_texts(values["keep_out"])))
        return self._rooms.lay(floor, self._map, values)
