"""The light simulator's steered bases, and its contacts, scans and people beside bodies that are not round."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from darp_ros import Floor, InputError, Robot, Settings
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.contacts import check_room
from darp_ros.simulation.inputs import SimulatedInputs
from darp_ros.simulation.people import RADIUS
from darp_ros.simulation.scanners import BEAM_ANGLES
from darp_ros.simulation.scenario import Scenario
from darp_ros.simulation.world import World, with_discs

HALL = Floor(np.ones((160, 200), bool), 0.05)
LONG = Settings(footprint=((1.2, 0.25), (-0.2, 0.25), (-0.2, -0.25), (1.2, -0.25)))
FORK = Settings(
    footprint=((1, 0.4), (-0.3, 0.4), (-0.3, -0.4), (1, -0.4), (1, -0.3), (0.2, -0.3), (0.2, 0.3), (1, 0.3))
)
STEERED = replace(LONG, min_turning_radius=1.0, acceleration=0.3, turn_acceleration=0.5)


def make(floor=HALL, people=0, **robots):
    settings = {name: own for name, (own, _) in robots.items()}
    poses = {name: pose for name, (_, pose) in robots.items()}
    return World(floor, settings, poses, 0.1, Disturbances(people=people), {})


def drive(world, seconds, **commands):
    for _ in range(round(seconds / world.dt)):
        world.step(commands)


def shape(settings, pose):
    body = Polygon(settings.footprint) if settings.footprint else Point(0, 0).buffer(settings.robot_radius, 256)
    return affinity.translate(affinity.rotate(body, pose[2], (0, 0), use_radians=True), *pose[:2])


def test_a_steered_base_never_turns_tighter_than_it_can_nor_on_the_spot():
    world = make(a=(STEERED, (5, 4, 0)))
    drive(world, 2, a=(0, 1))
    assert world.poses["a"] == (5, 4, 0)
    poses = []
    for command in np.random.default_rng(0).uniform(-1, 1, (20, 2)).repeat(20, axis=0).tolist():
        world.step({"a": tuple(command)})
        poses.append(world.poses["a"])
    x, y, yaw = np.transpose(poses)
    curvatures = np.abs(np.diff(np.unwrap(yaw))) / np.maximum(np.hypot(np.diff(x), np.diff(y)), 1e-9)
    assert curvatures.max() == pytest.approx(1.0)


def test_each_base_has_its_own_ramps_also_in_reverse():
    world = make(slow=(STEERED, (5, 2, 0)), quick=(Settings(), (5, 6, 0)))
    drive(world, 1, slow=(-0.5, 0), quick=(-0.5, 0))
    assert [5 - pose[0] for pose in world.poses.values()] == pytest.approx([0.165, 0.475])


@pytest.mark.parametrize(("one", "other"), [(LONG, FORK), (FORK, Settings()), (Settings(robot_radius=0.5), LONG)])
def test_contacts_and_scans_of_two_bodies_agree_with_shapely(one, other):
    rng = np.random.default_rng(0)
    floor = Floor(np.ones((40, 40), bool), 1.0, (-20, -20, 0))
    touches = []
    for pose, others_pose in rng.uniform([-1, -1, -4], [1, 1, 4], (60, 2, 3)).tolist():
        world = make(floor, a=(one, tuple(pose)), b=(other, tuple(others_pose)))
        body = shape(other, others_pose)
        touches.append(shape(one, pose).intersects(body))
        assert world.contacts() == ({"a touched b"} if touches[-1] else set())
        if not touches[-1] and other.footprint:
            here = Point(pose[:2])
            ends = complex(*pose[:2]) + world.scan_range("a") * np.exp(1j * (BEAM_ANGLES[::9] + pose[2]))
            hits = [LineString([pose[:2], (end.real, end.imag)]).intersection(body) for end in ends]
            expected = [math.inf if hit.is_empty else here.distance(hit) for hit in hits]
            assert world.scan("a")[::9] == pytest.approx(expected)
    assert 0.15 < np.mean(touches) < 0.85


def test_contacts_with_walls_agree_with_shapely():
    rng = np.random.default_rng(1)
    floor = Floor(rng.random((60, 60)) > 0.005, 0.1, (1, -2, 0.5))
    posts = [box(*(centre - 0.05), *(centre + 0.05)) for centre in floor.centres(~floor.free)]
    free = box(0, 0, 6, 6).difference(unary_union(posts))
    touches = []
    for x, y, yaw in rng.uniform([0.3, 0.3, -4], [5.7, 5.7, 4], (100, 3)):
        world = make(floor, a=(FORK, (*floor.to_map((x, y)), yaw + 0.5)))
        touches.append(not free.covers(shape(FORK, (x, y, yaw))))
        assert bool(world.contacts()) == touches[-1]
    assert 0.15 < np.mean(touches) < 0.85


def test_a_long_body_passes_a_post_and_hits_it_when_it_turns():
    world = make(with_discs(HALL, [5, 4.45, 0.1]), a=(LONG, (2, 4, 0)))
    drive(world, 5, a=(0.5, 0))
    drive(world, 1)
    assert world.contacts() == set()
    drive(world, 3, a=(0, 1))
    assert world.contacts() == {"a touched an obstacle"}


def test_people_keep_off_the_whole_of_a_body():
    bus = Settings(footprint=((5, 0.3), (-0.3, 0.3), (-0.3, -0.3), (5, -0.3)), turn_rate=0.1)
    world = make(people=12, a=(bus, (2, 4, 0)))
    body, gaps = shape(bus, (2, 4, 0)), []
    for _ in range(150):
        drive(world, 0.5)
        gaps += [body.distance(Point(person)) - RADIUS for person in world.people.points]
    assert 0.4 < min(gaps) < 0.6
    world.people.points[0] = (7.1, 4.0)
    drive(world, 0.1)
    assert world.contacts() == {"a touched a person"}


def test_a_body_is_put_down_where_it_touches_nothing():
    world = make(a=(LONG, (2, 4, 0)), b=(FORK, (6, 4, 0)))
    places = set()
    for _ in range(20):
        world.carry("a")
        world.step({})
        places.add(world.poses["a"])
    assert (len(places), world.contacts()) == (20, set())


def test_a_body_whose_origin_is_at_its_tail_charges_a_little_off_its_start():
    tail = Settings(footprint=((1, 0.3), (0, 0.3), (0, -0.3), (1, -0.3)))
    world = make(a=(tail, (2, 4, 0)))
    for offset, charges in ((0.2, True), (0.5, False)):
        world.poses["a"] = (2 + offset, 4, 0)
        assert world.is_charging("a") == charges


def test_starts_are_held_against_each_other_by_the_true_bodies():
    small = Robot("small", (3, 2), robot_radius=0.2)
    check_room(HALL, [Robot("long", (2, 2), yaw=1), small], LONG)
    with pytest.raises(InputError, match="long and small overlap"):
        check_room(HALL, [Robot("long", (2, 2)), small], LONG)


def test_a_starts_yaw_is_served_until_its_follower_reports():
    values = Scenario(HALL, LONG, {"a": (2, 2, 1), "b": (6, 2, 2)}).parameters()
    inputs = SimulatedInputs(HALL, values, {"a": (2, 2), "b": (6, 2)}, yaws={"a": 1, "b": 2})
    inputs.locate({"a": (2, 3)})
    assert inputs.yaws == {"b": 2}
