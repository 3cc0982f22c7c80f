"""Whatever is done to a file, `darp plan` gives a plan or one message of its own."""

import json
import random
import re

import pytest

from darp_ros.cli.main import main

OUTLINE = [[8.5, 47.4], [8.501, 47.4], [8.501, 47.4006], [8.5, 47.4005], [8.5, 47.4]]
HOLE = [[8.5004, 47.4002], [8.5006, 47.4002], [8.5005, 47.4003], [8.5004, 47.4002]]
SURVEY = {"complexItemType": "survey", "polygon": [position[::-1] for position in OUTLINE]}
MAST = {"inclusion": False, "circle": {"center": [47.4003, 8.5005], "radius": 5}}
DRONE = "--robot 47.4001,8.5001 --tool-width 40 --speed 5 --mission-dir out"

# The sound text of each file, and the arguments that read it.
FILES = {
    "m.yaml": (
        "image: room.png\nmode: trinary\nresolution: 0.05\norigin: [-2, -1.5, 0.1]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.1\n",
        "m.yaml --robot 0,0 --tool-width 1",
    ),
    "t.yaml": (
        "format: 1\nmap: room.yaml\ntool_width: 1.5\nrobot_radius: 0.2\noverlap: 0.1\nturn_rate: 2\nmax_time: 60\n"
        "keep_out: ['1,1 2,1 2,2']\nrobots:\n  - {name: ada, start: [-1, 0, 3], share: 2, speed: 0.4}\n",
        "--team t.yaml",
    ),
    "z.yaml": (
        "format: 1\npolygons:\n  - [[0.5, 0], [1, 0], [1, 1]]\n  - [[-2, -1], [-1, -1], [-1, 1], [-2, 1]]\n",
        "room.yaml --robot 0,0 --tool-width 1 --area z.yaml",
    ),
    "r.yaml": (
        "format: 1\nrooms:\n  - {name: West, polygon: [[-2, -2], [0, -2], [0, 2], [-2, 2]], order: 2, passes: 2}\n"
        "  - {name: East, polygon: [[0, -2], [2, -2], [2, 2], [0, 2]], lane_bearing: 30, robots: [robot1]}\n"
        "zones:\n  - {name: Mat, polygon: [[1, 1], [1.5, 1], [1, 1.5]], speed: 0.2, cover: false}\n",
        "room.yaml --robot 0,0 --tool-width 1 --effort quick --rooms r.yaml",
    ),
    "s.yaml": (
        "image: room.png\nmode: scale\nresolution: 0.02\norigin: [-1, -1, 0.1]\n"
        "negate: 0\noccupied_thresh: 0.01\nfree_thresh: 0\n",
        "room.yaml --robot 0,0 --tool-width 1 --effort quick --speed-mask s.yaml",
    ),
    "f.geojson": (json.dumps({"type": "Polygon", "coordinates": [OUTLINE, HOLE]}, indent=1), f"f.geojson {DRONE}"),
    "f.poly": ("#saved\n" + "".join(f"{latitude} {longitude}\n" for longitude, latitude in OUTLINE), f"f.poly {DRONE}"),
    "f.plan": (
        json.dumps(
            {"mission": {"items": [SURVEY]}, "geoFence": {"circles": [MAST]}, "comment": "not read " * 10}, indent=1
        ),
        f"f.plan {DRONE}",
    ),
    "f.kml": (
        '<?xml version="1.0"?>\n<kml>\n<Polygon>\n<outerBoundaryIs>\n<LinearRing>\n<coordinates>\n'
        + "".join(f"{longitude},{latitude},0\n" for longitude, latitude in OUTLINE)
        + "</coordinates>\n</LinearRing>\n</outerBoundaryIs>\n</Polygon>\n</kml>\n",
        f"f.kml {DRONE}",
    ),
}
WORDS = [
    "",
    "0",
    "-1",
    "90",
    "180",
    "1e-300",
    "1e-9",
    "1e7",
    "1e300",
    "1e999",
    "9" * 400,
    "NaN",
    ".inf",
    "null",
    "true",
]
WORDS += [
    "[]",
    "{}",
    "[[1]]",
    '"x"',
    '"\\0"',
    '"\\ud800"',
    "../x",
    "~",
    "*a",
    "!!binary x",
    "1,5",
    "é",
    "\N{SUPERSCRIPT TWO}",
]


def damaged(text, chance):
    """One word replaced, one byte changed, a line lost or doubled, or the end cut off."""
    word, line = (chance.choice(list(re.finditer(pattern, text))) for pattern in (r"[\w.]+", r".+\n?"))
    data, at = text.encode(), chance.randrange(len(text))
    replaced = (text[: word.start()] + chance.choice(WORDS) + text[word.end() :]).encode()
    changed = data[:at] + chance.randbytes(1) + data[at + 1 :]
    relined = (text[: line.start()] + line[0] * chance.choice([0, 2]) + text[line.end() :]).encode()
    return chance.choices([replaced, changed, relined, data[:at]], [6, 2, 1, 1])[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_plan_or_a_message(folder, monkeypatch, capsys, name):
    monkeypatch.chdir(folder)
    (text, line), chance, plans = FILES[name], random.Random(0), []
    for _ in range(40):
        (folder / name).write_bytes(data := damaged(text, chance))
        (folder / "plan.json").unlink(missing_ok=True)
        status = main(["plan", *line.split(), "--output", "plan.json"])
        if status == 0:
            plans.append(json.loads((folder / "plan.json").read_text()))
        else:
            assert (status, capsys.readouterr().err.count("darp: error: ")) == (2, 1), data
            assert not (folder / "plan.json").exists()
    assert 0 < len(plans) < 40
    assert all(robot["path"][0] == robot["path"][-1] for plan in plans for robot in plan["robots"])
