"""One simulated mission without ROS, and how any simulated mission went."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from darp_ros.fleet.status import status_document
from darp_ros.formats.team import Team
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.job import Progress
from darp_ros.model.plan import RoomPlan
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import scenario_of

_PROGRESS_EVERY = 10  # steps


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a mission went. `poses` is (times, robots, 3), `charges` (times, robots or 0), `tools` (times, robots)."""

    names: list[str]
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


def rooms_in_status(status: Mapping[str, Any]) -> tuple[RoomPlan, ...]:
    """The rooms of the planner's ~/status."""
    return tuple(RoomPlan(room["name"], room["area"], room["covered"], (), None, None) for room in status["rooms"])


def rehearse_mission(team: Team, bare_map: Floor, trouble: Mapping[str, Any], progress: Progress) -> Outcome:
    """Run the planner's and the followers' loops in this process. `trouble` is as the simulator's parameters."""
    run = Rehearsal(scenario_of(team, bare_map, trouble), effort=1.0)
    charges = []
    tools = []

    def record() -> bool:
        charges.append(list(run.world.charges.values()))
        tools.append([run.runs_tool(name) for name in run.world.poses])
        if run.world.steps % _PROGRESS_EVERY == 0 and run.station.mission:
            progress(f"{run.mission.state.value}, {run.world.time:.0f} s", run.mission.coverage.figures()[0])
        return False

    run.run(until=record)
    record()
    poses = np.array([list(poses.values()) for poses in run.trace])
    status = status_document(run.station)
    return Outcome(
        names=list(run.world.poses),
        floor=run.world.floor,
        times=np.arange(len(poses)) * run.world.dt,
        poses=poses,
        charges=np.array(charges[: len(poses)]),
        covered=status["covered"],
        floor_covered=status["floor_covered"],
        is_done=status["state"] == "done",
        verdict=status["message"],
        states={robot["name"]: robot["message"] for robot in status["robots"]},
        contacts=sorted(run.world.contacts()),
        tools=np.array(tools[: len(poses)]),
        rooms=rooms_in_status(status),
    )
