"""A plan, or the rooms of a floor, as a PNG file."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from darp_ros.formats.writing import write_files
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.plan import LeftOut, Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_picture(plan: Plan, path: str | Path) -> None:
    """Write a PNG of the map, regions, tours, starts and uncovered floor, whole or not at all."""
    if not isinstance(plan, Plan):
        raise InputError(f"a picture needs a Plan, not a {type(plan).__name__}; for a saved one call saved.on(floor)")
    write_files({Path(path): encode_picture(plan)})


def encode_picture(
    plan: Plan, shares: tuple[float, float] | None = None, left_out: Mapping[LeftOut, float] | None = None
) -> bytes:
    """The contents of the PNG file. A mission that was driven has its own figures, as `draw_plan` takes them."""
    # Imported here because matplotlib is slow to load, and only a picture needs it.
    from darp_ros.pictures.drawing import draw_plan

    return _encoded(lambda: draw_plan(plan, shares, left_out))


def encode_rooms_picture(floor: Floor) -> bytes:
    """The contents of a PNG file of a floor's rooms."""
    from darp_ros.pictures.rooms import draw_rooms

    return _encoded(lambda: draw_rooms(floor))


def _encoded(draw: Callable[[], Figure]) -> bytes:
    import matplotlib.style

    file = io.BytesIO()
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        draw().savefig(file, format="png", bbox_inches="tight", pad_inches=0.15, metadata={"Software": None})
    return file.getvalue()
