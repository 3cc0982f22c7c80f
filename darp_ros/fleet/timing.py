"""How long a robot takes for its work and for its way home, at the team's measured rates."""

from __future__ import annotations

import math
from statistics import fmean

import numpy as np

from darp_ros.fleet.energy import FLIGHT_SLOWNESS
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.geometry.polylines import norm, wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.settings import Settings

_LAST_LEG = 4.0  # separations; a robot that is passed earlier than that is back in its place in time
_WORK_OVER_IDEAL = 2.0  # a tour's time over that of its area by tool width and speed


def driving_time(fleet: Fleet, robot: FleetRobot, course: Course, begins: float, ends: float) -> float:
    """Seconds for a part of a course."""
    return fleet.rates.slowness * fleet.rules(robot).time(course, begins, ends)


def covering_time(fleet: Fleet, area: float) -> float:
    """Seconds that one robot would take for so many square metres that have no tour yet."""
    team = [robot.spec.settings for robot in fleet.workers] or [fleet.settings]
    return _WORK_OVER_IDEAL * area / fmean(own.tool_width * own.speed for own in team)


def transit_time(fleet: Fleet, robot: FleetRobot, metres: float) -> float:
    """Seconds for so many metres of transit.

    A way that is pulled straight is shorter than the roadmap's, which pays for its turns. Long waits are allowed for
    apart, and so count only in part here.
    """
    slowness = FLIGHT_SLOWNESS if robot.spec.equipment.flies else math.sqrt(fleet.rates.slowness)
    return max(slowness, 1.0) * metres / robot.spec.settings.speed


def parking_time(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds from its arrival until all is at rest at its home. A drone has no heading to take, nor one that docks.

    A body that is not round arrives in its heading.
    """
    heading = robot.home.heading
    agent = robot.agent
    equipment = robot.spec.equipment
    if heading is None or agent is None or equipment.flies or equipment.dock_distance or not agent.outline.is_round:
        return 0.0
    settings = robot.spec.settings
    if _passes_another_home(fleet, robot, agent):  # whoever is parked there steps aside, comes back and turns about
        return fleet.traffic.separation / settings.speed + _turning_time(math.pi, settings)
    return _turning_time(abs(wrap(heading - _heading_on_arrival(robot, agent, heading))), settings)


def _turning_time(angle: float, settings: Settings) -> float:
    rate = min(settings.turn_rate, math.sqrt(angle * settings.turn_acceleration))
    return angle / rate + rate / settings.turn_acceleration if rate else 0.0


def _passes_another_home(fleet: Fleet, robot: FleetRobot, agent: Agent) -> bool:
    """Whether the very end of its tour does. The way home from anywhere else keeps off the others' homes."""
    homes = [other.home.point for other in fleet.fit if other is not robot]
    if not homes or robot.duty.phase is not Phase.WORKING:
        return False
    separation = fleet.traffic.separation
    last_leg = agent.route.between(max(agent.route.length - _LAST_LEG * separation, 0.0), agent.route.length)[:, :2]
    return bool(norm(last_leg[:, None] - np.array(homes)).min() < separation)


def _heading_on_arrival(robot: FleetRobot, agent: Agent, home_heading: float) -> float:
    """One that has no route home yet is taken to come back the way it left, and one that is parked to be aligned."""
    report = robot.link.report
    is_parked = agent.finished and robot.is_home and not robot.duty.shelved
    if is_parked or report is None or report.yaw is None:
        return home_heading
    leads_home = math.dist(agent.route.samples[-1], robot.home.point) <= robot.spec.settings.clearance
    if robot.duty.shelved or not leads_home:
        return home_heading + math.pi
    if agent.left < SAME:  # it is there, and turns
        return report.yaw
    x, y = agent.route.headings[-1]
    return math.atan2(y, x)


def work_ahead(robot: FleetRobot) -> tuple[Course, float, float] | None:
    """The course that holds a robot's work, and the metres along it between which that is left; None if none is."""
    shelved = robot.duty.shelved
    agent = robot.agent
    if shelved and shelved.work:
        return shelved, shelved.work[0][0], shelved.work[-1][1]
    if agent and robot.duty.phase is Phase.WORKING and agent.work_ends > agent.along:
        return agent.route.course, agent.along, agent.work_ends
    return None


def work_left(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds of driving from where a robot's work goes on until it is done."""
    work = work_ahead(robot)
    return driving_time(fleet, robot, *work) if work else 0.0


def ways_home(fleet: Fleet, robot: FleetRobot, points: Floats) -> Floats:
    """Seconds to its home from each point; 0 where there is no way, for which no charge would help."""
    paths = fleet.ways.of(robot)
    if paths is None:
        return np.zeros(len(points))
    metres = paths.distances(robot.staging_point, points)
    metres = np.where(np.isfinite(metres), metres, 0)
    return transit_time(fleet, robot, 1.0) * metres + fleet.rules(robot).most_delay(robot.staging_point, points, metres)


def way_home(fleet: Fleet, robot: FleetRobot) -> float:
    """Seconds to its home from where it is."""
    return float(ways_home(fleet, robot, np.array([robot.body.position]))[0])


def reach_of(fleet: Fleet, robot: FleetRobot) -> float:
    """Metres from its home at which a robot can still work."""
    return robot.energy.reach(transit_time(fleet, robot, 1.0))
