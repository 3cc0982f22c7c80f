"""Generated floors and teams for the benchmarks."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from darp_ros import Floor, InputError, Robot, Settings
from darp_ros.model.arrays import Floats
from darp_ros.planning.space.drivable import find_space

BLOCKS_PER_SIDE = 49


def paper_draw(rng: np.random.Generator, obstacles: float, robots: int, spread: float) -> tuple[Floor, list[Robot]]:
    """98 x 98 cells of 1 m, with this part of the blocks blocked and the rest connected.

    The robots start in different blocks, no further apart than `spread` times the side.
    """
    while True:
        ranks = rng.permutation(BLOCKS_PER_SIDE**2).reshape(BLOCKS_PER_SIDE, -1)
        free = ranks >= round(obstacles * ranks.size)
        if ndimage.label(free)[1] == 1:
            break
    homes = rng.permutation(np.argwhere(free.T))
    if spread < 1:
        homes = homes[np.hypot(*(homes - homes[-1]).T) <= spread * BLOCKS_PER_SIDE / 2]
    return Floor(free.repeat(2, axis=0).repeat(2, axis=1), 1.0), _team(2 * homes[:robots] + 0.5)


def warehouse(side: int) -> Floor:
    """`side` x `side` pixels of 0.05 m: racks of 1 x 15 m between aisles of 3 m, with cross aisles of 4 m."""
    pixel = np.arange(side)
    return Floor(~np.outer(pixel % 380 >= 80, pixel % 80 >= 60), 0.05)


def depot() -> Floor:
    """A hall of 30 x 15 m in pixels of 0.05 m. One half is open, and the other has rows of pallets and of posts."""
    y, x = np.mgrid[:300, :600] * 0.05
    pallets = (x % 2.8 < 1.3) & (y > 3) & (y < 7.5) & ((y - 3) % 2.6 < 1.3)
    posts = (x % 2.8 < 0.15) & (y > 9) & (y < 13) & ((y - 9) % 2.6 < 0.15)
    return Floor(~((x > 14) & (x < 28) & (pallets | posts)), 0.05)


def speckled(side: int, specks: int) -> Floor:
    """An empty hall of `side` x `side` pixels of 0.05 m, of which some are blocked at random."""
    free = np.ones((side, side), bool)
    free.flat[np.random.default_rng(0).choice(free.size, specks, replace=False)] = False
    return Floor(free, 0.05)


def place_team(floor: Floor, settings: Settings, robots: int, docked: bool) -> list[Robot]:
    """Robots on the largest drivable part of the floor: at random places, or packed around one."""
    if not floor.free.any() or not (space := find_space(floor, settings)).drivable.any():
        raise InputError("the map has no room for a robot")
    rng = np.random.default_rng(0)
    nodes = np.flatnonzero(space.parts == np.bincount(space.parts[space.drivable]).argmax())
    places = space.points(*np.divmod(rng.choice(nodes, 100_000), space.parts.shape[1]))
    if docked:
        places = places[np.argsort(np.hypot(*(places - places[0]).T))]
    starts = []
    while len(starts) < robots:
        if not len(places):
            raise InputError(f"the map has no room for {robots} robots")
        starts.append(places[0])
        places = places[np.hypot(*(places - places[0]).T) > 2 * settings.clearance]
    return _team(floor.to_map(np.array(starts)))


def _team(starts: Floats) -> list[Robot]:
    return [Robot(f"robot{number}", (x, y)) for number, (x, y) in enumerate(starts.tolist(), 1)]
