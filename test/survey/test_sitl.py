"""Exported missions on ArduPilot's own firmware. `make test-sitl` runs these, with the binaries that it is given."""

import json
import os

import numpy as np
import pytest
from field_samples import ANCHOR, geojson, globe, lon_lat, rectangle
from shapely.geometry import LineString, Point, shape
from shapely.ops import unary_union

from darp_ros.cli.main import main
from darp_ros.formats.bundled import bundled
from darp_ros.survey.shapes import mapped

pytestmark = pytest.mark.slow

ROUND = [Point(0, 0).buffer(60, 50).exterior.coords[:-1], Point(10, 5).buffer(12, 22).exterior.coords[:-1]]
TIGHT = [rectangle(0, 0, 50, 50), rectangle(10, 10, 15, 25), rectangle(20, 20, 25, 25)]
LAWN = [[(0, 0), (30, 0), (34, 12), (26, 20), (0, 20)], rectangle(12, 8, 16, 12)]
CASES = {
    "the manual's example": ("COPTER", None, [], "--altitude 40 --fov-degrees 70 --speed 5 --safety-margin 2"),
    "close to two zones": (
        "COPTER",
        TIGHT,
        [(2, 2), (6, 2)],
        "--tool-width 3 --robot-radius 0.3 --safety-margin 0.15 --overlap 0 --speed 5",
    ),
    "a simplified fence": ("COPTER", ROUND, [(-40, 0)], "--tool-width 12 --robot-radius 1 --safety-margin 1 --speed 8"),
    "a rover": (
        "ROVER",
        LAWN,
        [(2, 2)],
        "--vehicle rover --tool-width 2 --robot-radius 0.5 --safety-margin 0.5 --speed 1",
    ),
}


@pytest.mark.parametrize(("kind", "rings", "homes", "flags"), CASES.values(), ids=CASES)
def test_the_autopilot_takes_each_mission_and_keeps_its_promises(tmp_path, kind, rings, homes, flags):
    if not (binary := os.environ.get(f"DARP_ARDU{kind}")):
        pytest.skip(f"name an ArduPilot SITL binary: make test-sitl ARDU{kind}=FILE")
    from sitl import fly

    field, starts = bundled("aerial/field.geojson"), [(5.20124, 52.10007), (5.20168, 52.10007)]
    if rings:
        field, starts = tmp_path / "field.geojson", lon_lat(homes)
        field.write_text(geojson(rings))
    out, max_time = tmp_path / "out", 240 if kind == "COPTER" else 1000
    arguments = [str(field), *(f"--robot={lat!r},{lon!r}" for lon, lat in starts), *flags.split()]
    outputs = ["--mission-dir", str(out), "--output", str(out / "plan.json")]
    assert main(["plan", *arguments, "--autopilot=ardupilot", f"--max-time={max_time}", *outputs]) == 0

    plan, metres = json.loads((out / "plan.json").read_text()), globe(ANCHOR if rings else starts[0][::-1])
    document = json.loads(field.read_text())
    ground = mapped(shape(document.get("geometry", document)), lambda points: np.column_stack(metres(*points.T)))
    settings, swaths, figures = plan["settings"], [], []
    for feature in json.loads((out / "tours.geojson").read_text())["features"]:
        name, planned = (feature["properties"][key] for key in ("mission", "time"))
        flown = fly(binary, out / f"{name}.waypoints", tmp_path)
        track = np.column_stack(metres(*flown.lon_lat.T))
        for part in np.split(np.arange(len(track)), np.flatnonzero(np.diff(flown.tool_on)) + 1):
            if flown.tool_on[part[0]] and len(part) > 1:
                swaths.append(LineString(track[part]).buffer(settings["tool_width"] / 2))
        inside = LineString(track).intersection(ground.envelope)
        gap = inside.distance(unary_union([hole for part in ground.geoms for hole in part.interiors]))
        print(
            f"{name}: planned {planned} s, took {flown.seconds:.1f} s, {gap:.2f} m from a zone, {flown.photos} photos"
        )
        figures.append((planned, flown, gap))
    covered = unary_union(swaths).intersection(ground).area
    expected = sum(robot["area"] for robot in plan["robots"])
    print(f"covered {covered / ground.area:.2%} of the field, and the plan {expected / ground.area:.2%}")

    for planned, flown, gap in figures:
        assert flown.breaches == 0
        assert 0.95 * planned <= flown.seconds <= min(1.05 * planned, max_time)
        assert gap > settings["robot_radius"] + settings["safety_margin"] - 0.3  # it overshoots a stop a little
        assert (flown.photos > 0) == (kind == "COPTER")
    assert covered > expected - 0.01 * ground.area
