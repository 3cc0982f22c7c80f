"""Small files for the tests of the readers and writers."""

import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def write_map(tmp_path):
    """Write a map's YAML file, and its image if `pixels` is given. A key that is None is left out."""

    def write(pixels=None, **changes):
        entries = {
            "image": "floor.png",
            "resolution": 0.1,
            "origin": [1.5, -2.0, 0.25],
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        } | changes
        if pixels is not None:
            Image.fromarray(np.array(pixels, np.uint8)).save(tmp_path / entries["image"])
        path = tmp_path / "floor.yaml"
        path.write_text("".join(f"{key}: {value}\n" for key, value in entries.items() if value is not None), "utf-8")
        return path

    return write
