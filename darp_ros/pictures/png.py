"""The plan as a PNG file."""

from __future__ import annotations

import io
from pathlib import Path

from darp_ros.formats.writing import write_files
from darp_ros.model.plan import Plan


def save_picture(plan: Plan, path: str | Path) -> None:
    """Write a PNG of the map, regions, tours, starts and uncovered floor, whole or not at all."""
    write_files({Path(path): encode_picture(plan)})


def encode_picture(plan: Plan, shares: tuple[float, float] | None = None) -> bytes:
    """The contents of the PNG file. A mission that was driven has its own `shares`, as `draw_plan` takes them."""
    # Imported here because matplotlib is slow to load, and only a picture needs it.
    import matplotlib.style

    from darp_ros.pictures.drawing import draw_plan

    file = io.BytesIO()
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        draw_plan(plan, shares).savefig(
            file, format="png", bbox_inches="tight", pad_inches=0.15, metadata={"Software": None}
        )
    return file.getvalue()
