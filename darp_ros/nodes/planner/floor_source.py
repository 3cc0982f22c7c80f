"""The floor that the planner works on: a map or a field, less the keep-outs, with its area and its rooms."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from darp_ros.fleet.inputs import Values
from darp_ros.formats.room_parameters import ROOM_DEFAULTS, RoomLayer
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.zones import NOT_ON_A_FIELD, read_zones, restrict
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Option, Settings, options
from darp_ros.nodes.common.messages import grid_from_floor
from darp_ros.nodes.common.parameters import Parameters, checked_text, checked_texts, declare_field_origin
from darp_ros.nodes.common.topics import LATCHED
from darp_ros.nodes.planner.map_source import MapSource
from darp_ros.survey.settings import Flight

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

_FIELD = Option("", "a field's file, such as GeoJSON or KML, to cover in place of the map")


class FloorSource:
    """The source of `floor`, which stays the same object for as long as nothing in it changes."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_option("field", _FIELD, fixed=True)
        parameters.declare("no_fly", [], "files with the field's no-fly zones", checked_texts, fixed=True)
        parameters.declare_option("vehicle", options(Flight)["vehicle"], fixed=True)
        declare_field_origin(parameters)
        zones = _no_zones if parameters["field"] else _zones
        parameters.declare("area", [], "polygons or files that the work is limited to", zones)
        parameters.declare("keep_out", [], "polygons or Nav2 masks that no robot may enter", zones)
        parameters.declare("rooms", "", "a rooms file, what one holds as JSON, or auto to find them", checked_text)
        parameters.declare("cover", [], "the names of the rooms to do; none stands for all", checked_texts)
        parameters.declare("job", "", "the job in force, as JSON: rooms to do, and rules to add", checked_text)
        parameters.declare("speed_mask", "", "a Nav2 speed mask, as a map_server file", checked_text)
        parameters.declare_options(SpeedFilter)
        self._parameters = parameters
        self._rooms = RoomLayer(lambda: parameters.values)
        self._field = _FieldSource(node, parameters) if parameters["field"] else None
        self._source = self._field or MapSource(node, parameters)
        self._made_from: tuple[object, ...] = ()
        self._floor: Floor | None = None
        self._whole: Floor | None = None  # the map of that floor
        self._room_refusal = ""  # why the rooms cannot be laid on the newest map
        self._checked: tuple[object, ...] = ()
        parameters.require(self._check_rooms)

    @property
    def floor(self) -> Floor | None:
        """The floor, once there is one."""
        whole, parameters = self._source.floor, self._parameters
        inputs = (whole, parameters["area"], parameters["keep_out"], *(parameters[name] for name in ROOM_DEFAULTS))
        if whole is not None and not _are_same(inputs, self._made_from):
            self._made_from = inputs
            self._make_floor(whole)
        return self._floor

    @property
    def bare_map(self) -> Floor | None:
        """The map without its zones, unless it is a field."""
        return None if self._field or self.floor is None else self._whole

    @property
    def flies(self) -> bool:
        """Whether the team is one of drones."""
        return self._field is not None and self._field.flies

    @property
    def projection(self) -> Projection | None:
        """How latitude and longitude become the floor's metres, for a field."""
        return self._field.field.projection if self._field else None

    @property
    def refusal(self) -> str:
        """What is wrong with the newest map or with the field, if anything."""
        return self._source.refusal or self._room_refusal

    @property
    def absence(self) -> str:
        """Why there is no floor."""
        return self._room_refusal or (self._source.refusal if self._field else self._source.absence)

    def refresh(self, homes: Sequence[Point], settings: Settings) -> None:
        """Follow the inputs. A field's floor has corridors from the `homes` that lie outside it."""
        if isinstance(self._source, MapSource):
            self._source.refresh()
        else:
            self._source.refresh(homes, settings)

    def _make_floor(self, whole: Floor) -> None:
        """Where the rooms cannot be laid, the last ones stay, with their map: no floor is ever without its rules."""
        area, keep_out = self._parameters["area"], self._parameters["keep_out"]
        try:
            self._floor = self._rooms.lay(restrict(whole, area, keep_out), whole, self._parameters.values)
        except InputError as error:
            self._room_refusal = f"the rooms cannot be laid on it: {error}"
            if self._floor is not None:
                self._floor = restrict(self._floor, [], keep_out)
            return
        self._whole = whole
        self._room_refusal = ""

    def _check_rooms(self, values: Values) -> None:
        """Refuse rooms that cannot be laid on the present map, or that no map would suit."""
        given = tuple(values[name] for name in ROOM_DEFAULTS)
        if given == self._checked and values["rooms"] is self._checked[0]:  # a file that is set again is read again
            return
        whole = self._source.floor
        if whole is not None:
            self._rooms.lay(whole, whole, values)
        elif not self._field:
            self._rooms.check(values)
        self._checked = given


class _FieldSource:
    """A field's floor, which it publishes on `map`, for RViz."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        from darp_ros.formats.geographic.field_file import load_field  # shapely and pyproj are loaded for a field only

        self.field = load_field(
            Path(parameters["field"]), [Path(name) for name in parameters["no_fly"]], parameters["field_origin"]
        )
        self.flies = Flight(vehicle=parameters["vehicle"]).flies
        self.floor: Floor | None = None
        self.refusal = self.absence = ""
        self._node, self._publisher = node, node.create_publisher(OccupancyGrid, "map", LATCHED)
        self._homes, self._settings = np.zeros((0, 2)), Settings()

    def refresh(self, homes: Sequence[Point], settings: Settings) -> None:
        from darp_ros.survey.field_floor import field_floor

        points = np.reshape(homes, (-1, 2))
        if settings == self._settings and self._suits(points):
            return
        self._homes, self._settings = points, settings
        try:
            floor, self.refusal = field_floor(self.field, points, settings, live=True, flies=self.flies), ""
        except InputError as error:
            self.refusal = str(error)
            return
        if self.floor is None or floor.origin != self.floor.origin or not np.array_equal(floor.free, self.floor.free):
            self.floor = floor
            self._publisher.publish(grid_from_floor(floor, self._node.get_clock().now().to_msg()))

    def _suits(self, homes: Floats) -> bool:
        """Whether the last result still stands. A satellite position never stands quite still."""
        if homes.shape != self._homes.shape or not np.allclose(homes, self._homes, 0, 2 * self._settings.clearance):
            return False
        return bool(self.refusal) or (self.floor is not None and bool(self.floor.is_free(homes).all()))


def _are_same(new: tuple[object, ...], old: tuple[object, ...]) -> bool:
    return bool(old) and all(map(operator.is_, new, old))


def _zones(name: str, value: Any) -> list[Any]:
    return read_zones(checked_texts(name, value))


def _no_zones(name: str, value: Any) -> list[Any]:
    if checked_texts(name, value):
        raise InputError(NOT_ON_A_FIELD)
    return []
