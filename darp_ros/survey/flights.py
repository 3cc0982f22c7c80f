"""A plan for a field as flights: each drone's altitude, and its sorties with their mission items."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations, count

from shapely.geometry import MultiLineString, Point

from darp_ros.model.plan import LeftOut, Plan, Tour
from darp_ros.planning.sorties import Sortie, Splitter
from darp_ros.survey.field import Field
from darp_ros.survey.mission_items import Item, ItemMaker
from darp_ros.survey.settings import Export, Flight


@dataclass(frozen=True, eq=False)
class Drone:
    """What one drone flies. It has no sorties if it has nothing to cover."""

    tour: Tour
    altitude: float
    speed: float
    sorties: tuple[Sortie, ...]
    missions: tuple[list[Item], ...]

    @property
    def name(self) -> str:
        """The robot's name."""
        return self.tour.robot.name

    @property
    def mission_names(self) -> list[str]:
        """A file name for each sortie, less its suffix. No robot's name has a hyphen, so they cannot clash."""
        if len(self.sorties) == 1:
            return [self.name]
        digits = len(str(len(self.sorties)))
        return [f"{self.name}-{number:0{digits}}" for number in range(1, len(self.sorties) + 1)]

    @property
    def route(self) -> MultiLineString:
        """Everywhere that it flies."""
        return MultiLineString([sortie.path.tolist() for sortie in self.sorties])


@dataclass(frozen=True, eq=False)
class Survey:
    """The drones in the team's order. `near` has the pairs of them that different altitudes keep apart."""

    field: Field
    plan: Plan
    drones: tuple[Drone, ...]
    near: tuple[tuple[Drone, Drone], ...]
    separation: float
    trigger_distance: float | None

    @property
    def out_of_reach(self) -> float:
        """The part of the field that no drone can get at."""
        left_out = self.plan.left_out
        return (left_out[LeftOut.CUT_OFF] + left_out[LeftOut.TOO_TIGHT]) / self.field.inside.area

    def underflown(self) -> list[tuple[Drone, Drone]]:
        """Each drone that climbs from its home through another's route, with that other."""
        return [
            (high, low)
            for low, high in (sorted(pair, key=lambda drone: drone.altitude) for pair in self.near)
            if low.route.distance(Point(high.tour.robot.start)) <= self.separation
        ]


def plan_survey(field: Field, plan: Plan, flight: Flight, export: Export) -> Survey:
    """Split the tours to suit the battery and the autopilot, and lift drones whose routes meet."""
    splitter = Splitter(plan)
    trigger_distance = flight.trigger_distance(plan.settings) if export.camera_trigger else None
    maker = ItemMaker(field, trigger_distance)

    def drone(index: int, level: int) -> Drone:
        tour = plan.tours[index]
        altitude, speed = flight.altitude + level * export.altitude_step, tour.robot.speed or plan.settings.speed
        sorties = splitter.split(
            index,
            export.max_time or math.inf,
            overhead=2 * altitude / export.climb_rate,
            # ArduPilot stores the home as one more item.
            fits=lambda path: (
                len(path) < export.max_items and len(maker.items(path, altitude, speed)) < export.max_items
            ),
        )
        return Drone(tour, altitude, speed, sorties, tuple(maker.items(s.path, altitude, speed) for s in sorties))

    # A longer climb moves the cuts, and so the ways home, which may then meet another route.
    near: set[tuple[int, int]] = set()
    while True:
        drones = tuple(drone(index, level) for index, level in enumerate(_levels(len(plan.tours), near)))
        routes = {index: drone.route for index, drone in enumerate(drones) if drone.sorties}
        found = {(a, b) for a, b in combinations(routes, 2) if routes[a].distance(routes[b]) <= export.separation}
        if all(drones[a].altitude != drones[b].altitude for a, b in found):
            pairs = tuple((drones[a], drones[b]) for a, b in sorted(found))
            return Survey(field, plan, drones, pairs, export.separation, trigger_distance)
        near |= found


def _levels(drones: int, near: set[tuple[int, int]]) -> list[int]:
    """For each drone in turn, the lowest level that none of those near it has."""
    levels: list[int] = []
    for drone in range(drones):
        taken = {level for other, level in enumerate(levels) if (other, drone) in near}
        levels.append(next(level for level in count() if level not in taken))
    return levels
