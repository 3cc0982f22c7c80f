"""From a drawn polygon to mission files, which are judged with pymavlink, pyproj and shapely alone."""

import json
import math
import re
from itertools import combinations, pairwise

import numpy as np
import pytest
from field_samples import ANCHOR, DRONE, ELL, flown, geojson, globe, lon_lat, missions, plan, rectangle
from pymavlink import mavutil, mavwp
from pymavlink.dialects.v20 import ardupilotmega
from pyproj import Geod
from shapely.geometry import LineString, Point, Polygon, shape
from shapely.ops import unary_union

from darp_ros import Robot, Settings, plan_coverage
from darp_ros.cli.main import main
from darp_ros.fleet.traffic.occupancy import Body, Occupancy
from darp_ros.formats.bundled import bundled
from darp_ros.formats.geographic.field_file import load_field
from darp_ros.survey.field_floor import field_floor

POND = rectangle(30, 40, 55, 70)


def routes(folder, anchor=ANCHOR):
    return {name: LineString(flown(items, anchor)) for name, items in missions(folder).items()}


def covered(lines, ground, width=20):
    return unary_union([line.buffer(width / 2) for line in lines]).intersection(ground).area / ground.area


def fence(folder, name):
    polygons = json.loads((folder / "out" / f"{name}.plan").read_text())["geoFence"]["polygons"]
    return [
        [Polygon([globe(ANCHOR)(lon, lat) for lat, lon in p["polygon"]]) for p in polygons if p["inclusion"] == kind]
        for kind in (True, False)
    ]


@pytest.mark.parametrize(
    "anchor", [(38.2, -122.4), (-34.6, 148.4), (84.5, 20.0), (-16.8, 179.9995), (-0.0005, -0.0005)]
)
def test_a_concave_field_with_a_hole_is_covered_from_inside_anywhere_on_earth(tmp_path, anchor):
    assert plan(tmp_path, geojson([ELL, POND], anchor=anchor), [(10, 10), (25, 10)], anchor=anchor) == 0
    ground, lines = Polygon(ELL, [POND]), routes(tmp_path, anchor).values()
    assert len(lines) == 2
    assert all(ground.buffer(-1.99).contains(line) for line in lines)
    assert covered(lines, ground) > 0.98

    # Each waypoint is as far from the origin, and in the same direction, as the JSON plan says.
    document = json.loads((tmp_path / "out" / "plan.json").read_text())
    origin, geod = document["origin"], Geod(ellps="WGS84")
    for robot in document["robots"]:
        places = [item for item in missions(tmp_path)[robot["name"]] if item.command == 16]
        for x, y in robot["path"]:
            lon, lat, _ = geod.fwd(
                origin["longitude"], origin["latitude"], math.degrees(math.atan2(x, y)), math.hypot(x, y)
            )
            assert min(geod.inv(lon, lat, item.y, item.x)[2] for item in places) < 0.01
        length = geod.line_length([item.y for item in places], [item.x for item in places])
        assert length == pytest.approx(robot["length"], abs=0.1)

    for name in ("regions", "tours"):
        features = json.loads((tmp_path / "out" / f"{name}.geojson").read_text())["features"]
        assert [feature["properties"]["robot"] for feature in features] == ["robot1", "robot2"]
        for part in (part for feature in features for part in shape(feature["geometry"]).geoms):
            west, south, east, _ = part.bounds
            assert -180 <= west <= east <= min(west + 0.1, 180)
            assert south == pytest.approx(anchor[0], abs=0.01)


def test_a_hole_may_touch_the_edge_and_the_last_strip_is_covered(tmp_path):
    outline, bay = rectangle(0, 0, 86, 130), rectangle(50, 50, 86, 80)
    assert plan(tmp_path, geojson([outline, bay]), [(10, 10)], f"{DRONE} --overlap 0") == 0
    ground, (line,) = Polygon(outline).difference(Polygon(bay)), routes(tmp_path).values()
    assert ground.buffer(-1.99).contains(line)
    assert covered([line], ground) > 0.98


def test_legs_from_outside_and_between_fields_go_around_no_fly_zones_with_the_camera_off(tmp_path):
    west, east = rectangle(0, 0, 80, 80), rectangle(200, 0, 280, 80)
    walls = [rectangle(130, -40, 140, 120), rectangle(-40, 10, -35, 90)]
    (tmp_path / "zones.json").write_text(geojson(*([wall] for wall in walls)))
    assert plan(tmp_path, geojson([west], [east]), [(-80, 50)], f"{DRONE} --no-fly {tmp_path / 'zones.json'}") == 0
    ground, zones = (unary_union([Polygon(ring) for ring in rings]) for rings in ((west, east), walls))
    (line,), (items,) = routes(tmp_path).values(), missions(tmp_path).values()
    assert line.distance(zones) > 1.99
    assert covered([line], ground) > 0.98
    # There and back on the two shortest ways around the walls, of 107 and 154 m.
    assert line.difference(ground).length < 2 * (107 + 154) * 1.2

    place, filming = globe(ANCHOR)(items[0].y, items[0].x), False
    for item in items[1:]:
        if item.command == 206:
            filming = item.param1 > 0
        elif item.command == 16:
            leg = LineString([place, place := globe(ANCHOR)(item.y, item.x)])
            assert ground.contains(leg) or not filming
    assert not filming

    (inclusion,), exclusions = fence(tmp_path, "robot1")
    assert inclusion.buffer(0.05).contains(ground)
    assert inclusion.buffer(-1.9).contains(line)
    assert unary_union(exclusions).buffer(0.05).contains(zones.intersection(inclusion))


def test_a_no_fly_zone_around_the_field_does_not_fence_the_drone_out(tmp_path):
    (tmp_path / "ring.json").write_text(geojson([rectangle(-50, -50, 150, 150), rectangle(5, 5, 95, 95)]))
    flags = f"{DRONE} --no-fly {tmp_path / 'ring.json'}"
    assert plan(tmp_path, geojson([rectangle(0, 0, 100, 100)]), [(20, 20)], flags) == 0
    zones = unary_union(fence(tmp_path, "robot1")[1])
    assert zones.contains(Point(2, 50))
    assert zones.distance(routes(tmp_path)["robot1"]) > 1.95


def test_both_formats_hold_the_same_mission(tmp_path):
    assert plan(tmp_path, geojson([ELL, POND]), [(10, 10)], f"{DRONE} --altitude 42") == 0
    home, *items = missions(tmp_path)["robot1"]
    # The speed comes after a waypoint, and again before each lane. The camera runs from each lane's start to its end.
    letters = "".join({22: "T", 16: "w", 178: "s", 206: "c", 20: "R"}[item.command] for item in items)
    assert re.fullmatch("Tws(w+scwc)+w+R", letters)
    assert (home.frame, [home.y, home.x]) == (0, pytest.approx(lon_lat([(10, 10)])[0], abs=1e-8))
    assert {(item.frame, item.z) for item in items if item.command in (16, 22)} == {(3, 42)}
    assert {item.frame for item in items if item.command not in (16, 22)} == {2}
    assert {item.param2 for item in items if item.command == 178} == {5}

    mission = json.loads((tmp_path / "out" / "robot1.plan").read_text())["mission"]
    assert [
        (entry["command"], entry["frame"], entry["params"][0], *entry["params"][4:]) for entry in mission["items"]
    ] == [(item.command, item.frame, item.param1, item.x, item.y, item.z) for item in items]
    (inclusion,), (exclusion,) = fence(tmp_path, "robot1")
    assert inclusion.hausdorff_distance(Polygon(ELL)) < 0.05
    assert exclusion.hausdorff_distance(Polygon(POND)) < 0.05
    rows = np.loadtxt(tmp_path / "out" / "robot1.fence.txt", skiprows=1)
    assert rows[:, 3:5].tolist() == [[5001, 6]] * 6 + [[5002, 4]] * 4
    assert Polygon(np.column_stack(globe(ANCHOR)(rows[6:, 9], rows[6:, 8]))).equals_exact(exclusion, 1e-6)


def test_a_fence_file_keeps_every_corner_in_mission_planner_and_in_mavproxy(tmp_path, monkeypatch):
    assert plan(tmp_path, geojson([ELL, POND]), [(10, 10)]) == 0
    path = tmp_path / "out" / "robot1.fence.txt"
    polygons = json.loads((tmp_path / "out" / "robot1.plan").read_text())["geoFence"]["polygons"]
    corners = [corner for polygon in polygons for corner in polygon["polygon"]]

    # Mission Planner takes a first row with the number 0 for the home, and leaves it out of a fence.
    rows = np.loadtxt(path, skiprows=1)
    assert rows[rows[:, 0] != 0, 8:10].tolist() == corners
    assert rows[:, 0].tolist() == list(range(1, 11))

    # MAVProxy's loader numbers the rows anew, from 0 as the autopilot asks for them.
    monkeypatch.setenv("MAVLINK20", "1")
    monkeypatch.setattr(mavutil, "mavlink", ardupilotmega)
    loader = mavwp.MissionItemProtocol_Fence()
    loader.load(str(path))
    assert [(item.seq, [item.x, item.y]) for item in loader.wpoints] == list(enumerate(corners))


def test_the_camera_sets_the_lanes_and_the_trigger(tmp_path, capsys):
    # 90 degrees at 25 m sees 50 m across, and 37.5 m along.
    flags = "--altitude 25 --fov-degrees 90 --side-overlap 0.6 --front-overlap 0.8 --speed 5"
    assert plan(tmp_path, geojson([ELL]), [(10, 10)], flags) == 0
    summary = capsys.readouterr().out
    assert "a photo every 7.5 m, or 1.5 s" in summary
    assert 19 < float(re.search(r"lanes +(\S+) m apart", summary)[1]) <= 20
    assert {item.param1 for item in missions(tmp_path)["robot1"] if item.command == 206} == {7.5, 0}
    assert covered(routes(tmp_path).values(), Polygon(ELL), width=22.3) > 0.98


def test_sorties_keep_to_the_battery_and_together_fly_the_whole_tour(tmp_path):
    assert plan(tmp_path, geojson([ELL, POND]), [(40, 10)], f"{DRONE} --max-time 190 --climb-rate 2") == 0
    ground, lines = Polygon(ELL, [POND]), routes(tmp_path)
    assert list(lines) == [f"robot1-{number}" for number in range(1, len(lines) + 1)]
    assert 2 < len(lines) < 6
    for line in lines.values():
        moves = np.diff(line.coords, axis=0)[:-1]
        turning = np.abs(np.diff(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0])))).sum()
        assert line.length / 5 + turning / 1.5 + 2 * 30 / 2 < 190
        assert ground.buffer(-1.99).contains(line)
        assert math.dist(line.coords[-2], (40, 10)) < 0.01
    assert covered(lines.values(), ground) > 0.98


def test_a_long_mission_is_split_and_a_later_run_removes_only_its_own_old_files(tmp_path, caplog):
    assert plan(tmp_path, geojson([ELL, POND]), [(10, 10)], f"{DRONE} --max-items 16") == 0
    assert len(missions(tmp_path)) > 1
    assert max(map(len, missions(tmp_path).values())) <= 16
    assert covered(routes(tmp_path).values(), Polygon(ELL, [POND])) > 0.98

    (tmp_path / "out" / "mine.plan").write_text("{}")
    assert plan(tmp_path, geojson([ELL, POND]), [(10, 10)], f"{DRONE} --camera-trigger false") == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {
        "robot1.plan",
        "robot1.waypoints",
        "robot1.fence.txt",
        "regions.geojson",
        "tours.geojson",
        "plan.json",
        "mine.plan",
    }
    assert "mine.plan is not a mission of this plan" in caplog.text
    assert 206 not in [item.command for item in missions(tmp_path)["robot1"]]


def test_the_examples_drones_meet_and_so_fly_at_different_altitudes(tmp_path, capsys):
    assert main(["plan", "--team", str(bundled("aerial/team.yaml")), "--mission-dir", str(tmp_path / "out")]) == 0
    loaded, summary = missions(tmp_path), capsys.readouterr().out
    lines = routes(tmp_path, (loaded["drone1"][0].x, loaded["drone1"][0].y))
    near = [(a, b) for a, b in combinations(lines, 2) if lines[a].distance(lines[b]) < 10]
    assert near
    for a, b in near:
        assert abs(loaded[a][1].z - loaded[b][1].z) >= 5
        assert f"{a} at {loaded[a][1].z:g} m and {b} at {loaded[b][1].z:g} m" in summary


def test_a_home_in_a_narrow_track_of_the_field_gets_no_short_cut_outside(tmp_path):
    outline = [(0, 0), (100, 0), (100, 40), (160, 40), (160, 120), (154, 120), (154, 46), (100, 46), (100, 80), (0, 80)]
    assert plan(tmp_path, geojson([outline]), [(157, 110)]) == 0
    (line,) = routes(tmp_path).values()
    assert Polygon(outline).contains(line)
    assert covered([line], Polygon(outline)) > 0.97


def test_a_narrow_field_beside_a_wide_one_is_flown(tmp_path):
    wide, strip = rectangle(0, 0, 100, 100), rectangle(130, 0, 136, 200)
    assert plan(tmp_path, geojson([wide], [strip]), [(10, 10)]) == 0
    assert covered(routes(tmp_path).values(), Polygon(strip)) > 0.98


def test_from_a_home_between_two_fields_each_drone_flies_straight_to_its_own(tmp_path):
    west, east = rectangle(0, 0, 80, 80), rectangle(300, 0, 380, 80)
    assert plan(tmp_path, geojson([west], [east]), [(180, -200), (185, -200)]) == 0
    ground = unary_union([Polygon(west), Polygon(east)])
    assert all(line.difference(ground).length < 2 * 250 for line in routes(tmp_path).values())


def test_ground_that_is_shut_off_and_a_floor_robots_defaults_are_warned_of(tmp_path, caplog):
    assert plan(tmp_path, geojson([ELL]), [(10, 10)], f"{DRONE} --front-overlap 0.5") == 0
    assert not caplog.messages
    assert plan(tmp_path, geojson([ELL, rectangle(80, -5, 85, 65)]), [(10, 10)], "--tool-width 20 --speed 5") == 0
    assert "seldom suit a drone: --safety-margin 0.05" in caplog.text
    assert "a photo every 0.6 s is more than a usual camera holds" in caplog.text
    assert "30% of the field is not surveyed" in caplog.text


def test_a_rim_that_the_margin_leaves_is_not_blamed_on_a_missing_track(tmp_path, caplog):
    flags = "--vehicle rover --tool-width 2 --robot-radius 1 --safety-margin 1 --speed 1"
    assert plan(tmp_path, geojson([rectangle(0, 0, 20, 20)]), [(10, 10)], flags) == 0
    (warning,) = caplog.messages
    assert re.match(r"(19|2[0-2])% of the field is not covered, as the robot's radius and the safety margin", warning)


def test_a_live_drone_can_pass_one_that_is_lost_on_the_way_to_the_field():
    field, settings = load_field(bundled("aerial/field.geojson")), Settings(tool_width=20, safety_margin=2)
    home, lost = (0, -140), Body((0, -110))
    lost.place = np.linspace((0, -110), (0, -100), 20)
    floor = Occupancy(settings).passable(field_floor(field, np.array(home), settings, live=True), [lost])
    assert plan_coverage(floor, [Robot("a", home)], settings).tours[0].area > 0.975 * field.inside.area


def test_drones_that_stay_apart_share_an_altitude(tmp_path):
    fields = geojson([rectangle(0, 0, 80, 80)], [rectangle(200, 0, 280, 80)])
    assert plan(tmp_path, fields, [(10, 10), (270, 10)]) == 0
    assert [items[1].z for items in missions(tmp_path).values()] == [30, 30]
    assert all(a.distance(b) > 100 for a, b in pairwise(routes(tmp_path).values()))


@pytest.mark.parametrize(
    ("home", "flags", "cause"),
    [
        ((40, 50), DRONE, "is in a no-fly zone"),
        ((10, 30_000), DRONE, "km from the field"),
        ((10, 10), f"{DRONE} --safety-margin 60", "margin of 61 m (robot radius and safety margin) leaves nothing"),
        ((10, 10), "--tool-width 0.001", "too large for lanes"),
        ((10, 10), f"{DRONE} --fov-degrees 70", "give only one of the two"),
        ((10, 10), f"{DRONE} --altitude 110 --max-altitude 100", "above the max_altitude of 100 m"),
        ((10, 10), f"{DRONE} --vehicle rover --autopilot px4", "a rover's missions are for ArduRover"),
        ((10, 10), f"{DRONE} --field-origin 8.5,47.4", "within 50 km of the field"),
        ((10, 10), f"{DRONE} --lane-bearing north", "--lane-bearing must be a number"),
        ((10, 10), f"{DRONE} --max-items 0.5", "max_items must be at least 10"),
        ((10, 10), f"{DRONE} --max-time 60", "max_time 60 s is too short for robot1"),
    ],
)
def test_a_job_that_cannot_be_flown_is_refused_and_writes_nothing(tmp_path, capsys, home, flags, cause):
    assert plan(tmp_path, geojson([ELL, POND]), [home], flags) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("command", "team", "flags", "cause"),
    [
        ("plan", "aerial", "--robot 5.2012,52.1001", "look swapped"),
        ("plan", "aerial", "--robot 650000,5770000", "not a latitude and a longitude"),
        ("plan", "aerial", "--mission-dir /dev/null/missions", "cannot write"),
        ("plan", "aerial", "--keep-out 0,0;9,0;9,9", "keep-outs are for a map"),
        ("plan", "aerial", f"{bundled('example/floor.yaml')} --area 0,0;9,0;9,9 --fov-degrees 9", "is for a field"),
        ("plan", "aerial", "field.gpkg", "convert it to GeoJSON or KML"),
        ("world", "aerial", "--output-dir unused", "is a field"),
        ("plan", "example", "--altitude 30", "--altitude is for a field"),
        ("plan", "example", "--mission-dir unused", "--mission-dir is for a field"),
    ],
)
def test_arguments_that_do_not_suit_the_ground_are_refused(capsys, command, team, flags, cause):
    assert main([command, "--team", str(bundled(f"{team}/team.yaml")), *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(("vehicle", "stay"), [(DRONE, 0), ("--vehicle rover --tool-width 20 --speed 5", 50)])
def test_the_makespan_is_that_of_the_missions_with_stays_at_home_on_the_ground(tmp_path, capsys, vehicle, stay):
    flags = f"{vehicle} --max-time 200 --service-time 50"
    assert plan(tmp_path, geojson([rectangle(0, 0, 200, 200)]), [(10, 10)], flags) == 0
    document = json.loads((tmp_path / "out" / "plan.json").read_text())
    sorties = document["robots"][0]["sorties"]
    assert len(sorties) > 1
    assert all(0 <= sortie["work"][0][0] < sortie["work"][-1][1] <= sortie["length"] + 1e-3 for sortie in sorties)
    assert document["makespan"] == pytest.approx(sum(one["time"] for one in sorties) + stay * (len(sorties) - 1))
    assert f"makespan  {document['makespan']:.1f} s" in capsys.readouterr().out


def test_a_rover_that_waits_for_another_is_back_that_much_later(tmp_path):
    flags = "--vehicle rover --tool-width 4 --speed 2"
    assert plan(tmp_path, geojson([rectangle(0, 0, 40, 40)]), [(5, 5), (15, 5)], flags) == 0
    robots = json.loads((tmp_path / "out" / "plan.json").read_text())["robots"]
    waits = sorted(robot["time"] - robot["sorties"][0]["time"] for robot in robots)
    assert waits[0] == pytest.approx(0, abs=1e-3)
    assert waits[1] > 10
