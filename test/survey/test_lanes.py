"""What a pilot or a mower's operator sees in a field's missions."""

import json
from itertools import combinations

import numpy as np
import pytest
from field_samples import ANCHOR, DRONE, ELL, flown, geojson, globe, missions, plan, rectangle, worked
from shapely.geometry import LineString, MultiLineString, Point, Polygon

from darp_ros.survey.legs import Legs
from darp_ros.survey.separation import start_delays

KITE = [[(0, 60), (170, 0), (300, 110), (190, 150), (120, 260)], [(120, 80), (150, 75), (140, 110)]]
DOCKED = [(30, 62), (36, 62), (42, 62)]
MOWER = "--vehicle rover --tool-width 2 --robot-radius 0.5 --safety-margin 0.3 --speed 1"
LAWN = [[(0, 0), (40, 0), (46, 14), (30, 26), (0, 22)], rectangle(16, 9, 20, 13)]


def lanes_of(folder):
    return np.vstack([worked(items) for items in missions(folder).values()])


def bearings(legs):
    east, north = (legs[:, 1] - legs[:, 0]).T
    return np.degrees(np.arctan2(east, north)) % 180


def swept(legs, ground, width):
    return MultiLineString(legs.tolist()).buffer(width / 2).intersection(ground).area / ground.area


@pytest.mark.parametrize("given", [None, 35])
def test_a_team_flies_lanes_of_one_bearing_and_spacing_with_the_camera_on_those_alone(tmp_path, given):
    assert plan(tmp_path, geojson(KITE), DOCKED, DRONE + f" --lane-bearing {given}" * bool(given)) == 0
    lanes, ground = lanes_of(tmp_path), Polygon(KITE[0], KITE[1:])
    bearing = given or bearings(lanes)[0]
    assert bearings(lanes) == pytest.approx(bearing, abs=0.05)
    assert swept(lanes, ground, 20) > 0.975

    across = np.sort(lanes[:, 0] @ (np.cos(np.radians(bearing)), -np.sin(np.radians(bearing))))
    steps = np.diff(across)[np.diff(across) > 0.2]
    assert 15 < np.median(steps) < 18.1
    assert np.mean(np.abs(steps - np.median(steps)) < 0.2) > 0.7  # the rest are beside a slanted edge
    # A lane ends at the margin, or where the next drone takes it over.
    ends = lanes.reshape(-1, 2)
    shared = np.sort(np.linalg.norm(ends[:, None] - ends, axis=2), axis=1)[:, 1] < 0.05
    assert np.mean([ground.boundary.distance(Point(end)) < 3.6 for end in ends[~shared]]) > 0.85
    assert np.count_nonzero(shared) <= 4 * len(DOCKED)


def test_by_default_the_lanes_run_along_a_long_field_and_fit_its_width(tmp_path):
    assert plan(tmp_path, geojson([[(0, 0), (300, 400), (236, 448), (-64, 48)]]), [(0, 20)]) == 0
    assert bearings(lanes_of(tmp_path)) == pytest.approx([36.87] * 5, abs=0.1)


def test_a_drone_stops_where_a_cut_corner_would_cost_ground_or_clearance_and_flies_through_the_others(tmp_path):
    def holds(flags):
        assert (
            plan(tmp_path, geojson([rectangle(0, 0, 600, 100), rectangle(200, 30, 260, 70)]), [(230, 10)], flags) == 0
        )
        items = [item for item in missions(tmp_path)["robot1"] if item.command == 16]
        return flown(items)[:-1][[item.param1 > 0 for item in items]], len(items)

    stops, waypoints = holds(DRONE)
    assert len(stops) < waypoints / 3
    stops, waypoints = holds("--tool-width 20 --speed 5 --safety-margin 1 --lane-bearing 0 --overlap 0")
    assert len(stops) > 0.8 * waypoints


@pytest.mark.parametrize(("autopilot", "firmware", "most"), [("ardupilot", 3, 68), ("px4", 12, 64), ("any", 0, 64)])
def test_a_round_fence_is_simplified_towards_safety(tmp_path, caplog, autopilot, firmware, most):
    outline, zone = Point(0, 0).buffer(100, 50), Point(20, 10).buffer(25, 22)
    field = geojson([outline.exterior.coords[:-1], zone.exterior.coords[:-1]])
    assert plan(tmp_path, field, [(-60, 0)], f"{DRONE} --autopilot {autopilot}") == 0
    document = json.loads((tmp_path / "out" / "robot1.plan").read_text())
    assert document["mission"]["firmwareType"] == firmware
    rings = [np.array(polygon["polygon"]) for polygon in document["geoFence"]["polygons"]]
    assert 50 < sum(map(len, rings)) <= most
    assert "fence" not in caplog.text

    inclusion, exclusion = (Polygon(np.column_stack(globe(ANCHOR)(ring[:, 1], ring[:, 0]))) for ring in rings)
    assert outline.buffer(0.03).contains(inclusion)
    assert exclusion.buffer(0.03).contains(zone)
    assert inclusion.difference(exclusion).buffer(-1.45).contains(LineString(flown(missions(tmp_path)["robot1"])))


def test_a_fence_that_cannot_be_simplified_enough_is_warned_of(tmp_path, caplog):
    trees = [rectangle(x, y, x + 2, y + 2) for x in range(20, 140, 20) for y in range(20, 100, 20)]
    assert plan(tmp_path, geojson([rectangle(0, 0, 140, 100), *trees]), [(8, 8)]) == 0
    assert "the fence of robot1 needs room for" in caplog.text


def test_no_drone_is_lifted_above_the_ceiling(tmp_path, capsys, caplog):
    assert plan(tmp_path, geojson(KITE), DOCKED, f"{DRONE} --altitude 115") == 0
    assert sorted(items[1].z for items in missions(tmp_path).values()) == [110, 115, 120]
    assert "flies at 110 m, as there is no room above" in caplog.text
    assert "take off at different levels may fly level" in capsys.readouterr().out

    assert plan(tmp_path, geojson([ELL]), [(10, 10)], f"{DRONE} --altitude 150") == 0
    assert missions(tmp_path)["robot1"][1].z == 150
    assert "above the usual legal ceiling of 120 m" in caplog.text
    assert plan(tmp_path, geojson(KITE), DOCKED, f"{DRONE} --altitude 10 --max-altitude 12") == 2
    assert "no room to keep them 5 m apart" in capsys.readouterr().err


def test_a_rover_drives_a_headland_and_lanes_on_the_ground(tmp_path):
    assert plan(tmp_path, geojson(LAWN), [(3, 3)], f"{MOWER} --field-origin {ANCHOR[0]},{ANCHOR[1]}") == 0
    items, ground = missions(tmp_path)["robot1"], Polygon(LAWN[0], LAWN[1:])
    assert {item.command for item in items} == {16, 178, 216, 20}
    assert {item.z for item in items} == {0}
    assert json.loads((tmp_path / "out" / "robot1.plan").read_text())["mission"]["vehicleType"] == 10
    assert ground.buffer(-0.79).contains(LineString(flown(items)))
    assert swept(worked(items), ground, 2) > 0.99
    for ring in (ground.exterior, *ground.interiors):
        assert MultiLineString(worked(items).tolist()).buffer(1.1).intersection(ring).length > 0.93 * ring.length
    path = json.loads((tmp_path / "out" / "plan.json").read_text())["robots"][0]["path"]
    assert path[0] == pytest.approx([3, 3], abs=0.01)


def test_a_rover_reaches_another_part_only_over_ground(tmp_path, caplog):
    west, east, track = rectangle(0, 0, 20, 20), rectangle(30, 0, 50, 20), rectangle(19, 15, 31, 18)
    assert plan(tmp_path, geojson([west], [east]), [(3, 3)], MOWER) == 0
    assert flown(missions(tmp_path)["robot1"])[:, 0].max() < 20
    where, remedy = (message for message in caplog.messages if "shut off" in message)
    assert "no gap leads to it" in where
    assert "named Track that leads there" in remedy
    assert "not covered" not in caplog.text

    assert plan(tmp_path, geojson([west], [east], [track]), [(3, 3)], MOWER) == 0
    route = LineString(flown(missions(tmp_path)["robot1"]))
    assert route.bounds[2] > 48
    assert Polygon(west).union(Polygon(east)).union(Polygon(track)).contains(route)


def test_rovers_whose_routes_meet_wait_for_each_other(tmp_path, capsys):
    assert plan(tmp_path, geojson(LAWN), [(3, 3), (6, 3), (9, 3)], MOWER) == 0
    waits = [items[1].param1 * (items[1].command == 93) for items in missions(tmp_path).values()]
    assert all(abs(a - b) >= 10 for a, b in combinations(waits, 2))
    assert "start them together" in capsys.readouterr().out


def test_a_rover_waits_only_if_it_would_be_at_a_crossing_at_about_the_same_time():
    def straight(start, end, seconds):
        return Legs(
            np.array([start, end], float), np.zeros(2, bool), np.array([0, seconds]), np.ones(1, bool), np.ones(1)
        )

    first = straight((-100, 0), (100, 0), 200)
    assert start_delays([first, straight((0, -10), (0, 190), 200)], [1, 1]) == [0, 0]
    # 10 s, and a tenth of the 100 s of each, and the seconds that they take to pass.
    assert 30 < start_delays([first, straight((0, -100), (0, 100), 200)], [1, 1])[1] < 36
