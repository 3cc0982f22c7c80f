"""Nav2's speed masks: a map_server file whose occupancies stand for speed limits."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from darp_ros.formats.maps import read_map_file
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import RULE_OPTIONS
from darp_ros.model.settings import Checked, setting

PERCENT, ABSOLUTE = 1, 2

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SpeedFilter(Checked):
    """What Nav2's costmap filter info server says of a speed mask. The defaults are those of Nav2's tutorial."""

    speed_mask_type: int = setting(
        PERCENT, "1 if the mask's limits are percent of a robot's speed, 2 if they are m/s", least=1, most=2, whole=True
    )
    speed_mask_base: float = setting(100.0, "a limit is base + multiplier * occupancy", least=-1e4, most=1e4)
    speed_mask_multiplier: float = setting(-1.0, "the limit's change for each unit of occupancy", least=-1e4, most=1e4)

    @property
    def is_percent(self) -> bool:
        """Whether its limits are parts of a robot's own speed."""
        return self.speed_mask_type == PERCENT

    def limit(self, occupancy: int) -> float | None:
        """The limit in percent or in m/s, or None where Nav2 takes the result for no limit."""
        limit = round(self.speed_mask_base + self.speed_mask_multiplier * occupancy, 6)
        return None if limit <= 0 or (self.is_percent and limit > 100) else limit


def read_speed_mask(path: Path, speed_filter: SpeedFilter, floor: Floor) -> Floats:
    """The lowest limit that reaches into each free pixel, in m/s or as a part of 1; infinite where there is none."""
    from darp_ros.geometry.grids import under_mask  # here, so that reading a team needs no scipy

    if not speed_filter.is_percent and speed_filter.speed_mask_base == SpeedFilter.speed_mask_base:
        raise InputError(
            "speed_mask_type 2 gives limits in m/s, and a speed_mask_base of 100 is for percent; give speed_mask_base "
            "and speed_mask_multiplier as Nav2's costmap_filter_info_server has them"
        )
    grid, occupancies = read_map_file(path).load_occupancies()
    unit = 0.01 if speed_filter.is_percent else 1.0
    limits = np.full(floor.free.shape, np.inf, np.float32)
    void = np.zeros_like(floor.free)
    for occupancy in np.unique(occupancies[occupancies != 0]).tolist():
        limit = speed_filter.limit(occupancy) if occupancy > 0 else None
        pixels = under_mask(replace(grid, free=occupancies == occupancy), floor, touched=limit is not None) & floor.free
        if limit is None:
            void |= pixels
        else:
            limits[pixels] = np.minimum(limits[pixels], max(limit * unit, RULE_OPTIONS["speed"].least))
    if void.any():
        _log.warning(
            f"{path}: {void.sum() * floor.resolution**2:,.2f} m^2 of free floor are painted and yet have no speed "
            "limit, here or in Nav2: their occupancy is unknown, or gives 0 or less, or over 100%. Paint them grey, "
            "and set mode to scale"
        )
    elif np.isinf(limits).all():
        _log.warning(f"{path}: the speed mask limits no free floor of the map")
    return limits
