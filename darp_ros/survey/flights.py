"""A plan for a field as missions: each vehicle's altitude, and its sorties with their items and fences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, combinations, permutations

from shapely.geometry import MultiLineString, Point

from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import alongs
from darp_ros.model.arrays import Floats
from darp_ros.model.plan import LeftOut, Plan, Tour, Worked
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules
from darp_ros.planning.sorties import Sortie, Splitter, with_room_times, with_times
from darp_ros.survey.autopilots import Autopilot, autopilot_for
from darp_ros.survey.dji_limits import check_dji_flight, dji_warnings
from darp_ros.survey.dji_models import DJI_MODELS, DjiModel
from darp_ros.survey.fence import FENCE_ROOM, fence_around, fence_size
from darp_ros.survey.field import Field
from darp_ros.survey.field_floor import pad_radius
from darp_ros.survey.legs import LegMaker, Legs
from darp_ros.survey.mission_items import SPRAYER_SWITCHES, Item, ItemMaker, camera_switches
from darp_ros.survey.separation import altitudes, rover_berth, start_delays
from darp_ros.survey.settings import Export, Flight
from darp_ros.survey.stripe_sorties import StripeSplitter
from darp_ros.survey.tracks import narrow_ways
from darp_ros.survey.waypoints import PIVOT_ANGLE

QUICKEST_CAMERA = 1.0  # seconds from one photo to the next
_MAY_LEAVE = 0.02  # of the field, without a warning


@dataclass(frozen=True, eq=False)
class Upload:
    """What an autopilot is given for one sortie. A rover waits `delay` seconds before it."""

    name: str  # of its files. No robot's name has a hyphen, so they cannot clash
    sortie: Sortie
    items: list[Item]
    fence: list[Floats]
    delay: float
    legs: Legs


@dataclass(frozen=True, eq=False)
class Vehicle:
    """What one drone or rover does. It has no uploads if it has nothing to cover, and a rover's altitude is 0.

    `settings` are its own. Two vehicles' routes are near within the sum of their `berth`, in metres.
    """

    tour: Tour
    settings: Settings
    altitude: float
    berth: float
    trigger_distance: float | None
    uploads: tuple[Upload, ...]

    @property
    def speed(self) -> float:
        """Metres a second."""
        return self.settings.speed

    @property
    def photo_interval(self) -> float:
        """Seconds between its photos; infinite if it takes none."""
        return (self.trigger_distance or math.inf) / self.speed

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
    """The vehicles in the team's order. `near` has the pairs of them whose routes come near each other.

    The times of `plan` are those of the missions. `dji` is the drone for which they are written too, if any.
    """

    field: Field
    plan: Plan
    flight: Flight
    autopilot: Autopilot
    vehicles: tuple[Vehicle, ...]
    near: tuple[tuple[Vehicle, Vehicle], ...]
    dji: DjiModel | None = None

    @property
    def busiest_camera(self) -> Vehicle:
        """The vehicle whose photos follow each other soonest."""
        return min(self.vehicles, key=lambda vehicle: vehicle.photo_interval)

    def parameters(self, vehicle: Vehicle) -> dict[str, float]:
        """ArduRover's parameters that the missions of a rover count on, if it is not round."""
        own = vehicle.settings
        if own.is_round or not vehicle.uploads:
            return {}
        ramps = {"ATC_ACCEL_MAX": self.autopilot.acceleration_for(own), "WP_JERK": self.autopilot.jerk}
        if own.min_turning_radius:
            return {"TURN_RADIUS": own.min_turning_radius, **ramps}
        rate = math.ceil(math.degrees(own.turn_rate))
        return {"WP_PIVOT_ANGLE": round(math.degrees(PIVOT_ANGLE)), "WP_PIVOT_RATE": rate, **ramps}

    def homes_passed(self) -> list[tuple[Vehicle, Vehicle]]:
        """Each drone that climbs from its home through another's route, or rover that is parked beside one."""

        def reach(a: Vehicle, b: Vehicle) -> float:
            if self.flight.flies:
                return a.berth + b.berth
            return a.settings.reach + b.settings.reach + 2 * self.plan.settings.safety_margin

        return [
            (parked, other)
            for parked, other in permutations(self.vehicles, 2)
            if other.uploads and (not self.flight.flies or (parked.uploads and parked.altitude > other.altitude))
            if _route(other.sorties).distance(Point(parked.tour.robot.start)) <= reach(parked, other)
        ]

    def notes(self) -> Iterator[tuple[str, str]]:
        """How the vehicles are kept apart, and what the pilot must set and take care of, each with a label."""
        flies, care = self.flight.flies, "take care"
        for a, b in self.near:
            names = " and ".join(one.name + f" at {one.altitude:g} m" * flies for one in (a, b))
            yield "apart", f"{names}: their routes come within {round(a.berth + b.berth, 2):g} m"
        if self.near and flies:
            yield care, "each altitude counts from its own home: drones that take off at different levels may fly level"
        elif self.near:
            yield care, "rovers do not see each other: start them together, as only their waits keep them apart"
        if not flies:
            yield care, "with its fence on, set AVOID_ENABLE to 0, or a rover stops for good 2 m from the edge"
        shaped = {vehicle.name: parameters for vehicle in self.vehicles if (parameters := self.parameters(vehicle))}
        for name, parameters in shaped.items():
            yield "set", f"{name}: " + ", ".join(f"{key} {value:g}" for key, value in parameters.items())
        if shaped:
            yield care, "an untuned rover strays far in curves: raise PSC_POS_P and PSC_VEL_P, and try it first"
            yield care, "leave WP_RADIUS at 2 m, as a rover that misses a small one stops for good"
        passing = "takes off and lands through" if flies else "is parked on"
        for a, b in self.homes_passed():
            yield care, f"{a.name} {passing} the route of {b.name}"
        if self.dji:
            yield care, f"no DJI drone has flown these KMZ files: check each in DJI Pilot 2 for the {self.dji.name}"
            yield care, "a KMZ holds no fence, and DJI's return is straight: take off at the planned home, and watch"
            yield care, "if the link is lost, a DJI drone flies on along its route, and lands at home"
            heights = ", ".join(f"{one.name} {one.altitude:g} m" for one in self.vehicles if one.uploads)
            yield "set", f"the return altitude in DJI Pilot 2: {heights}"

    def warnings(self) -> Iterator[str]:
        """What the user must know before the start."""
        flies, autopilot = self.flight.flies, self.autopilot
        yield from self._left_out_warnings()
        rooms, working = self.plan.floor.rooms, [vehicle for vehicle in self.vehicles if vehicle.uploads]
        if rooms is not None and len(working) > 1 and len({section.order for section in rooms.sections}) > 1:
            yield (
                "each mission takes its rooms in their order, but no autopilot waits for another's; "
                "to hold the order across the team, run it live"
            )
        if (interval := self.busiest_camera.photo_interval) < QUICKEST_CAMERA:
            yield (
                f"a photo every {interval:.1f} s is more than a usual camera holds, which takes "
                f"{QUICKEST_CAMERA:g} to 2 s; fly slower or higher, or lower front_overlap"
            )
        for vehicle in self.vehicles:
            if flies and vehicle.uploads and vehicle.altitude < self.flight.altitude:
                yield (
                    f"{vehicle.name} flies at {vehicle.altitude:g} m, as there is no room above under the max_altitude "
                    f"of {self.flight.ceiling:g} m; its photos are smaller, and overlap less"
                )
            if not flies and vehicle.uploads:
                yield from self._outside_warnings(vehicle)
            for upload in vehicle.uploads:
                if (vertices := fence_size(upload.fence)) > autopilot.fence_vertices:
                    yield (
                        f"the fence of {upload.name} needs room for {vertices} vertices to stay clear of the route, "
                        f"and {autopilot.name} has {autopilot.fence_vertices}, so its upload may be refused; "
                        "raise safety_margin, or draw fewer no-fly zones"
                    )
        if self.dji:
            waypoints = {upload.name: upload.legs.points for vehicle in working for upload in vehicle.uploads}
            yield from dji_warnings(waypoints, self.field.no_fly)

    def _left_out_warnings(self) -> Iterator[str]:
        flies, area = self.flight.flies, self.field.inside.area
        done = "surveyed" if flies else "covered"
        if (part := self.plan.left_out[LeftOut.CUT_OFF] / area) > _MAY_LEAVE:
            remedy = "draw a line or a polygon named Track that leads there, or give a rover a home there"
            if flies:
                cause = "a no-fly zone or a narrow neck shuts it off; give a drone a home there, or lower the margin"
                yield f"{part:.0%} of the field is not {done}, as {cause}"
            elif narrow := self._too_narrow():
                yield f"{part:.0%} of the field is not {done}, as {narrow}"
            elif any("is shut off" in warning for warning in self.plan.warnings):
                yield f"to cover what is shut off, {remedy}"
            else:
                yield f"{part:.0%} of the field is not {done}, as no ground leads there; {remedy}"
        if (part := self.plan.left_out[LeftOut.TOO_TIGHT] / area) > _MAY_LEAVE:
            is_round = all(vehicle.settings.is_round for vehicle in self.vehicles)
            size = "the robot's radius" if is_round else "the robot's body, its turns"
            yield (
                f"{part:.0%} of the field is not {done}, as {size} and the safety margin keep the tool that far from "
                "the outline and the zones"
            )

    def _too_narrow(self) -> str:
        """The drawn ways on which no rover fits, if there are any."""
        half = min(vehicle.settings.clearance for vehicle in self.vehicles) + 2.5 * self.plan.floor.resolution
        if not (ways := narrow_ways(self.field, [tour.path for tour in self.plan.tours], half)):
            return ""
        more = f" and {len(ways) - 1} more" * (len(ways) > 1)
        return (
            f"the way {ways[0]}{more} is too narrow for a rover with its margins; "
            f"draw it over {2 * half:.2f} m wide if the ground allows, or lower safety_margin"
        )

    def _outside_warnings(self, rover: Vehicle) -> Iterator[str]:
        unknown = "where nothing is known of the ground"
        outside = self.field.outline.distance(Point(rover.tour.robot.start))
        if outside > FENCE_ROOM:
            yield f"{rover.name} crosses {outside:.0f} m outside the field, {unknown}"
        if not rover.settings.is_round and (pad := pad_radius(self.field, rover.tour.robot, rover.settings)):
            yield f"{rover.name} may turn outside the field, within {pad:.1f} m of its home, {unknown}"


def plan_survey(field: Field, plan: Plan, flight: Flight, export: Export) -> Survey:
    """Split the tours to suit the battery and the autopilot, and keep apart the vehicles whose routes meet."""
    autopilot, team = autopilot_for(flight, export), range(len(plan.tours))
    settings = [tour.robot.settings_in(plan.settings) for tour in plan.tours]
    splitter, obstacles = Splitter(plan), Obstacles(plan.floor)
    rules = [SafetyRules(plan.floor, tour.robot.name, own) for tour, own in zip(plan.tours, settings, strict=True)]
    legs = [LegMaker(plan.floor, obstacles, settings[one], rules[one], autopilot).legs for one in team]
    takes_photos = export.camera_trigger and flight.flies
    triggers = [flight.trigger_distance(own) if takes_photos else None for own in settings]
    switches = [camera_switches(trigger) if trigger else SPRAYER_SWITCHES for trigger in triggers]
    items = [ItemMaker(field.projection, own if export.camera_trigger else None).items for own in switches]
    berths = [export.separation / 2 if flight.flies else rover_berth(own) for own in settings]
    max_time = export.max_time or math.inf

    def split(index: int, altitude: float) -> tuple[Sortie, ...]:
        def seconds(sortie: Sortie) -> float:
            return float(legs[index](sortie).times[-1]) + autopilot.off_the_path(altitude)

        def fits(sortie: Sortie) -> bool:
            if settings[index].is_round and len(sortie.path) >= autopilot.max_items:
                return False
            # ArduPilot stores the home as one more item.
            return len(items[index](legs[index](sortie), altitude, 1)) < autopilot.max_items

        def timed(worked: Worked, poses: Floats | None = None) -> Sortie:
            path, work = worked
            sortie = Sortie(path, float(alongs(path)[-1]), 0.0, work, poses)
            return replace(sortie, time=seconds(sortie))

        def allowed(sortie: Sortie) -> bool:
            return sortie.time <= max_time and fits(sortie)

        tour = plan.tours[index]
        if len(tour.path) == 1:
            return ()
        if allowed(whole := timed((tour.path, tour.spans), tour.poses)):
            return (whole,)
        if not flight.flies and settings[index].is_round:
            by_lanes = StripeSplitter(plan, index, obstacles).split(lambda worked: allowed(timed(worked)))
            if by_lanes:
                return tuple(map(timed, by_lanes))
        return splitter.split(index, max_time, seconds, fits)

    # A longer climb moves the cuts, and so the ways home, which may then meet another route.
    near: set[tuple[int, int]] = set()
    while True:
        heights = altitudes(len(team), near, flight, export.altitude_step) if flight.flies else [0.0] * len(team)
        sorties = [split(index, heights[index]) for index in team]
        routes = {index: _route(sorties[index]) for index in team if sorties[index]}
        found = {(a, b) for a, b in combinations(routes, 2) if routes[a].distance(routes[b]) <= berths[a] + berths[b]}
        if not flight.flies or all(heights[a] != heights[b] for a, b in found):
            break
        near |= found

    dji = DJI_MODELS.get(export.dji)
    uploads: list[list[Upload]] = [[] for _ in team]
    for turn in range(max(map(len, sorties))):
        out = {one: legs[one](sorties[one][turn]) for one in team if turn < len(sorties[one])}
        delays = [0.0] * len(out) if flight.flies else start_delays(list(out.values()), [berths[one] for one in out])
        for (one, own), delay in zip(out.items(), delays, strict=True):
            if dji:
                check_dji_flight(plan.tours[one].robot.name, settings[one].speed, own.speeds, heights[one])
            count, sortie = len(sorties[one]), sorties[one][turn]
            name = plan.tours[one].robot.name + f"-{turn + 1:0{len(str(count))}}" * (count > 1)
            gap = settings[one].clearance - settings[one].safety_margin / 2
            fence = fence_around(field, sortie.path, autopilot.fence_vertices, gap)
            mission = items[one](own, heights[one], delay)
            uploads[one].append(Upload(name, sortie, mission, fence, delay, own))
    starts = _starts(uploads, flight, export)
    plan = with_room_times(plan, sorties, starts)
    plan = with_times(plan, [starts[one][-1] + sorties[one][-1].time if sorties[one] else 0.0 for one in team])
    plan = plan.with_sorties(sorties)
    vehicles = tuple(
        Vehicle(plan.tours[one], settings[one], heights[one], berths[one], triggers[one], tuple(uploads[one]))
        for one in team
    )
    pairs = tuple((vehicles[a], vehicles[b]) for a, b in sorted(found))
    return Survey(field, plan, flight, autopilot, vehicles, pairs, dji)


def _starts(uploads: list[list[Upload]], flight: Flight, export: Export) -> list[list[float]]:
    """The second at which each vehicle sets out on each of its missions.

    Drones are kept apart by height, so none waits for another. Rovers' missions of one number are started together,
    as their waits count on that.
    """
    if flight.flies:
        return [[0.0, *accumulate(upload.sortie.time for upload in own)][:-1] for own in uploads]
    starts: list[list[float]] = [[] for _ in uploads]
    back = [0.0] * len(uploads)
    start = 0.0
    for turn in range(max(map(len, uploads))):
        out = [rover for rover, own in enumerate(uploads) if turn < len(own)]
        if turn:
            serviced = max(back[rover] for rover in out) + export.planned_service_time
            start = max(serviced, *back)
        for rover in out:
            upload = uploads[rover][turn]
            starts[rover].append(start + upload.delay)
            back[rover] = starts[rover][-1] + upload.sortie.time
    return starts


def _route(sorties: tuple[Sortie, ...] | list[Sortie]) -> MultiLineString:
    return MultiLineString([sortie.path.tolist() for sortie in sorties])
