"""The RViz view of a whole map or field."""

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
from darp_ros.pictures.extent import with_panel

_PIXELS = (1000, 780)  # of the window that are sure to show the scene


def view_of(points: Floats) -> Path:
    """A file with the planner's view, opened on these points and the buttons. It lasts until Python exits."""
    view = yaml.safe_load(bundled("planner.rviz").read_bytes())
    low, high = with_panel(np.array([points.min(axis=0), points.max(axis=0)]))
    x, y = ((low + high) / 2).tolist()
    view["Visualization Manager"]["Views"]["Current"].update(X=x, Y=y, Scale=float(np.min(_PIXELS / (high - low))))
    folder = Path(tempfile.mkdtemp(prefix="darp-view-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_files({folder / "view.rviz": yaml.safe_dump(view, sort_keys=False).encode()})
    return folder / "view.rviz"
