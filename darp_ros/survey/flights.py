"""A plan for a field as missions: each vehicle's altitude, and its sorties with their items and fences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

from shapely.geometry import MultiLineString, Point

from darp_ros.model.arrays import Floats
from darp_ros.model.plan import LeftOut, Plan, Tour
from darp_ros.planning.sorties import Sortie, Splitter, with_times
from darp_ros.survey.autopilots import Autopilot, autopilot_for
from darp_ros.survey.fence import FENCE_ROOM, fence_around, fence_size
from darp_ros.survey.field import Field
from darp_ros.survey.legs import LegMaker
from darp_ros.survey.mission_items import SPRAYER_SWITCHES, Item, ItemMaker, camera_switches
from darp_ros.survey.separation import altitudes, start_delays
from darp_ros.survey.settings import Export, Flight

QUICKEST_CAMERA = 1.0  # seconds from one photo to the next


@dataclass(frozen=True, eq=False)
class Upload:
    """What an autopilot is given for one sortie. A rover waits `delay` seconds before it."""

    name: str  # of its files. No robot's name has a hyphen, so they cannot clash
    sortie: Sortie
    items: list[Item]
    fence: list[Floats]
    delay: float


@dataclass(frozen=True, eq=False)
class Vehicle:
    """What one drone or rover does. It has no uploads if it has nothing to cover, and a rover's altitude is 0."""

    tour: Tour
    altitude: float
    speed: float
    uploads: tuple[Upload, ...]

    @property
    def name(self) -> str:
        """The robot's name."""
        return self.tour.robot.name

    @property
    def sorties(self) -> list[Sortie]:
        """Its sorties."""
        return [upload.sortie for upload in self.uploads]


@dataclass(frozen=True, eq=False)
class Survey:
    """The vehicles in the team's order. `near` has the pairs of them whose routes come within `separation`.

    The times of `plan` are those of the missions.
    """

    field: Field
    plan: Plan
    flight: Flight
    autopilot: Autopilot
    vehicles: tuple[Vehicle, ...]
    near: tuple[tuple[Vehicle, Vehicle], ...]
    separation: float
    trigger_distance: float | None

    @property
    def photo_interval(self) -> float:
        """Seconds between the fastest drone's photos; infinite if none are taken."""
        return (self.trigger_distance or math.inf) / max(vehicle.speed for vehicle in self.vehicles)

    def homes_passed(self) -> list[tuple[Vehicle, Vehicle]]:
        """Each drone that climbs from its home through another's route, or rover that is parked beside one."""
        reach = self.separation if self.flight.flies else 2 * self.plan.settings.clearance
        return [
            (parked, other)
            for parked, other in permutations(self.vehicles, 2)
            if other.uploads and (not self.flight.flies or (parked.uploads and parked.altitude > other.altitude))
            if _route(other.sorties).distance(Point(parked.tour.robot.start)) <= reach
        ]

    def warnings(self) -> Iterator[str]:
        """What the user must know before the start."""
        left_out, flies, autopilot = self.plan.left_out, self.flight.flies, self.autopilot
        shut_off = (
            "a no-fly zone or a narrow neck shuts it off; give a drone a home there, or lower the margin"
            if flies
            else "no ground leads there; draw the track to it as a part of the field, or give a rover a home there"
        )
        too_tight = "the robot's radius and the safety margin keep the tool that far from the outline and the zones"
        for cause, why in ((LeftOut.CUT_OFF, shut_off), (LeftOut.TOO_TIGHT, too_tight)):
            if (part := left_out[cause] / self.field.inside.area) > 0.02:
                yield f"{part:.0%} of the field is not {'surveyed' if flies else 'covered'}, as {why}"
        if self.photo_interval < QUICKEST_CAMERA:
            yield (
                f"a photo every {self.photo_interval:.1f} s is more than a usual camera holds, which takes "
                f"{QUICKEST_CAMERA:g} to 2 s; fly slower or higher, or lower front_overlap"
            )
        for vehicle in self.vehicles:
            if flies and vehicle.uploads and vehicle.altitude < self.flight.altitude:
                yield (
                    f"{vehicle.name} flies at {vehicle.altitude:g} m, as there is no room above under the max_altitude "
                    f"of {self.flight.ceiling:g} m; its photos are smaller, and overlap less"
                )
            outside = self.field.outline.distance(Point(vehicle.tour.robot.start))
            if not flies and vehicle.uploads and outside > FENCE_ROOM:
                yield f"{vehicle.name} crosses {outside:.0f} m outside the field, where nothing is known of the ground"
            for upload in vehicle.uploads:
                if (vertices := fence_size(upload.fence)) > autopilot.fence_vertices:
                    yield (
                        f"the fence of {upload.name} needs room for {vertices} vertices to stay clear of the route, "
                        f"and {autopilot.name} has {autopilot.fence_vertices}, so its upload may be refused; "
                        "raise safety_margin, or draw fewer no-fly zones"
                    )


def plan_survey(field: Field, plan: Plan, flight: Flight, export: Export) -> Survey:
    """Split the tours to suit the battery and the autopilot, and keep apart the vehicles whose routes meet."""
    autopilot, settings, team = autopilot_for(flight, export), plan.settings, range(len(plan.tours))
    splitter, legs = Splitter(plan), LegMaker(plan, autopilot).legs
    trigger_distance = flight.trigger_distance(settings) if export.camera_trigger and flight.flies else None
    switches = camera_switches(trigger_distance) if trigger_distance else SPRAYER_SWITCHES
    items = ItemMaker(field.projection, switches if export.camera_trigger else None).items
    speeds = [tour.robot.speed or settings.speed for tour in plan.tours]
    separation = export.separation if flight.flies else max(2 * settings.clearance, settings.tool_width) + 1

    def split(index: int, altitude: float) -> tuple[Sortie, ...]:
        def seconds(sortie: Sortie) -> float:
            return float(legs(sortie.worked, speeds[index]).times[-1]) + autopilot.off_the_path(altitude)

        def fits(sortie: Sortie) -> bool:
            # ArduPilot stores the home as one more item.
            most = autopilot.max_items
            return len(sortie.path) < most and len(items(legs(sortie.worked, speeds[index]), altitude, 1, 1)) < most

        return splitter.split(index, export.max_time or math.inf, seconds, fits)

    # A longer climb moves the cuts, and so the ways home, which may then meet another route.
    near: set[tuple[int, int]] = set()
    while True:
        heights = altitudes(len(team), near, flight, export.altitude_step) if flight.flies else [0.0] * len(team)
        sorties = [split(index, heights[index]) for index in team]
        routes = {index: _route(sorties[index]) for index in team if sorties[index]}
        found = {(a, b) for a, b in combinations(routes, 2) if routes[a].distance(routes[b]) <= separation}
        if not flight.flies or all(heights[a] != heights[b] for a, b in found):
            break
        near |= found

    uploads: list[list[Upload]] = [[] for _ in team]
    gap = settings.robot_radius + settings.safety_margin / 2
    for turn in range(max(map(len, sorties))):
        out = {one: legs(sorties[one][turn].worked, speeds[one]) for one in team if turn < len(sorties[one])}
        delays = [0.0] * len(out) if flight.flies else start_delays(list(out.values()), separation)
        for (one, own), delay in zip(out.items(), delays, strict=True):
            count, sortie = len(sorties[one]), sorties[one][turn]
            name = plan.tours[one].robot.name + f"-{turn + 1:0{len(str(count))}}" * (count > 1)
            fence = fence_around(field, sortie.path, autopilot.fence_vertices, gap)
            uploads[one].append(Upload(name, sortie, items(own, heights[one], speeds[one], delay), fence, delay))
    plan = with_times(plan, _flight_times(uploads) if flight.flies else _rover_times(uploads, export))
    vehicles = tuple(Vehicle(plan.tours[one], heights[one], speeds[one], tuple(uploads[one])) for one in team)
    pairs = tuple((vehicles[a], vehicles[b]) for a, b in sorted(found))
    return Survey(field, plan, flight, autopilot, vehicles, pairs, separation, trigger_distance)


def _flight_times(uploads: list[list[Upload]]) -> list[float]:
    """Each drone's seconds in all its missions. They are kept apart by height, so none waits for another."""
    return [sum((upload.sortie.time for upload in own), 0.0) for own in uploads]


def _rover_times(uploads: list[list[Upload]], export: Export) -> list[float]:
    """When each rover is back for good. Missions of one number start together, as their waits count on that."""
    back = [0.0] * len(uploads)
    start = 0.0
    for turn in range(max(map(len, uploads))):
        out = [rover for rover, own in enumerate(uploads) if turn < len(own)]
        if turn:
            serviced = max(back[rover] for rover in out) + export.planned_service_time
            start = max(serviced, *back)
        for rover in out:
            upload = uploads[rover][turn]
            back[rover] = start + upload.delay + upload.sortie.time
    return back


def _route(sorties: tuple[Sortie, ...] | list[Sortie]) -> MultiLineString:
    return MultiLineString([sortie.path.tolist() for sortie in sorties])
