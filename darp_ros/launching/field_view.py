"""The RViz view of a field."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from pathlib import Path

import numpy as np
import yaml

from darp_ros.formats.bundled import bundled
from darp_ros.formats.writing import write_files
from darp_ros.model.arrays import Floats

_PIXELS = (900, 700)  # of the window that are sure to show the scene


def view_of(points: Floats) -> Path:
    """A file with the planner's view, opened on all of these points. It lasts until Python exits."""
    view = yaml.safe_load(bundled("planner.rviz").read_bytes())
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    view["Visualization Manager"]["Views"]["Current"].update(X=x, Y=y, Scale=float(np.min(_PIXELS / (high - low))))
    folder = Path(tempfile.mkdtemp(prefix="darp-view-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_files({folder / "field.rviz": yaml.safe_dump(view).encode()})
    return folder / "field.rviz"
