"""Parameters that were set at run time, carried over a restart."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from darp_ros.fleet.alerts import Alert, Concern
from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.fleet.inputs import KEEP_OUT_FILES, Inputs, Values, zone_texts
from darp_ros.geometry.grids import resample, same_grid
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor

# These two say how a restart is to go, so it is for the start-up to give them.
_NEVER_CARRIED = ("state_file", "autostart")
_TOO_LONG_TO_TELL = {"rooms": "other rooms", "job": "another job", "jobs": "other jobs"}


def edited_names(inputs: Inputs) -> list[str]:
    """The parameters that have been set at run time."""
    startup = inputs.startup
    return [name for name, value in inputs.values.items() if value != startup.get(name) and name not in _NEVER_CARRIED]


def carry_over(stored: Checkpoint, inputs: Inputs) -> list[Alert]:
    """Make a stored station's edits again. A start-up value that has changed since is the newer word, and wins."""
    alerts = []
    of_rooms = {}
    # `robots` comes first, as a robot's parameters exist only once it is named there.
    for name in sorted(stored.values, key=lambda name: name != "robots"):
        if name in _NEVER_CARRIED or name not in inputs.values:
            continue
        edited = stored.values[name]
        if name == "keep_out":
            alerts += _set_keep_outs(_keep_outs(stored, inputs), inputs)
        elif edited == stored.startup.get(name) or edited == inputs.values[name]:
            continue
        elif inputs.values[name] == stored.startup.get(name):
            if name in ("rooms", "cover", "job") or name.startswith("speed_mask"):  # these make sense only together
                of_rooms[name] = edited
            else:
                alerts += _set({name: edited}, inputs)
        else:
            alerts.append(Alert(Concern.EDIT_OVERRULED, name, _TOO_LONG_TO_TELL.get(name, edited)))
    return alerts + (_set(of_rooms, inputs) if of_rooms else [])


def dropped_keep_outs(stored: Checkpoint, floor: Floor) -> list[Alert]:
    """An alert if floor that was kept out is free now. Pixels are compared, as a zone's file may have been edited."""
    before = stored.newer_floor or stored.floor
    shut = ~before.free
    if stored.whole_map is not None:
        shut = shut & resample(stored.whole_map.free, stored.whole_map, before)
    elif before.unknown is not None:
        shut = shut & ~before.unknown
    opened = resample(shut, before, floor) & floor.free
    if stored.whole_map is None or not same_grid(before, floor):
        opened = ndimage.binary_opening(opened, np.ones((2, 2), bool))  # another map draws each edge a little off
    if not opened.any():
        return []
    points = floor.to_map(floor.centres(opened))
    x, y = points[len(points) // 2].tolist()
    return [Alert(Concern.KEEP_OUT_DROPPED, "keep_out", (len(points) * floor.resolution**2, x, y))]


def _keep_outs(stored: Checkpoint, inputs: Inputs) -> tuple[str, ...]:
    """The keep-outs that were in force; or, if those of the start-up have changed, these and all that were added."""
    in_force = zone_texts(stored.values["keep_out"])
    old_startup = zone_texts(stored.startup.get("keep_out"))
    present = zone_texts(inputs.values["keep_out"])
    if present == old_startup and inputs.startup.get(KEEP_OUT_FILES) == stored.startup.get(KEEP_OUT_FILES):
        return in_force
    added = [zone for zone in in_force if zone not in old_startup]
    return tuple(dict.fromkeys([*present, *added]))


def _set_keep_outs(zones: tuple[str, ...], inputs: Inputs) -> list[Alert]:
    """Set as many as can be read: one file that has gone must not take the others with it."""
    present = zone_texts(inputs.values["keep_out"])
    if zones == present or not _set({"keep_out": list(zones)}, inputs):
        return []
    alerts = []
    for zone in zones:
        if zone not in present:
            alerts += _set({"keep_out": [*zone_texts(inputs.values["keep_out"]), zone]}, inputs)
    return alerts


def _set(changes: Values, inputs: Inputs) -> list[Alert]:
    try:
        inputs.set_values(changes)
    except InputError as error:
        return [Alert(Concern.EDIT_REFUSED, " with ".join(changes), str(error))]
    return []
