"""Past a limit, `darp plan` refuses within 4 GB of memory, and the manual states that limit."""

import json
import re
import resource
import subprocess
import zipfile
from pathlib import Path

import pytest

from darp_ros.formats import images, saved_plan, yaml_file, zones
from darp_ros.formats.geographic import field_file, kml_shapes, outlines, shape
from darp_ros.model import floor, footprint, robot
from darp_ros.planning.space import drivable
from darp_ros.survey import field, field_floor

MAP = "{image: %s, resolution: %s, origin: [%s, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
RING = "<Polygon><outerBoundaryIs><LinearRing><coordinates>%s</coordinates></LinearRing></outerBoundaryIs></Polygon>"
ALIASES = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15))
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 9}">' for n in range(15))
SQUARE = json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [0.01, 0], [0.01, 0.01], [0, 0.01], [0, 0]]]})

# The arguments before `--robot 0,0`, the files that they name, and the cause.
CASES = {
    "a thin tool": ("room.yaml --tool-width 0.00001", {}, "between 0.001 and"),
    "too many cells": ("room.yaml --tool-width 0.001", {}, "limits are 1,000,000"),
    "a lying header": ("m.yaml", {"m.yaml": MAP % ("i", 1, 0), "i": "P5 90000 90000 255\n."}, "64,000,000"),
    "a long text PPM": ("m.yaml", {"m.yaml": MAP % ("i", 1, 0), "i": "P3 9 9 1" + " 1" * 6_000_000}, "10,000,000"),
    "vast pixels": ("m.yaml", {"m.yaml": MAP % ("room.png", "1e300", 0)}, "resolution must be between"),
    "a far origin": ("m.yaml", {"m.yaml": MAP % ("room.png", 1, "1e300")}, "100,000,000"),
    "a far start": ("room.yaml --robot 1e308,1e308", {}, "100,000,000"),
    "too many robots": ("room.yaml" + " --robot 0,0" * 200, {}, "201 robots"),
    "aliases": ("m.yaml", {"m.yaml": ALIASES}, "aliases"),
    "too many zones": (
        "room.yaml --area z.yaml",
        {"z.yaml": "polygons: [&a [[0, 0], [1, 0], [1, 1]]" + ", *a" * 1000 + "]"},
        "1,000 zones",
    ),
    "entities": ("f.kml", {"f.kml": f'<!DOCTYPE kml [<!ENTITY e0 "x">{ENTITIES}]><kml>&e15;</kml>'}, "entities"),
    "too many vertices": ("f.kml", {"f.kml": RING % ("1,1 " * 1_000_000)}, "20,000 vertices"),
    "a field too large for its tool": ("f.json --tool-width 0.01", {"f.json": SQUARE}, "36,000,000"),
}


def refusal(command, folder, line):
    result = subprocess.run(
        [*command, "plan", *line.split(), "--robot", "0,0"],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )
    assert result.returncode == 2, result.stderr
    (message,) = result.stderr.splitlines()
    return message


@pytest.mark.parametrize("case", CASES)
def test_what_is_past_a_limit_gets_one_message(command, folder, case):
    line, files, cause = CASES[case]
    for name, text in files.items():
        (folder / name).write_text(text)
    assert cause in refusal(command, folder, line)


def test_a_kmz_is_not_unpacked_past_the_limit(command, folder):
    with zipfile.ZipFile(folder / "f.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("doc.kml", bytes(3 * outlines.MAX_FIELD_BYTES))
    # Damage that lies beyond the limit is never reached.
    data = bytearray((folder / "f.kmz").read_bytes())
    data[-2000:-1000] = b"\xff" * 1000
    (folder / "f.kmz").write_bytes(data)
    assert "unpacks to more than" in refusal(command, folder, "f.kmz")


def test_the_manual_states_every_limit():
    section = (Path(__file__).parents[2] / "docs/files.md").read_text().split("## Limits")[1].split("\n## ")[0]
    stated = {float(number.replace(",", "")) for number in re.findall(r"\d[\d,.]*\d", section)}
    readers = field_file, images, outlines, shape, kml_shapes, yaml_file, zones
    limits = {
        value
        for module in (*readers, field_floor, field, floor, drivable, robot, footprint)
        for name, value in vars(module).items()
        if name.startswith("MAX_")
    }
    assert stated == limits | {*floor.RESOLUTIONS, floor.FARTHEST, shape.CIRCLE_CORNERS, saved_plan.MAX_BYTES}
