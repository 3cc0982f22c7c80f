"""What a groundsman sees on a pitch that mowers have cut."""

import json
from itertools import pairwise

import numpy as np
import pytest
from body_checks import between, body_at
from field_samples import flown, geojson, missions, plan, rectangle, worked
from rover_samples import OBLONG
from shapely.geometry import LineString, MultiLineString, Point, Polygon
from shapely.prepared import prep

from darp_ros import Settings
from darp_ros.planning.tours.lane_order import one_way_order

MOWER = "--vehicle rover --tool-width 2 --robot-radius 0.5 --safety-margin 0.3 --speed 1 --effort quick"
PITCH = rectangle(0, 0, 60, 38)


@pytest.fixture(autouse=True)
def coarse_raster(monkeypatch):
    monkeypatch.setattr("darp_ros.survey.field_floor.PIXELS_A_LANE", 12)
    monkeypatch.setattr("darp_ros.planning.space.drivable.CHEAP_NODES", 0)


def robots(folder):
    return json.loads((folder / "out" / "plan.json").read_text())["robots"]


TEAMS = {
    "docked together": ([(2, 1), (5, 1), (8, 1)], ""),
    "docked apart, two passes": ([(1, 1), (59, 37), (30, -3)], "--headland-passes 2"),
    "no headland": ([(2, 1), (5, 1)], "--headland-passes 0"),
    "in sorties": ([(2, 1), (5, 1)], "--max-time 400"),
}


@pytest.mark.parametrize(("homes", "flags"), TEAMS.values(), ids=TEAMS)
def test_mowers_leave_even_stripes_and_neither_turn_nor_cross_in_mid_pitch(tmp_path, homes, flags):
    assert plan(tmp_path, geojson([PITCH]), homes, f"{MOWER} {flags}") == 0
    assert (len(missions(tmp_path)) > len(homes)) == ("max-time" in flags)
    legs = np.vstack([worked(items) for items in missions(tmp_path).values()])
    lanes = legs[(np.abs(legs[:, 1, 0] - legs[:, 0, 0]) > 50) & (np.abs(legs[:, 0, 1] - 19) < 15)]
    lanes = lanes[np.argsort(lanes[:, 0, 1])]
    eastwards = lanes[:, 1, 0] > lanes[:, 0, 0]
    assert len(lanes) >= 16
    assert np.diff(lanes[:, :, 1].mean(axis=1)).max() < 1.81
    assert (eastwards[1:] != eastwards[:-1]).all()

    middle = Polygon(rectangle(5, 5, 55, 33))
    for items in missions(tmp_path).values():
        route = pairwise(flown(items))
        for start, end in route:
            assert not middle.contains(Point(end))
            if middle.intersects(LineString([start, end])):
                stripe = np.abs(lanes[:, 0, 1] - start[1]).argmin()
                assert [start[1], end[1]] == pytest.approx([lanes[stripe, 0, 1]] * 2, abs=0.5)
                assert (end[0] > start[0]) == eastwards[stripe]
    lengths = [robot["length"] for robot in robots(tmp_path)]
    assert max(lengths) < 1.12 * np.mean(lengths)


def test_a_lane_that_is_too_long_for_one_sortie_is_cut(tmp_path):
    assert plan(tmp_path, geojson([rectangle(0, 0, 100, 6)]), [(50, 1)], f"{MOWER} --max-time 170") == 0
    assert max(sortie["time"] for sortie in robots(tmp_path)[0]["sorties"]) <= 170
    legs = np.vstack([worked(items) for items in missions(tmp_path).values()])
    assert MultiLineString(legs.tolist()).buffer(1).area > 0.97 * 100 * 6


@pytest.mark.parametrize("passes", [0, 1, 3])
def test_there_are_as_many_passes_along_the_outline_and_round_a_zone_as_asked_for(tmp_path, passes):
    rings = [rectangle(0, 0, 50, 36), rectangle(22, 14, 28, 22)]
    flags = f"{MOWER} --headland-passes {passes} --lane-bearing 90"
    assert plan(tmp_path, geojson(rings), [(2, 2)], flags) == 0
    legs, ground = worked(missions(tmp_path)["robot1"]), Polygon(rings[0], rings[1:])
    across = legs[np.abs(legs[:, 1, 1] - legs[:, 0, 1]) > 4]
    beside_the_zone = LineString([(0, 18), (22, 18)])
    crossings = sorted(leg[:, 0].mean() for leg in across if LineString(leg).intersects(beside_the_zone))
    depths = 0.9 + 1.8 * np.arange(passes)
    assert crossings == pytest.approx([*depths, *(22 - depths[::-1])], abs=0.4)
    assert MultiLineString(legs.tolist()).buffer(1).intersection(ground).area > 0.975 * ground.area


def test_passes_that_fill_a_lawn_leave_no_lanes_to_plan(tmp_path):
    assert plan(tmp_path, geojson([rectangle(0, 0, 20, 14)]), [(2, 2)], f"{MOWER} --headland-passes 50") == 0
    assert robots(tmp_path)[0]["area"] > 0.97 * 20 * 14


def test_one_way_lanes_are_each_driven_once_in_an_order_that_no_moved_lane_improves():
    rng = np.random.default_rng(0)
    for count in range(1, 10):
        begins, ends = rng.random((2, count, 2))
        costs = np.linalg.norm(ends[:, None] - begins, axis=2)
        order = one_way_order(costs).tolist()
        assert (order[0], sorted(order)) == (0, list(range(count)))

        def length(lanes, costs=costs):
            return sum(costs[a, b] for a, b in pairwise([*lanes, 0]))

        for lane in order[1:]:
            rest = [other for other in order if other != lane]
            moved = [length([*rest[:place], lane, *rest[place:]]) for place in range(1, count)]
            assert length(order) <= min(moved) + 1e-5


STEERED = {
    "forwards only": (60, 38, [(3, 3), (3, 8)], "false"),
    "reversing": (60, 38, [(3, 3), (3, 8)], "true"),
    "docked in mid-side": (45, 41, [(22, 3), (28, 3)], "false"),
    "three in a corner": (64, 33, [(3, 3), (3, 8), (3, 13)], "false"),
    "three in mid-side": (62, 35, [(30, 3), (36, 3), (42, 3)], "true"),
}


@pytest.mark.parametrize(("length", "width", "homes", "reverses"), STEERED.values(), ids=STEERED)
def test_steered_mowers_leave_even_stripes_and_turn_on_the_headland_inside_the_pitch(
    tmp_path, length, width, homes, reverses
):
    pitch = rectangle(0, 0, length, width)
    body = f"--footprint {json.dumps(OBLONG).replace(' ', '')} --min-turning-radius 1.5 --allow-reversing {reverses}"
    flags = f"--vehicle rover {body} --tool-width 2 --safety-margin 0.3 --effort quick"
    assert plan(tmp_path, geojson([pitch]), homes, flags) == 0
    origin = np.array(robots(tmp_path)[0]["poses"][0][:2]) - homes[0]
    tours = [np.array(robot["poses"]) - (*origin, 0) for robot in robots(tmp_path)]
    inside, middle = prep(Polygon(pitch).buffer(-0.29)), Polygon(rectangle(8, 8, length - 8, width - 8))
    for poses in tours:
        assert all(inside.contains(body_at(Settings(footprint=OBLONG), pose)) for pose in between(poses, 1.6, 0.5))
    steps = [
        step for poses in tours for step in pairwise(poses) if middle.intersects(LineString(np.array(step)[:, :2]))
    ]
    assert all(abs(end[0] - start[0]) > length - 16 for start, end in steps)
    lanes = sorted((start[1], end[0] > start[0]) for start, end in steps if abs(end[1] - start[1]) < 0.05)
    assert len(lanes) >= (width - 16) // 1.8
    assert all(a[1] != b[1] and b[0] - a[0] < 1.85 for a, b in pairwise(lanes))
