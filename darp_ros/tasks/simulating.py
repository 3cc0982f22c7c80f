"""One simulated mission without ROS, and how any simulated mission went."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from darp_ros.fleet.conditions import mission_condition
from darp_ros.fleet.status import status_document
from darp_ros.formats.team import Member, Team
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError, check_type
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.job import Progress
from darp_ros.model.plan import LeftOut, Plan, RoomPlan, Tour
from darp_ros.model.robot import own_settings
from darp_ros.planning.pipeline import plan_coverage
from darp_ros.simulation.contacts import check_room
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import scenario_of
from darp_ros.simulation.trouble import Trouble
from darp_ros.site.ground import Ground, field_ground, read_ground
from darp_ros.tasks.planning import FieldPlan, in_sorties

_log = logging.getLogger(__name__)

_PROGRESS_EVERY = 10  # steps


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a mission went. `poses` is (times, robots, 3), `charges` (times, robots or 0), `tools` (times, robots)."""

    plan: Plan  # that which it began with
    floor: Floor  # the true one
    times: Floats
    poses: Floats
    charges: Floats
    covered: float
    floor_covered: float
    is_done: bool
    verdict: str
    states: dict[str, str]
    contacts: list[str]
    tools: Mask  # whether each was switched on
    rooms: tuple[RoomPlan, ...]  # as the planner counted them, without robots and times
    left_out: Mapping[LeftOut, float] = field(default_factory=dict)  # square metres, as the planner counted them

    @property
    def names(self) -> list[str]:
        """The robots, in the order of the arrays."""
        return list(self.states)

    @property
    def time(self) -> float:
        """Seconds from the start to the end."""
        return float(self.times[-1])


def simulate(subject: Team | Plan, trouble: Trouble | None = None, *, progress: Progress | None = None) -> Outcome:
    """Drive a mission to its end in the light simulator, without ROS. The same input gives the same outcome.

    A team is planned first, as in `darp simulate --without-ros`. With a plan, the robots set out on its very tours.
    `progress` is as in `plan_coverage`, for the planning and then for the mission. Raises InputError or PlanningError.
    """
    ground = _ground_of(subject)
    check_type("trouble", trouble or Trouble(), Trouble, "a Trouble(failures=..., ...)")
    parameters = (trouble or Trouble()).parameters(ground.team)
    floor = ground.team.laid_on(ground.bare_map)
    if isinstance(subject, Team):
        return rehearse_mission(ground, first_plan(ground, floor, progress), parameters, progress)
    check_room(floor, ground.team.robots(), subject.settings)
    return rehearse_mission(ground, subject, parameters, progress, subject.tours)


def first_plan(ground: Ground, floor: Floor, progress: Progress | None) -> Plan:
    """The plan that a station will make of the same input. Made here, it gives the errors and the warnings."""
    team = ground.team
    check_room(floor, team.robots(), team.settings)
    plan = plan_coverage(floor, team.robots(), team.settings, progress=progress)
    for warning in plan.warnings:
        _log.warning(warning)
    try:
        return plan if ground.field else in_sorties(plan, team.export)
    except InputError as error:
        _log.warning(f"{error}; the mission leaves out what is too far")
        return plan


def unattended(team: Team) -> Team:
    """The team with an operator who answers at once."""
    return replace(team, export=replace(team.export, service_time=team.export.planned_service_time))


def rooms_in_status(status: Mapping[str, Any]) -> tuple[RoomPlan, ...]:
    """The rooms of the planner's ~/status."""
    return tuple(RoomPlan(room["name"], room["area"], room["covered"], (), None, None) for room in status["rooms"])


def left_out_in_status(status: Mapping[str, Any]) -> dict[LeftOut, float]:
    """The square metres that the planner's ~/status has as left. Whatever a tool could have reached is missed."""
    left = dict(status["left"])
    beyond_reach = {cause: left.pop(cause.name.lower(), 0.0) for cause in (LeftOut.TOO_TIGHT, LeftOut.CUT_OFF)}
    return {LeftOut.MISSED: sum(left.values(), 0.0), **beyond_reach}


def rehearse_mission(
    ground: Ground, plan: Plan, trouble: Mapping[str, Any], progress: Progress | None, tours: Sequence[Tour] = ()
) -> Outcome:
    """Run the planner's and the followers' loops in this process. `trouble` is as the simulator's parameters.

    The mission begins with `tours`, or else with those that its station plans.
    """
    run = Rehearsal(scenario_of(unattended(ground.team), ground.bare_map, trouble), effort=1.0, tours=tours)
    charges = []
    tools = []

    def record() -> bool:
        charges.append(list(run.world.charges.values()))
        tools.append([run.runs_tool(name) for name in run.world.poses])
        if progress and run.world.steps % _PROGRESS_EVERY == 0 and run.station.mission:
            progress(f"{run.mission.state.value}, {run.world.time:.0f} s", run.mission.coverage.figures()[0])
        return False

    run.run(until=record)
    record()
    poses = np.array([list(poses.values()) for poses in run.trace])
    status = status_document(run.station)
    figures = mission_condition(run.station).figures  # the status has them rounded
    return Outcome(
        plan=plan,
        floor=run.world.floor,
        times=np.arange(len(poses)) * run.world.dt,
        poses=poses,
        charges=np.array(charges[: len(poses)]),
        covered=figures.get("covered", 0.0),
        floor_covered=figures.get("floor_covered", 0.0),
        is_done=status["state"] == "done",
        verdict=status["message"],
        states={robot["name"]: robot["message"] for robot in status["robots"]},
        contacts=sorted(run.world.contacts()),
        tools=np.array(tools[: len(poses)]),
        rooms=rooms_in_status(status),
        left_out=left_out_in_status(status),
    )


def _ground_of(subject: Team | Plan) -> Ground:
    if isinstance(subject, Team):
        return read_ground(subject)
    if isinstance(subject, FieldPlan) and subject.ground.field:
        team = subject.ground.team
        methods = replace(team.settings, division=subject.settings.division, tour=subject.settings.tour)
        return field_ground(replace(team, settings=methods), subject.ground.field, live=True)
    if not isinstance(subject, Plan):
        raise InputError(
            f"simulate takes a Team or a Plan, not a {type(subject).__name__}; call load_team(path) for a team file, "
            "and load_plan(path).on(floor) for a saved plan"
        )
    if subject.floor.pattern is not Pattern.ROOMS:
        raise InputError("this plan of a field lacks its vehicles; simulate its Team, or what plan_field returns")
    robots = [tour.robot for tour in subject.tours]
    members = tuple(Member(one.name, one.start, one.yaw, one.share, **own_settings(one)) for one in robots)
    return Ground(subject.floor, Team(subject.settings, members))
