"""The roadmap on which robots find detours and ways home, and how the floor has changed since it was made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from darp_ros.fleet.approaches import Approach, Approaches
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.grounds import Ground, Paths
from darp_ros.fleet.inputs import Setup
from darp_ros.fleet.map_changes import new_walls, reason_to_replan
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.rest_of_job import Planned
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.occupancy import Occupancy
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.zones import too_near
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings


class Ways:
    """The ways over one floor. Walls that are newer than that are zones for the traffic, until the next roadmap."""

    def __init__(self, occupancy: Occupancy, traffic: Traffic) -> None:
        self._occupancy = occupancy
        self._traffic = traffic
        self._floor: Floor | None = None  # from the first plan on
        self._settings = Settings()
        self._geometry: dict[str, object] = {}  # of each robot that they were made for
        self._grounds: dict[str, Ground] = {}
        self._names: set[str] = set()
        self._approaches: Approaches | None = None
        self._walled: Floor | None = None  # the newest floor whose new walls are known
        self._judged: Floor | None = None  # and that has been held against the tours

    @property
    def exist(self) -> bool:
        """Whether a plan has brought any."""
        return self._floor is not None

    def of(self, robot: FleetRobot) -> Paths | None:
        """A robot's long ways, if it has any."""
        ground = self._grounds.get(robot.name)
        return ground.paths if ground else None

    def are_unsafe_for(self, setup: Setup) -> bool:
        """Whether they were made for robots of another size, so that nothing may be driven on them."""
        return self.exist and setup.differs_from(self._geometry)

    def serve(self, floor: Floor, settings: Settings, names: Iterable[str]) -> bool:
        """Whether they were made for just this floor, and reach to all of these robots."""
        return self._floor is floor and self._settings == settings and self._names >= set(names)

    def take(self, planned: Planned, setup: Setup, names: Iterable[str]) -> None:
        """Go over to the roadmaps of a plan on a floor with nothing on it. A robot with no tour shares its kind's."""
        floor = planned.job.floor
        kinds = {name: spec.settings.kind for name, spec in setup.specs.items()}
        of_kind = {kinds[name]: ground for name, ground in planned.grounds.items() if name in kinds}
        self._grounds = {name: of_kind[kind] for name, kind in kinds.items() if kind in of_kind} | planned.grounds
        self._approaches = planned.approaches
        self._traffic.set_detours({name: ground.detours for name, ground in self._grounds.items()})
        self._floor = floor
        self._settings = planned.plan.settings
        self._geometry = setup.geometry
        self._names = set(names)
        self._walled = floor
        self._judged = floor
        self._occupancy.set_new_walls([])

    def approaches(self, homes: Mapping[str, Point]) -> Mapping[str, Approach]:
        """The way into each of these homes that stands among others."""
        return self._approaches.to(homes) if self._approaches else {}

    def follow(self, setup: Setup) -> None:
        """Keep the traffic off whatever the floor in force has in the way, and theirs had not."""
        if self._floor is not None and setup.floor is not self._walled:
            self._walled = setup.floor
            everyone = [self._settings, *(spec.settings for spec in setup.specs.values())]
            strictest = max(everyone, key=lambda own: own.keep_out_growth)
            self._occupancy.set_new_walls(new_walls(self._floor, setup.floor, strictest, self._traffic.slack))

    def crosses_new_walls(self, agent: Agent, until: float) -> bool:
        """Whether its route does, before so many metres along it."""
        walls = [things.zone(agent.outline) for things in self._occupancy.new_walls]
        if not walls:
            return False
        return bool(too_near(walls, agent.route.between(agent.along, until), agent.pose, self._traffic.slack).any())

    def reason_to_replan(self, floor: Floor, team: Iterable[FleetRobot]) -> Why | None:
        """Why the tours do not suit this floor, if they do not. Each floor is judged once."""
        if self._floor is None or floor is self._judged:
            return None
        self._judged = floor
        for agent in (robot.agent for robot in team if robot.agent):
            if self.crosses_new_walls(agent, agent.route.length) or not floor.is_free(agent.position):
                return Why.TOUR_BLOCKED
        return reason_to_replan(self._floor, floor, self._settings)
