"""What a scan shows, held against a body that is not round."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from body_checks import SCRUBBER, TRICYCLE, body_at
from shapely.geometry import LineString, Point, Polygon
from steered_loop import BEARINGS, SteeredLoop, poses_of, release_of, scan_of

from darp_ros.model.body import Body
from darp_ros.model.protocol import Activity
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.body_guard import BodyGuard
from darp_ros.robot.perimeter import Perimeter
from darp_ros.robot.tracker import Tracker

SKID, CAR = Settings(**SCRUBBER), Settings(**TRICYCLE)
LONG_TAIL = replace(SKID, footprint=[[0.3, 0.35], [-1.0, 0.35], [-1.0, -0.35], [0.3, -0.35]])


def among(settings, moves, *walls, **keywords):
    return SteeredLoop(settings, poses_of(*moves), scan=partial(scan_of, walls=walls), **keywords)


def gap(loop, wall):
    line = LineString([(end.real, end.imag) for end in wall])
    return min(body_at(loop.settings, pose).distance(line) for pose in loop.track)


@pytest.mark.parametrize(
    ("settings", "moves", "wall"),
    [
        pytest.param(SKID, [(4, 0)], (3 + 0.25j, 3 + 1j), id="before a corner"),
        pytest.param(SKID, [(-4, 0)], (-2 - 0.2j, -2 + 0.2j), id="behind"),
        pytest.param(SKID, [(0, 3)], (-0.2 + 0.9j, 0.1 + 0.9j), id="in the swing of the nose"),
        pytest.param(LONG_TAIL, [(1, 0), (0.6, 1.5)], (0.7 - 0.6j, 1.2 - 0.6j), id="in the swing of the tail"),
    ],
)
def test_it_stops_short_of_what_its_body_would_meet_and_goes_on_when_that_has_gone(settings, moves, wall):
    loop = among(settings, moves, wall).run(4)
    report = loop.reports[-1]
    assert (report.activity, report.moving) == (Activity.BLOCKED, False)
    assert len(report.obstacle) > 3
    assert 0.05 < gap(loop, wall) < 0.35
    loop.scan = partial(scan_of, walls=())
    assert loop.run(8).has_arrived


@pytest.mark.parametrize("settings", [SKID, CAR])
def test_walls_at_the_margin_do_not_slow_it(settings):
    moves, aisle = [(3, 0)], [(-1 + 0.4j, 5 + 0.4j), (-1 - 0.4j, 5 - 0.4j), (4.05 - 1j, 4.05 + 1j)]
    loop = among(settings, moves, *aisle, noise=0.003).run(10)
    assert loop.has_arrived
    assert loop.time < among(settings, moves, noise=0.003).run(10).time + 0.25


def test_it_leaves_what_it_stands_close_to():
    assert among(SKID, [(-1, 0)], (1.02 - 1j, 1.02 + 1j)).run(5).has_arrived


def test_a_body_that_is_beside_its_path_stops_for_what_the_path_clears():
    guard, tracker, post = BodyGuard(SKID), Tracker(), np.array([1.2 + 0.39j])
    tracker.take(release_of(poses_of((3, 0))), (0.0, 0.0))
    assert guard.check(tracker, (0.0, 0.0, 0.0), post, 0.1) == (math.inf, ())
    assert guard.check(tracker, (0.0, 0.0, 0.045), post, 0.1)[0] < 0.2


def test_a_machine_that_cannot_reverse_keeps_the_room_to_turn_away():
    loop = among(CAR, [(8, 0)], (5 - 3j, 5 + 3j)).run(6)
    room = Body.of(replace(CAR, min_turning_radius=0.77)).turning_room
    assert loop.reports[-1].activity is Activity.BLOCKED
    assert room + 0.2 < 5 - loop.track[-1][0] < 1.5 * room


@pytest.mark.parametrize(
    ("scan", "words"),
    [(None, "set scan_topic"), (partial(scan_of, walls=(), bearings=BEARINGS[45:-45]), "does not show the way")],
)
def test_it_stands_from_the_start_if_it_may_reverse_and_cannot_see_behind(scan, words):
    poses = poses_of((3, 0), (-1, 0))
    loop = SteeredLoop(SKID, poses, scan=scan, reverse_blind=False).run(1)
    assert not np.any(loop.commands)
    assert loop.reports[-1].activity is Activity.NO_DRIVER
    assert words in loop.reports[-1].detail
    assert "reverse_blind" in loop.reports[-1].detail
    assert SteeredLoop(SKID, poses, scan=scan, reverse_blind=True).run(8).has_arrived
    assert SteeredLoop(CAR, poses_of((1, 0)), scan=scan, reverse_blind=False).run(8).has_arrived


def test_beams_that_fail_behind_stop_it_only_when_it_is_to_reverse():
    loop = among(SKID, [(4, 0), (-1, 0)]).run(0.2)
    loop.scan = lambda pose: Scan(BEARINGS, np.where(np.abs(BEARINGS) > 2.7, np.nan, np.inf), 5.0)
    assert loop.run(5).reports[-1].activity is Activity.NO_SCAN
    assert 1.5 < loop.track[-1][0] < 4
    assert np.min(loop.commands, axis=0)[0] == 0


def test_its_own_parts_are_no_obstacle_and_what_is_too_near_to_measure_is():
    outline = Perimeter(SKID.footprint, SKID.robot_radius)
    # The scanner is in the nose, and sees the body's side and a post within the circle round the body.
    bearings = np.array([math.pi, 2.5, cmath.phase(-0.9 + 0.5j), 0.0, math.pi])
    ranges = np.array([0.8, 0.36 / math.sin(2.5), abs(-0.9 + 0.5j), -np.inf, -np.inf])
    hits = outline.ignored_in(Scan(bearings, ranges, 5.0, (0.9, 0.0))).hits
    assert hits == pytest.approx([0.5j, 1.03])


@pytest.mark.parametrize("way", [1, -1])
def test_gaps_are_those_of_shapely_also_in_a_bay(way):
    corners = ((1, 0.6), (0.5, 0.6), (0.5, 0.2), (-0.3, 0.2), (-0.3, -0.3), (1, -0.3))[::way]
    polygon, outline = Polygon(corners), Perimeter(corners, 0.2)
    points = np.random.default_rng(0).uniform(-1, 1.5, (300, 2))
    gaps = [polygon.exterior.distance(Point(p)) * (-1 if polygon.contains(Point(p)) else 1) for p in points]
    assert outline.gaps(points @ (1, 1j)) == pytest.approx(gaps)
    assert outline.may_be_within(points @ (1, 1j), 0.1)[np.less(gaps, 0.1)].all()
