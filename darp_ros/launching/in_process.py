"""A team as the scenario of a simulation that needs no ROS."""

from __future__ import annotations

from dataclasses import replace

from darp_ros.formats.team import Team
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.scenario import Scenario


def scenario_of(team: Team, floor: Floor, disturbances: Disturbances) -> Scenario:
    """The team on this floor. It waits to be started, and touches no state file."""
    robots = team.robots()
    return Scenario(
        floor,
        team.settings,
        {robot.name: (*robot.start, member.yaw) for robot, member in zip(robots, team.members, strict=True)},
        disturbances=disturbances,
        teams_following=replace(team.simulated().following, driver="cmd_vel"),
        supervision=replace(team.supervision, state_file="", autostart=False),
        altitude=team.flight.altitude * team.flies,
        max_time=team.export.max_time * team.flies,
        shares={robot.name: robot.share for robot in robots},
        speeds={robot.name: robot.speed for robot in robots if robot.speed},
    )
