"""Random rooms, zones and rules, for the floors of the other random scenarios."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Following
from darp_ros.simulation.scenario import Edit, Scenario


def with_rules(scenario: Scenario, seed: int) -> Scenario:
    """The scenario with three or four rooms, up to three zones, and rules for them that may change in the mission."""
    rng = np.random.default_rng([seed, 4])
    rooms = _random_rooms(rng, scenario.floor)
    first, second = (json.dumps({"rooms": rooms, "zones": _random_zones(rng, scenario)}) for _ in range(2))
    cover = [room["name"] for room in rooms if rng.random() < 0.7] if rng.random() < 0.2 else []
    edits = ((float(rng.uniform(0, 40)), Edit("rooms", second)),) if rng.random() < 0.25 else ()
    following = scenario.following and replace(scenario.following, tool_topic="tool")
    return replace(
        scenario,
        rooms=first,
        cover=tuple(cover),
        actions=scenario.actions + edits,
        following=following,
        teams_following=Following(tool_topic="tool"),
    )


def _random_rooms(rng: np.random.Generator, floor: Floor) -> list[dict[str, Any]]:
    """One on each side of the partition, of which one or both are cut in two with no wall between."""
    height, width = np.multiply(floor.free.shape, floor.resolution)
    partition = (3 + int(floor.free[:, 2:-2].sum(axis=0).argmin())) * floor.resolution
    boxes = []
    for left, right, is_cut in ((0, partition, rng.random() < 0.4), (partition, width, True)):
        cut = height * rng.uniform(0.4, 0.6)
        boxes += [(left, 0, right, cut), (left, cut, right, height)] if is_cut else [(left, 0, right, height)]
    rooms = [{"name": f"Room {number}", "polygon": _polygon(floor, *box)} for number, box in enumerate(boxes, 1)]
    for room in rooms:
        if rng.random() < 0.4:
            room["order"] = int(rng.integers(-1, 3))
        if rng.random() < 0.25:
            room["passes"] = int(rng.choice([2, 2, 3]))
    return rooms


def _random_zones(rng: np.random.Generator, scenario: Scenario) -> list[dict[str, Any]]:
    floor, names = scenario.floor, list(scenario.starts)
    rules = {
        "Slow": {"speed": float(rng.uniform(0.12, 0.3))},
        "Carpet": {"robots": [name for name in names if rng.random() < 0.4] or names[:1]},
        "Bare": {"cover": False},
    }
    zones = []
    for name, rule in rules.items():
        if rng.random() < 0.55:
            centre, half = rng.choice(floor.centres(floor.free)), rng.uniform(0.15, 0.7, 2)
            corners = np.array(_polygon(floor, *(centre - half), *(centre + half)))
            polygon = corners + rng.uniform(-0.1, 0.1, (4, 2))
            zones.append({"name": name, "polygon": polygon.tolist(), **rule})
    return zones


def _polygon(floor: Floor, left: float, bottom: float, right: float, top: float) -> list[list[float]]:
    return floor.to_map(np.array([(left, bottom), (right, bottom), (right, top), (left, top)])).tolist()
