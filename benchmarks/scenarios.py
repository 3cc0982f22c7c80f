"""Random scenarios: each seed draws a floor, a dock, delays, failures, the troubles of a building and an operator."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.fleet.commands import Command
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances, Supervision
from darp_ros.model.settings import Settings
from darp_ros.simulation.scenario import Action, Edit, Period, Restart, Scenario
from darp_ros.simulation.world import Door

PIXEL = 0.05
LARGER = 1.8  # times as long and as wide


def is_crowd(seed: int) -> bool:
    """Whether this seed draws a large team."""
    return seed % 10 == 4


def random_scenario(seed: int) -> Scenario:
    """Two rooms with a door or corridor that is one robot wide, so that the robots meet all the time.

    Every tenth seed has a larger floor, and 6 to 12 robots in a row or a block of docks.
    """
    rng = np.random.default_rng(seed)
    radius = float(rng.uniform(0.12, 0.2))
    settings = Settings(radius * float(rng.uniform(2, 3.2)), radius, speed=float(rng.uniform(0.3, 0.7)))
    free = _random_rooms(rng, settings, LARGER if is_crowd(seed) else 1.0)
    floor = Floor(free, PIXEL, (*rng.uniform(-5, 5, 2), rng.choice([0, rng.uniform(-3, 3)])))
    starts = _random_docks(rng, floor, settings) if is_crowd(seed) else _random_starts(rng, floor, settings)

    def span(longest: float) -> Period:
        begins = float(rng.uniform(0, 30))
        return begins, begins + float(rng.uniform(1, longest))

    def some(chance: float) -> list[str]:
        return [str(rng.choice(list(starts)))] if rng.random() < chance else []

    return Scenario(
        floor,
        settings,
        starts,
        true_floor=_with_a_box(rng, floor, starts, settings) if rng.random() < 0.15 else None,
        disturbances=Disturbances(float(rng.choice([0, 0.005])), float(rng.choice([0, 0.1, 0.2]))),
        failures={name: float(rng.uniform(0, 40)) for name in some(0.3)},
        outages={name: span(15) for name in some(0.3)},
        stalls={name: span(10) for name in some(0.3)},
        pause=span(5) if some(0.3) else None,
        link_steps=int(rng.integers(3)),
    )


def disturbed_scenario(seed: int) -> Scenario:
    """The same mission in a real building, with replans that take time."""
    plain, rng = random_scenario(seed), np.random.default_rng([seed, 1])
    names, settings = list(plain.starts), plain.settings
    homes = np.array(list(plain.starts.values()))[:, :2]

    def maybe(chance: float, least: float, most: float) -> float:
        return float(rng.uniform(least, most)) * (rng.random() < chance)

    drift, outage, opens = maybe(0.2, 0.03, 0.1), maybe(0.2, 2, 10), maybe(0.15, 10, 60)
    battery = maybe(0.6, 90 * LARGER, 150 * LARGER) if is_crowd(seed) else maybe(0.2, 90, 150)
    disturbances = replace(
        plain.disturbances,
        pose_delay=float(rng.choice([0, 0.1])),
        pose_drift=drift,
        pose_jump=0.25 * bool(drift),
        people=int(maybe(0.15, 1, 3)),
        link_outage=outage,
        # No battery outlasts a dead robot in the only doorway.
        battery_life=battery * (not plain.failures),
        charge_time=battery / 5 + 1,
        seed=seed,
    )
    doorway = _doorway(plain.floor)
    is_empty = np.linalg.norm(homes[:, None] - np.linspace(*doorway), axis=2).min() > settings.clearance + 0.1
    leaves, spot = maybe(0.15, 1, 30), plain.floor.to_map(rng.choice(plain.floor.centres(plain.floor.free)))
    scenario = replace(
        plain,
        disturbances=disturbances,
        doors=(Door(doorway, opens),) if opens and is_empty else (),
        off_duty={names[-1]: (leaves, leaves + float(rng.uniform(5, 40)))} if leaves else {},
        planning_time=float(rng.uniform(0.5, 3)),
        supervision=Supervision(patience=45),
    )
    if rng.random() < 0.1 and np.linalg.norm(homes - spot, axis=1).min() > 1.2:
        return replace(
            scenario,
            dead_spots=((*spot.tolist(), 0.5),),
            following=replace(scenario.suitable_following(), link_timeout=20),
            supervision=replace(scenario.supervision, lost_after=40),
        )
    # Nobody can avoid a robot that is put down unheard, and it may be put beyond its battery's reach.
    if rng.random() < 0.4 and not (outage or battery) and names[0] not in plain.outages | plain.failures:
        return replace(scenario, carried={names[0]: float(rng.uniform(0, 20))})
    return scenario


def operated_scenario(seed: int) -> Scenario:
    """The same mission with an operator who gives commands, edits zones and settings, and restarts the planner."""
    scenario = disturbed_scenario(seed)
    rng = np.random.default_rng([seed, 2])
    # The search for a better division would take most of the time, and changes little for the traffic.
    if rng.random() < 0.9:
        scenario = replace(scenario, settings=replace(scenario.settings, effort="quick"))
    actions = []
    for _ in range(rng.integers(6)):
        moment = float(rng.uniform(0, 60))
        first, *undoing = _deed(rng, scenario)
        lasts = rng.uniform(0, 2 if scenario.disturbances.battery_life else 20)
        actions += [(moment, first), *((moment + float(lasts), action) for action in undoing)]
    return replace(scenario, actions=tuple(actions))


def _deed(rng: np.random.Generator, scenario: Scenario) -> list[Action]:
    """One thing that an operator does, and what undoes it a little later."""
    settings = scenario.settings
    deeds: list[list[Action]] = [
        [Command.PAUSE, Command.RESUME],
        [Command.GO_HOME, Command.RESUME],
        [Command.REPLAN],
        [Command.RESET, Command.RESUME],
        [Restart(killed=False, after=float(rng.uniform(0, 2)))],
        [Restart(killed=True, after=float(rng.uniform(0, 2)))],
        [Edit("overlap", float(rng.uniform(0, 0.3)))],
        [Edit("tool_width", settings.tool_width * float(rng.uniform(0.8, 1.5)))],
        [Edit("area", [_random_box(rng, scenario.floor, 3)]), Edit("area", [])],
    ]
    # An operator can shut a robot off from its charger, move its home off it, or slow it down, so that it runs flat.
    if not scenario.disturbances.battery_life:
        keep_outs = [_random_box(rng, scenario.floor, 1.2) for _ in range(2)]
        deeds += [
            [Command.SET_HOMES],
            [Edit("keep_out", keep_outs[:1])],
            [Edit("keep_out", keep_outs)],
            [Edit("keep_out", keep_outs), Edit("keep_out", [])],
            [Edit("speed", settings.speed * float(rng.uniform(0.5, 1)))],
            [Edit("safety_margin", float(rng.choice([0.08, 2.0]))), Edit("safety_margin", settings.safety_margin)],
        ]
    return deeds[rng.integers(len(deeds))]


def _random_box(rng: np.random.Generator, floor: Floor, largest: float) -> str:
    """A zone around some place of the floor."""
    x, y = floor.to_map(rng.choice(floor.centres(floor.free)))
    across, up = rng.uniform(0.1, largest / 2, 2)
    return f"{x - across},{y - up} {x + across},{y - up} {x + across},{y + up} {x - across},{y + up}"


def _doorway(floor: Floor) -> tuple:
    """The two ends of the narrowest cut through the floor."""
    column = 2 + int(floor.free[:, 2:-2].sum(axis=0).argmin())
    rows = np.flatnonzero(floor.free[:, column])
    ends = np.array([[column, rows.min(initial=len(floor.free))], [column, rows.max(initial=0)]]) + 0.5
    return tuple(map(tuple, floor.to_map(ends * PIXEL).tolist()))


def _random_rooms(rng: np.random.Generator, settings: Settings, scale: float) -> np.ndarray:
    rows, columns = int(scale * rng.integers(50, 75)), int(scale * rng.integers(75, 110))
    free = np.ones((rows, columns), bool)
    door = math.ceil(2 * settings.clearance / PIXEL) + int(rng.integers(1, 6))
    wall, thickness = int(rng.integers(30, columns - 42)), int(rng.choice([2, 2, 12, 24]))
    gap = int(rng.integers(rows - door))
    free[:, wall : wall + thickness] = False
    free[gap : gap + door, wall : wall + thickness] = True
    for _ in range(rng.integers(4)):
        row, column, height, width = rng.integers([rows, columns, 12, 12])
        free[row : row + height + 2, column : column + width + 2] = False
    return np.pad(free, 2)


def _random_starts(rng: np.random.Generator, floor: Floor, settings: Settings) -> dict[str, tuple[float, float, float]]:
    spots = floor.centres(ndimage.distance_transform_edt(floor.free) * PIXEL > settings.clearance + 0.04)
    spots = rng.permutation(spots)
    if rng.random() < 0.7:  # docked, as close together as robots can be
        spots = spots[np.argsort(np.linalg.norm(spots - spots[0], axis=1))]
    apart, starts = 2 * settings.robot_radius + float(rng.uniform(0.06, 0.3)), {}
    for number in range(rng.integers(2, 6)):
        if len(spots):
            starts[f"robot{number + 1}"] = (*floor.to_map(spots[0]).tolist(), float(rng.uniform(-3, 3)))
            spots = spots[np.linalg.norm(spots - spots[0], axis=1) > apart]
    return starts


def _random_docks(rng: np.random.Generator, floor: Floor, settings: Settings) -> dict[str, tuple[float, float, float]]:
    """One to three lines of docks in a corner of the larger room. A dock that would stand on something is left out."""
    count, lines = int(rng.integers(6, 13)), int(rng.integers(1, 4))
    apart = 2 * settings.clearance + float(rng.uniform(0.05, 0.3))
    from_the_wall = 2 * PIXEL + settings.clearance + float(rng.uniform(0.05, 0.4))
    places = from_the_wall + apart * np.array([divmod(number, lines) for number in range(count)], float)
    height, width = np.multiply(floor.free.shape, PIXEL)
    partition = 2 + int(floor.free[:, 2:-2].sum(axis=0).argmin())
    if partition * PIXEL < width / 2:
        places[:, 0] = width - places[:, 0]
    if rng.random() < 0.5:
        places[:, 1] = height - places[:, 1]
    rows, columns, on_map = floor.pixels(places)
    has_room = ndimage.distance_transform_edt(floor.free)[rows, columns] * PIXEL > settings.clearance + 0.04
    # A line that is longer than its room ends a metre before the door.
    is_this_side = np.sign(places[0, 0] - partition * PIXEL) * (places[:, 0] - partition * PIXEL) > 1
    places = floor.to_map(places[on_map & has_room & is_this_side]).tolist()
    return {f"robot{number}": (x, y, float(rng.uniform(-3, 3))) for number, (x, y) in enumerate(places, 1)}


def _with_a_box(rng: np.random.Generator, floor: Floor, starts: dict, settings: Settings) -> Floor:
    spots = floor.centres(floor.free)
    homes = floor.to_local(np.array(list(starts.values()))[:, :2])
    spots = spots[np.linalg.norm(spots[:, None] - homes, axis=2).min(axis=1) > settings.clearance + 0.4]
    row, column, _ = floor.pixels(rng.choice(spots))
    free, half = floor.free.copy(), int(rng.integers(2, 6))
    free[max(row - half, 0) : row + half, max(column - half, 0) : column + half] = False
    return replace(floor, free=free)
