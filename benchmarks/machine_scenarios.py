"""Random scenarios for machines of drawn shapes: oblong, steered and mixed, among people and failures."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import ndimage

from darp_ros.fleet.commands import Command
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances, Supervision
from darp_ros.model.protocol import Pose
from darp_ros.model.settings import Settings
from darp_ros.simulation.scenario import Action, Restart, Scenario

PIXEL = 0.05
TEAM = Settings(effort="quick")


def machine_scenario(seed: int) -> Scenario:
    """Two to four robots of one or two kinds share two small rooms and a passage that is one machine wide."""
    rng = np.random.default_rng([seed, 3])
    kinds = [_random_machine(rng), _random_machine(rng) if rng.random() < 0.4 else _random_round_robot(rng)]
    machines = [kinds[0], *(kinds[int(rng.random() < 0.5)] for _ in range(rng.choice([1, 1, 2, 2, 3])))]
    bodies = [Body.of(TEAM.overridden(machine)) for machine in machines]
    starts: dict[str, Pose] = {}
    while len(starts) < 2:
        floor = _random_rooms(rng, max(body.width for body in bodies))
        starts = _random_starts(rng, floor, bodies)

    def maybe(chance: float, least: float, most: float) -> float:
        return float(rng.uniform(least, most)) * (rng.random() < chance)

    def some(chance: float) -> list[str]:
        return [str(rng.choice(list(starts)))] if rng.random() < chance else []

    def span(longest: float) -> tuple[float, float]:
        begins = float(rng.uniform(0, 40))
        return begins, begins + float(rng.uniform(1, longest))

    failures = {name: float(rng.uniform(0, 50)) for name in some(0.3)}
    battery = maybe(0.12, 150, 220) * (not failures)
    disturbances = Disturbances(
        command_delay=float(rng.choice([0, 0.1])),
        pose_drift=maybe(0.1, 0.02, 0.04),
        people=int(maybe(0.3, 1, 3)),
        link_outage=maybe(0.1, 2, 10),
        battery_life=battery,
        charge_time=battery / 8 + 1,
        seed=seed,
    )
    return Scenario(
        floor,
        TEAM,
        starts,
        own=dict(zip(starts, machines, strict=False)),
        disturbances=disturbances,
        failures=failures,
        stalls={name: span(10) for name in some(0.1)},
        off_duty={name: span(30) for name in some(0.1)},
        actions=_random_deed(rng) if rng.random() < 0.3 else (),
        link_steps=int(rng.integers(3)),
        planning_time=float(rng.uniform(1, 6)),
        supervision=Supervision(patience=45),
    )


def _random_machine(rng: np.random.Generator) -> dict[str, Any]:
    """An oblong or tapered body that is skid-steered or steered, and may or may not reverse."""
    half, nose, tail = rng.uniform((0.2, 0.25, 0.08), (0.3, 0.7, 0.3)).tolist()
    front = half * float(rng.choice([1, 1, 0.5]))
    return {
        "footprint": [[nose, front], [-tail, half], [-tail, -half], [nose, -front]],
        "tool_width": half * float(rng.uniform(2, 3)),
        "tool_offset": [float(rng.uniform(-tail / 2, nose / 2)), 0.0],
        "min_turning_radius": float(rng.choice([0, rng.uniform(0.25, 0.55)])),
        "allow_reversing": bool(rng.integers(2)),
        "speed": float(rng.uniform(0.6, 1.0)),
        "turn_rate": float(rng.uniform(1.0, 1.8)),
    }


def _random_round_robot(rng: np.random.Generator) -> dict[str, Any]:
    radius = float(rng.uniform(0.14, 0.3))
    return {
        "robot_radius": radius,
        "tool_width": radius * float(rng.uniform(2.4, 3)),
        "speed": float(rng.uniform(0.5, 0.8)),
    }


def _random_rooms(rng: np.random.Generator, widest: float) -> Floor:
    rows, columns = int(rng.integers(80, 100)), int(rng.integers(160, 190))
    free = np.ones((rows, columns), bool)
    door = round((widest + rng.uniform(0.3, 0.7)) / PIXEL)
    wall, thickness = int(rng.integers(70, columns - 85)), int(rng.choice([2, 2, 20]))
    gap = int(rng.integers(10, rows - door - 10))
    free[:, wall : wall + thickness] = False
    free[gap : gap + door, wall : wall + thickness] = True
    for _ in range(rng.integers(3)):
        row, column, height, width = rng.integers([rows, columns, 8, 8])
        free[row : row + height + 2, column : column + width + 2] = False
    return Floor(np.pad(free, 2), PIXEL, (*rng.uniform(-5, 5, 2), rng.choice([0, rng.uniform(-3, 3)])))


def _random_starts(rng: np.random.Generator, floor: Floor, bodies: list[Body]) -> dict[str, Pose]:
    """Each has room to turn round. Often they stand as close together as that lets them."""
    depths = ndimage.distance_transform_edt(floor.free)[floor.free] * PIXEL
    order = rng.permutation(len(depths))
    spots, depths = floor.centres(floor.free)[order], depths[order]
    if rng.random() < 0.5:
        order = np.argsort(np.linalg.norm(spots - spots[0], axis=1))
        spots, depths = spots[order], depths[order]
    starts = {}
    for body in bodies:
        room = body.reach if body.reverses else body.turning_room + body.turning_radius / 2
        if len(fitting := spots[depths > room + 0.2]):
            starts[f"robot{len(starts) + 1}"] = (*floor.to_map(fitting[0]).tolist(), float(rng.uniform(-3, 3)))
            depths = np.minimum(depths, np.linalg.norm(spots - fitting[0], axis=1) - body.reach)
        else:
            break
    return starts


def _random_deed(rng: np.random.Generator) -> tuple[tuple[float, Action], ...]:
    """One thing that an operator does, and what undoes it a little later."""
    deeds: list[list[Action]] = [
        [Command.PAUSE, Command.RESUME],
        [Command.GO_HOME, Command.RESUME],
        [Command.REPLAN],
        [Command.RESET, Command.RESUME],
        [Restart(killed=bool(rng.integers(2)), after=1.0)],
    ]
    moments = np.cumsum(rng.uniform((0, 1), (50, 15))).tolist()
    return tuple(zip(moments, deeds[rng.integers(len(deeds))], strict=False))
