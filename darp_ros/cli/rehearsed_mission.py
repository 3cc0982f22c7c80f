"""One simulated mission without ROS, and how any simulated mission went."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from darp_ros.fleet.status import mission_condition, status_document
from darp_ros.formats.team import Team
from darp_ros.launching.in_process import scenario_of
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.job import Progress
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.settings import options
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.world import doors_of, with_discs


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a mission went. `poses` is (times, robots, 3), `charges` (times, robots or 0)."""

    names: list[str]
    floor: Floor  # the true one
    times: Floats
    poses: Floats
    charges: Floats
    covered: float
    verdict: str
    states: dict[str, str]
    contacts: list[str]


def rehearse_mission(team: Team, floor: Floor, trouble: Mapping[str, Any], progress: Progress) -> Outcome:
    """Run the planner's and the followers' loops in this process. `trouble` is as the simulator's parameters."""
    scenario = replace(
        scenario_of(team, floor, Disturbances(**{name: trouble[name] for name in options(Disturbances)})),
        true_floor=with_discs(floor, trouble["obstacles"]) if "obstacles" in trouble else None,
        failures={key.removesuffix(".fail_at"): moment for key, moment in trouble.items() if key.endswith(".fail_at")},
        doors=doors_of(trouble.get("doors", [])),
        dead_spots=tuple(map(tuple, np.reshape(trouble.get("dead_spots", []), (-1, 3)).tolist())),
    )
    run, charges = Rehearsal(scenario, effort=1.0), []

    def record() -> bool:
        charges.append(list(run.world.charges.values()))
        condition = mission_condition(run.station)
        progress(f"{condition.state}, {run.world.time:.0f} s", condition.figures.get("covered", 0.0))
        return False

    run.run(until=record)
    record()
    poses, names = np.array([list(poses.values()) for poses in run.trace]), list(run.world.poses)
    status = status_document(run.station, dict.fromkeys(names))
    verdict = status["message"] + f": {status['covered']:.1%} covered" * (status["state"] != "done")
    states = {robot["name"]: robot["message"] for robot in status["robots"]}
    times, contacts = np.arange(len(poses)) * run.world.dt, sorted(run.world.contacts())
    return Outcome(
        names,
        run.world.floor,
        times,
        poses,
        np.array(charges[: len(poses)]),
        status["covered"],
        verdict,
        states,
        contacts,
    )
