"""Separate lawns, the tracks between them and their rules, judged from the exported missions."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
import yaml
from field_files import features
from field_samples import ANCHOR, flown, globe, missions, plan, rectangle, worked
from shapely.geometry import LineString, MultiLineString, Polygon

from darp_ros.cli.main import main
from darp_ros.formats.geographic.field_file import load_field
from darp_ros.model.settings import Settings
from darp_ros.survey.field_rooms import field_rooms
from darp_ros.survey.tracks import with_tracks

MOWER = "--vehicle rover --tool-width 2 --robot-radius 0.5 --safety-margin 0.3 --speed 1 --effort quick"
STEERED = f"{MOWER} --min-turning-radius 1 --allow-reversing"
FOOTPRINT = ((1.5, 0.55), (-0.4, 0.55), (-0.4, -0.55), (1.5, -0.55))
RIDE_ON = (
    f"--vehicle rover --footprint {json.dumps(FOOTPRINT, separators=(',', ':'))} --min-turning-radius 1.5 "
    "--allow-reversing --safety-margin 0.2 --tool-width 1.1 --effort quick"
)
FRONT, BACK, DRIVE = rectangle(0, 0, 24, 12), rectangle(36, 0, 48, 26), rectangle(23, 4, 37, 8)
LAWNS = [({"name": "Front"}, "Polygon", FRONT), ({"name": "Back"}, "Polygon", BACK)]
GARDEN = features(*LAWNS, ({"name": "Driveway"}, "Polygon", DRIVE))
ORIGIN = f"--field-origin {ANCHOR[0]},{ANCHOR[1]}"  # so that a rooms file has the metres of the drawing


@pytest.fixture(autouse=True)
def coarse_raster(monkeypatch):
    monkeypatch.setattr("darp_ros.survey.field_floor.PIXELS_A_LANE", 12)
    monkeypatch.setattr("darp_ros.planning.space.drivable.CHEAP_NODES", 0)


def ruled(folder, rooms=(), zones=()):
    (folder / "rooms.yaml").write_text(json.dumps({"format": 1, "rooms": list(rooms), "zones": list(zones)}))
    return f"{ORIGIN} --rooms {folder / 'rooms.yaml'}"


def work_of(folder):
    return np.vstack([worked(items) for items in missions(folder).values()])


def mown(folder):
    return MultiLineString(work_of(folder).tolist()).buffer(1)


def lanes_on(lawn, legs):
    """The number and the compass bearing of each long leg through the middle of a lawn."""
    middle = Polygon(lawn).buffer(-3)
    return [
        (number, round(math.degrees(math.atan2(*(leg[1] - leg[0])))) % 180)
        for number, leg in enumerate(legs)
        if middle.intersects(LineString(leg))
    ]


def legs_with_speeds(items):
    """Each leg's line, its speed, and whether the vehicle stops at its beginning."""
    speed, last = None, None
    for item in items:
        if item.command == 178:
            speed = item.param2
        elif item.command == 16:
            if last:
                yield LineString([globe(ANCHOR)(one.y, one.x) for one in (last, item)]), speed, last.param1 > 0
            last = item


@pytest.mark.parametrize(
    ("track", "flags"),
    [
        (({"name": "Driveway"}, "Polygon", DRIVE), MOWER),
        (({"type": "track"}, "LineString", [(22, 6), (38, 6)]), f"{MOWER} --max-time 600"),
        (({"name": "Path to the back"}, "Polygon", DRIVE), STEERED),
    ],
    ids=["polygon", "line, in sorties", "steered"],
)
def test_a_track_is_crossed_with_the_blade_off_and_each_lawn_has_its_own_lanes(tmp_path, track, flags):
    assert plan(tmp_path, features(*LAWNS, track), [(4, 6)], flags) == 0
    cut = mown(tmp_path)
    assert not cut.intersects(Polygon(rectangle(24.05, 5.3, 35.95, 6.7) if track[1] == "LineString" else DRIVE))
    for lawn, bearing in ((FRONT, 90), (BACK, 0)):
        assert cut.intersection(Polygon(lawn)).area > 0.9 * Polygon(lawn).area
        if flags != STEERED:
            assert {own for _, own in lanes_on(lawn, work_of(tmp_path))} == {bearing}
    rooms = json.loads((tmp_path / "out" / "plan.json").read_text())["rooms"]
    assert [room["name"] for room in rooms] == ["Front", "Back"]
    assert min(room["covered"] for room in rooms) > 0.95


def route_of(folder):
    return MultiLineString([flown(items).tolist() for items in missions(folder).values()])


def test_a_steered_mower_keeps_to_a_line_at_a_slant_whose_width_is_told(tmp_path, caplog):
    line = [(11, 5), (31, 7)]
    lawns = [({}, "Polygon", rectangle(left, 0, left + 12, 12)) for left in (0, 30)]
    field = features(*lawns, ({"name": "Path"}, "LineString", line))
    assert plan(tmp_path, field, [(4, 6)], RIDE_ON) == 0
    on_track = route_of(tmp_path).intersection(Polygon(rectangle(12, -9, 30, 20)))
    assert on_track.length > 18
    assert LineString(line).buffer(0.3).covers(on_track)
    assert "the track 'Path' is a line, and is taken to be 2.0 m wide;" in caplog.text


@pytest.mark.parametrize(("depth", "at_mouth"), [(12, 1.64), (2.5, 4.05)], ids=["deep lawn", "shallow lawn"])
def test_a_line_is_wider_only_where_a_body_must_turn(tmp_path, depth, at_mouth):
    lawns = [({}, "Polygon", ring) for ring in (rectangle(0, 0, 12, 12), rectangle(20, 24, 40, 24 + depth))]
    path = ({"name": "Path"}, "LineString", [(11, 6), (30, 6), (30, 25)])
    (tmp_path / "field.geojson").write_text(features(*lawns, path))
    mower = Settings(footprint=FOOTPRINT, min_turning_radius=1.5, safety_margin=0.2)
    field, (warning,) = with_tracks(load_field(tmp_path / "field.geojson", origin=ANCHOR), [mower], 0.0, live=False)
    cuts = [[(13, 0), (13, 12)], [(22, 0), (22, 12)], [(27.5, 0), (27.5, 8.1)], [(20, 23), (40, 23)]]
    widths = [field.outline.intersection(LineString(cut)).length for cut in cuts]
    assert widths == pytest.approx([1.64, 1.64, 4.05, at_mouth], abs=0.06)
    assert "1.6 m wide, and up to 4.0 m where a rover must turn" in warning


@pytest.mark.parametrize("homes", [[(1, 6)], [(1, 3), (1, 9)]], ids=["one", "two"])
def test_an_order_sends_no_mower_across_the_stripes(tmp_path, homes):
    rules = ruled(tmp_path, [{"name": "Front", "polygon": FRONT, "order": 1}])
    assert plan(tmp_path, GARDEN, homes, f"{MOWER} {rules}") == 0
    legs = np.array([leg for items in missions(tmp_path).values() for leg in pairwise(flown(items))])
    for lawn, bearing in ((FRONT, 90), (BACK, 0)):
        assert {own for _, own in lanes_on(lawn, legs)} == {bearing}


def test_only_the_chosen_lawn_is_mown(tmp_path):
    assert plan(tmp_path, GARDEN, [(4, 6)], f"{MOWER} --cover Back") == 0
    cut = mown(tmp_path)
    assert not cut.intersects(Polygon(FRONT))
    assert cut.area > 0.9 * Polygon(BACK).area


def test_a_lawn_is_done_in_its_turn_and_again_across_its_own_bearing(tmp_path):
    rules = ruled(tmp_path, [{"name": "Front", "polygon": FRONT, "order": 1, "passes": 2, "lane_bearing": 30}])
    assert plan(tmp_path, GARDEN, [(4, 6)], f"{MOWER} {rules}") == 0
    front, back = (lanes_on(lawn, work_of(tmp_path)) for lawn in (FRONT, BACK))
    assert back[-1][0] < front[0][0]
    bearings = [bearing for _, bearing in front]
    assert bearings == sorted(bearings)
    assert set(bearings) == {30, 120}
    front, _ = sorted(
        json.loads((tmp_path / "out" / "plan.json").read_text())["rooms"], key=lambda room: -room["done_at"]
    )
    assert (front["name"], front["covered"] > 0.97) == ("Front", True)


@pytest.mark.parametrize("flags", [MOWER, STEERED], ids=["round", "steered"])
def test_a_mission_is_slow_before_its_body_is_in_a_slow_zone_and_keeps_its_tool_off_a_bed(tmp_path, flags):
    slow, bed = rectangle(9, -1, 12, 13), rectangle(17, 4, 19, 7)
    zones = [{"name": "Gate", "polygon": slow, "speed": 0.3}, {"name": "Bed", "polygon": bed, "cover": False}]
    assert plan(tmp_path, features(LAWNS[0]), [(4, 6)], f"{flags} {ruled(tmp_path, zones=zones)}") == 0
    assert not mown(tmp_path).intersects(Polygon(bed))
    (items,) = missions(tmp_path).values()
    legs = list(legs_with_speeds(items))
    assert {speed for line, speed, _ in legs if line.distance(Polygon(slow)) < 0.5} == {0.3}
    assert sum(line.length for line, speed, _ in legs if speed == 1) > sum(line.length for line, *_ in legs) / 2
    assert all(stops for (_, before, _), (_, speed, stops) in pairwise(legs) if speed != before)
    time = json.loads((tmp_path / "out" / "plan.json").read_text())["makespan"]
    assert time > sum(line.length / speed for line, speed, _ in legs)


def test_missions_that_do_not_switch_the_tool_are_refused_where_ground_is_barred(tmp_path, capsys):
    assert plan(tmp_path, GARDEN, [(4, 6)], f"{MOWER} --camera-trigger false") == 2
    assert "no mission would switch it off" in capsys.readouterr().err


def test_a_rooms_file_gives_a_track_a_rule_but_cannot_have_it_mown(tmp_path):
    rules = ruled(tmp_path, zones=[{"name": "Driveway", "polygon": DRIVE, "speed": 0.5}])
    assert plan(tmp_path, GARDEN, [(4, 6)], f"{MOWER} {rules}") == 0
    assert not mown(tmp_path).intersects(Polygon(DRIVE))


def test_darp_rooms_writes_the_lawns_and_tracks_in_the_metres_of_the_plan(tmp_path):
    (tmp_path / "field.geojson").write_text(GARDEN)
    flags = f"--vehicle rover {ORIGIN} --output {tmp_path / 'rooms.yaml'}"
    assert main(["rooms", str(tmp_path / "field.geojson"), *flags.split()]) == 0
    written = yaml.safe_load((tmp_path / "rooms.yaml").read_text())
    assert [room["name"] for room in written["rooms"]] == ["Front", "Back"]
    assert (written["zones"][0]["cover"], written["zones"][0]["name"]) == (False, "Driveway")
    assert np.allclose(written["zones"][0]["polygon"], DRIVE, atol=0.01)


def test_polygons_get_names_of_their_own_and_only_a_rover_knows_tracks(tmp_path):
    names = ["", "Lawn 1", "Plot", "Plot", "Running track", "bell\a", "Track 7", "Lawn by the path"]
    drawn = [({"name": name}, "Polygon", rectangle(20 * at, 0, 20 * at + 9, 9)) for at, name in enumerate(names)]
    (tmp_path / "field.geojson").write_text(features(*drawn))
    field = load_field(tmp_path / "field.geojson")
    rover, drone = field_rooms(field, flies=False), field_rooms(field, flies=True)
    lawns = ["Lawn 2", "Lawn 1", "Plot 1", "Plot 2", "Running track", "Lawn 3", "Lawn by the path"]
    assert ([room.name for room in rover.rooms], [zone.name for zone in rover.zones]) == (lawns, ["Track 7"])
    assert (len(drone.rooms), drone.zones) == (len(names), ())
