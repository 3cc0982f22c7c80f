"""Exported missions on ArduPilot's own firmware. `make test-sitl` runs these, with the binaries that it is given."""

import json
import math
import os

import numpy as np
import pytest
from field_samples import ANCHOR, geojson, globe, lon_lat, rectangle
from rover_samples import SKID, STEERED, THREE_POINT_TURN, exported, tour_of
from shapely.geometry import LineString, Point, shape
from shapely.ops import unary_union

from darp_ros import Robot
from darp_ros.cli.main import main
from darp_ros.formats.bundled import bundled
from darp_ros.formats.geographic.field_file import load_field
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


# The simulator's two rovers, tuned as the manual says.
TUNED = {"PSC_POS_P": 1, "PSC_VEL_P": 6, "ATC_STR_ACC_MAX": 0}
CAR = TUNED | {"SERVO1_FUNCTION": 26, "SERVO3_FUNCTION": 70, "CRUISE_SPEED": 5, "CRUISE_THROTTLE": 25}
CAR |= {"ATC_SPEED_P": 0.5, "MOT_SPD_SCA_BASE": 0.3, "ATC_STR_RAT_FF": 3, "ATC_STR_RAT_P": 0.5}
BODIES = {
    "steered, with two cusps": (
        "rover",
        CAR,
        STEERED,
        [(12, 0), *THREE_POINT_TURN, (15, 0), (2 * math.pi, math.pi), (6, 0), (2 * math.pi, math.pi), (3, 0)],
    ),
    "skid-steered, with pivots both ways": (
        "rover-skid",
        TUNED,
        SKID,
        [(8, 0), (0, -1.5 * math.pi), (6, 0), (0, 0.6), (3, 0), (-3, 0), (0, 0.97), (8, 0), (1.5, 1.57), (5, 0)],
    ),
}


@pytest.mark.parametrize(("model", "tuning", "body", "moves"), BODIES.values(), ids=BODIES)
def test_a_rover_that_is_not_round_keeps_to_its_poses(tmp_path, monkeypatch, model, tuning, body, moves):
    if not (binary := os.environ.get("DARP_ARDUROVER")):
        pytest.skip("name an ArduPilot SITL binary: make test-sitl ARDUROVER=FILE")
    import sitl

    (tmp_path / "field.geojson").write_text(geojson([rectangle(0, 0, 40, 30)]))
    tour = tour_of(Robot("a", (20, 10), yaw=math.pi / 2, **body), moves)
    survey = exported(tmp_path, load_field(tmp_path / "field.geojson", [], ANCHOR), tour)
    monkeypatch.setattr(sitl, "ROVER", sitl.ROVER | tuning | survey.parameters(survey.vehicles[0]))
    # Of two models, the simulator takes the last.
    launcher = tmp_path / "rover.sh"
    launcher.write_text(f'#!/bin/sh\nexec "{binary}" "$@" --model={model}\n')
    launcher.chmod(0o755)

    flown = sitl.fly(str(launcher), tmp_path / "out" / "a.waypoints", tmp_path)
    track = np.column_stack(globe(ANCHOR)(*flown.lon_lat.T))
    strays = LineString(track).hausdorff_distance(LineString(tour.path))
    print(f"planned {survey.plan.makespan:.1f} s, took {flown.seconds:.1f} s, strayed {strays:.2f} m")
    assert flown.breaches == 0
    assert strays < survey.plan.settings.safety_margin
    assert flown.seconds == pytest.approx(survey.plan.makespan, rel=0.1)
