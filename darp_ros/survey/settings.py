"""The settings of a field: how it is flown, and how its missions are exported."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Checked, Settings, setting
from darp_ros.survey.dji_models import DJI_MODELS

USUAL_CEILING = 120.0  # metres; the law in most countries
SORTIE_OPTIONS = ("max_time", "service_time")  # those of Export that hold on a map, and in a mission, too
_FEWEST_ITEMS = 10
_FOR_A_FLOOR = ("tool_width", "speed", "safety_margin")  # settings whose defaults seldom suit a drone


@dataclass(frozen=True)
class Flight(Checked):
    """The vehicle, its altitude and its camera. Raises InputError for a value out of range."""

    vehicle: str = setting("multirotor", "a drone, or a rover on the ground", choices=("multirotor", "rover"))
    altitude: float = setting(30.0, "height above home", "m", least=1, most=10_000)
    max_altitude: float = setting(0.0, "nothing is planned above this height; 0 for the usual 120", "m", most=10_000)
    fov_degrees: float = setting(
        0.0, "the camera's field of view across the lanes, in place of the tool width; 0 for none", most=170
    )
    image_ratio: float = setting(0.75, "a photo's length along the lanes over its width", least=0.1, most=10)
    side_overlap: float = setting(
        0.7, "fraction of a photo shared with the next lane, given a field of view", most=0.95
    )
    front_overlap: float = setting(0.8, "fraction of a photo shared with the next photo", most=0.95)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.flies and 0 < self.max_altitude < self.altitude:
            raise InputError(
                f"the altitude of {self.altitude:g} m is above the max_altitude of {self.max_altitude:g} m"
            )
        if self.fov_degrees and not self.flies:
            raise InputError("a field of view is for a drone's camera; give a rover its tool_width")

    @property
    def flies(self) -> bool:
        """Whether the vehicle is a drone."""
        return self.vehicle == "multirotor"

    @property
    def ceiling(self) -> float:
        """The highest that a drone may be planned."""
        return self.max_altitude or max(USUAL_CEILING, self.altitude)

    def warnings(self, settings: Settings, written: Callable[[str], str] = str) -> Iterator[str]:
        """What is most likely a slip for a drone. `written` gives a setting's name as the user writes it."""
        if not self.flies:
            return
        unset = [name for name in _FOR_A_FLOOR if getattr(settings, name) == getattr(Settings, name)]
        if unset:
            values = ", ".join(f"{written(name)} {getattr(settings, name):g}" for name in unset)
            yield f"these defaults are made for a floor robot, and seldom suit a drone: {values}"
        if not self.max_altitude and self.altitude > USUAL_CEILING:
            yield (
                f"the altitude of {self.altitude:g} m is above the usual legal ceiling of {USUAL_CEILING:g} m; "
                "if you may fly there, say so with max_altitude"
            )

    def footprint(self, settings: Settings) -> float:
        """Metres of ground across one photo. With no field of view, that is the tool's width."""
        return 2 * self.altitude * math.tan(math.radians(self.fov_degrees) / 2) or settings.tool_width

    def trigger_distance(self, settings: Settings) -> float:
        """Metres from one photo to the next."""
        return self.footprint(settings) * self.image_ratio * (1 - self.front_overlap)

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with the lane spacing of the camera, if there is one.

        The tool is only the middle of the footprint. Given the whole, the planner would drop lanes whose ground
        their neighbours also see, and the side overlap with them.
        """
        if not self.fov_degrees:
            return settings
        overlap = min(settings.overlap, self.side_overlap)
        spacing = self.footprint(settings) * (1 - self.side_overlap)
        reach = "allow" if settings.tool_in_keep_outs == "warn" else settings.tool_in_keep_outs  # it only looks
        with about("the camera's footprint at this altitude"):
            return replace(settings, tool_width=spacing / (1 - overlap), overlap=overlap, tool_in_keep_outs=reach)


@dataclass(frozen=True)
class Export(Checked):
    """How `darp plan` turns tours into sorties and missions. Raises InputError for a value out of range."""

    max_time: float = setting(0.0, "split each tour into sorties of at most this time; 0 for no limit", "s", most=1e9)
    service_time: float | str = setting(
        "operator",
        "time at home between two sorties, to be emptied or refilled; operator waits for the operator's word",
        "s",
        most=1e6,
    )
    autopilot: str = setting(
        "any",
        "the autopilot whose limits and times apply; any takes the strictest",
        choices=("any", "px4", "ardupilot"),
    )
    climb_rate: float = setting(0.0, "a drone's speed up and down; 0 for the autopilot's default", "m/s", most=100)
    separation: float = setting(10.0, "drones whose routes come this near get different altitudes", "m", most=100_000)
    altitude_step: float = setting(5.0, "the step between the drones' altitudes", "m", least=0.5, most=1_000)
    max_items: float = setting(
        0.0, "the most items in one mission, at least 10; 0 for the autopilot's default", most=65_535
    )
    camera_trigger: bool = setting(True, "whether missions switch the camera, or a rover's sprayer")
    dji: str = setting("none", "also write each mission as a KMZ for this DJI drone", choices=("none", *DJI_MODELS))

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.max_items < _FEWEST_ITEMS:
            raise InputError(f"max_items must be at least {_FEWEST_ITEMS}, not {self.max_items:g}")

    @property
    def planned_service_time(self) -> float:
        """Seconds that a plan counts between two sorties on the ground. A wait for the operator counts as none."""
        return 0.0 if isinstance(self.service_time, str) else self.service_time

    def check_switch(self, floor: Floor) -> None:
        """Refuse to write missions that would run the tool where it is barred."""
        if floor.rooms and floor.rooms.reserved and not self.camera_trigger:
            raise InputError(
                "some ground is barred to the tool, and with camera_trigger false no mission would switch it off there"
            )


def check_one_width(flight: Flight, given: Collection[str]) -> None:
    """Refuse a field of view and a tool width that are `given` side by side."""
    if flight.fov_degrees and "fov_degrees" in given and "tool_width" in given:
        raise InputError("the camera's field of view sets the tool width: give only one of the two")
