"""The Gazebo world and its bridge, read back from their files."""

import math
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from shapely.geometry import Point, Polygon

from darp_ros.formats.team import Member, Team
from darp_ros.gazebo.bridge import encode_bridge
from darp_ros.gazebo.files import write_gazebo_files
from darp_ros.gazebo.world import encode_world
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Following
from darp_ros.model.settings import Settings
from darp_ros.pictures.colours import robot_colour

ROOM = Floor(np.ones((40, 60), bool), 0.1, (-3, -2, 0))
MEMBERS = (Member("on", (-1.0, 0.5), yaw=2.0), Member("walls", (1.0, 0.0)))
RADII = [0.03, 0.17, 0.9]
WEDGE = ((1.0, 0.2), (-0.3, 0.45), (-0.3, -0.45), (1.0, -0.2))
MIXED = (
    Member("vacuum", (-2.0, 0.0), robot_radius=0.15),
    Member("scrubber", (0.0, 1.0), footprint=WEDGE),
    Member("mower", (0.0, -1.0), footprint=WEDGE, min_turning_radius=1.2),
)


def world_of(floor=ROOM, radius=0.2, lidar=True, members=MEMBERS):
    return ElementTree.fromstring(encode_world(floor, Team(Settings(robot_radius=radius), members), lidar))[0]


def robot_of(radius):
    return world_of(radius=radius).find("model[@name='on']")


def numbers(element, path):
    return np.array(element.findtext(path, "0 0 0 0 0 0").split(), float)


def number(element, path):
    return float(element.findtext(path))


def system(parent, name):
    return parent.find(f"plugin[@name='gz::sim::systems::{name}']")


def turned(points, yaw):
    return points @ np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])


def walls_at(world, points, kind):
    """How many boxes hold each point of the map's frame."""
    model = world.find("model[@name='map-walls']")
    pose = numbers(model, "pose")
    inside = turned(points - pose[:2], -pose[5])
    return sum(
        (abs(inside - numbers(box, "pose")[:2]) < numbers(box, "geometry/box/size")[:2] / 2).all(axis=-1)
        for box in model.iter(kind)
    )


@pytest.mark.parametrize("kind", ["collision", "visual"])
@pytest.mark.parametrize("seed", range(12))
def test_the_walls_are_all_that_is_not_free_and_a_rim(seed, kind):
    random = np.random.default_rng(seed)
    free = random.random(random.integers(1, 25, 2)) < random.uniform(0.1, 1.1)
    x, y, yaw = *random.uniform(-1, 1, 2) * 10 ** (seed % 7), random.uniform(-4, 4) * (seed % 3 > 0)
    floor = Floor(free, random.uniform(0.02, 1), (x, y, yaw), unknown=~free & (random.random(free.shape) < 0.5))
    world, expected = world_of(floor, members=()), np.pad(np.pad(~free, 1, constant_values=True), 1)
    pixels = np.stack(np.indices(expected.shape)[::-1], axis=-1) - 2
    for corner in [(0.01, 0.01), (0.01, 0.99), (0.99, 0.01), (0.99, 0.99)]:
        points = turned((pixels + corner) * floor.resolution, yaw) + np.array([x, y])
        assert np.array_equal(walls_at(world, points, kind), expected)


@pytest.mark.parametrize("turn", [False, True])
def test_a_straight_wall_is_one_box_whichever_way_it_runs(turn):
    free = ROOM.free.copy()
    free[5:35, 20:23] = free[[10, 20], 23] = False
    walls = world_of(Floor(free.T if turn else free, 0.1), members=()).find("model[@name='map-walls']")
    assert len(walls.findall("link/collision")) == 4 + 1 + 2
    assert walls.findtext("static") == "true"


def test_the_ground_lies_under_a_distant_turned_map():
    ground = world_of(Floor(ROOM.free, 0.1, (5000, 100, math.pi / 2)), members=()).find("model[@name='map-ground']")
    assert numbers(ground, "pose") == pytest.approx([4998, 103, 0, 0, 0, math.pi / 2])
    assert numbers(ground, "link/collision/geometry/plane/size") == pytest.approx([6, 4])


def test_each_robot_stands_at_its_start_under_its_name():
    models = {model.get("name"): model for model in world_of().findall("model") if model.find("static") is None}
    assert {name: numbers(model, "pose").tolist() for name, model in models.items()} == {
        "on": [-1, 0.5, 0, 0, 0, 2],
        "walls": [1, 0, 0, 0, 0, 0],
    }


@pytest.mark.parametrize("radius", RADII)
def test_a_robot_fills_its_radius_and_stands_on_its_wheels(radius):
    reach, bottom = {}, {}
    for link in robot_of(radius).findall("link"):
        for shape in link.findall("collision"):
            x, y, z = (numbers(link, "pose") + numbers(shape, "pose"))[:3]
            size, part = number(shape, "geometry/*/radius"), (link.get("name"), shape.get("name"))
            reach[part] = math.hypot(x, y) + size
            bottom[part] = z - float(shape.findtext("geometry/cylinder/length", 2 * size)) / 2
            assert (number(shape, "surface/friction/ode/mu") > 0) == link.get("name").endswith("wheel")
    assert max(reach.values()) == pytest.approx(radius)
    left, right, front, rear, body = sorted(bottom, key=bottom.get)
    assert (left[0], right[0], bottom[left], bottom[right]) == ("left_wheel", "right_wheel", 0, 0)
    assert 0 < bottom[front] == bottom[rear] < radius / 100 < bottom[body]


@pytest.mark.parametrize("radius", RADII)
def test_the_inertia_is_that_of_real_bodies_and_balances_on_the_axle(radius):
    masses, centres = [], []
    for link in robot_of(radius).findall("link"):
        mass = number(link, "inertial/mass")
        least, middle, most = sorted(number(link, f"inertial/inertia/i{axis}{axis}") for axis in "xyz")
        assert 0 < least <= most < least + middle
        assert 0.2 < most / (mass * number(link, "collision/geometry/*/radius") ** 2) < 1
        masses.append(mass)
        centres.append((numbers(link, "pose") + numbers(link, "inertial/pose"))[:3])
    x, y, height = np.average(centres, axis=0, weights=masses)
    assert (x, y) == pytest.approx((0, 0))
    assert height < radius / 3
    assert max(masses) / min(masses) < 100


@pytest.mark.parametrize("radius", RADII)
def test_the_drive_knows_its_wheels(radius):
    robot = robot_of(radius)
    drive = system(robot, "DiffDrive")
    assert drive.get("filename") == "gz-sim-diff-drive-system"
    size, separation = number(drive, "wheel_radius"), number(drive, "wheel_separation")
    for side, y in [("left_joint", separation / 2), ("right_joint", -separation / 2)]:
        joint = robot.find(f"joint[@name='{drive.findtext(side)}']")
        wheel = robot.find(f"link[@name='{joint.findtext('child')}']")
        assert numbers(wheel, "pose") == pytest.approx([0, y, size, 0, 0, 0])
        assert number(wheel, "collision/geometry/sphere/radius") == size
        assert (joint.get("type"), joint.findtext("axis/xyz")) == ("revolute", "0 1 0")  # positive rolls forward


@pytest.mark.parametrize("radius", RADII)
def test_the_lidar_looks_all_round_from_the_centre_at_bodies_and_walls(radius):
    world = world_of(radius=radius)
    lidar, body = world.find("model/link/sensor"), world.find("model/link/visual[@name='body']")
    assert lidar.findtext("gz_frame_id") == world.findtext("model/plugin/robot_base_frame")
    x, y, z, *turn = numbers(lidar, "pose")
    assert not any([x, y, *turn])
    assert abs(z - numbers(body, "pose")[2]) < number(body, "geometry/cylinder/length") / 2
    assert 2 * number(world, "model/link[@name='left_wheel']/visual//radius") < z
    assert z < numbers(world, "model[@name='map-walls']/link/visual/geometry/box/size")[2]
    assert number(lidar, "lidar/range/min") < radius < number(lidar, "lidar/range/max") / 10
    beams, first, last = (number(lidar, f"lidar/scan/horizontal/{k}") for k in ("samples", "min_angle", "max_angle"))
    assert (last - first) / (beams - 1) * beams == pytest.approx(2 * math.pi)
    from_diagonals = np.degrees(np.linspace(first, last, round(beams))) % 90 - 45
    assert np.abs(from_diagonals).min() == pytest.approx(180 / beams)


def test_a_body_is_its_footprint_with_its_wheels_under_it():
    world = world_of(members=MIXED)
    for name in ("scrubber", "mower"):
        model = world.find(f"model[@name='{name}']")
        for shell in ("collision[@name='body_collision']", "visual[@name='body']"):
            points = model.findall(f"link/{shell}/geometry/polyline/point")
            assert [tuple(map(float, point.text.split())) for point in points] == [*WEDGE, WEDGE[0]]
        for link in model.findall("link"):
            for ball in link.findall("collision/geometry/sphere/../.."):
                centre = Point((numbers(link, "pose") + numbers(ball, "pose"))[:2])
                assert Polygon(WEDGE).contains(centre.buffer(number(ball, "geometry/sphere/radius")))


def test_every_lidar_of_a_mixed_team_is_level_with_every_body_and_above_every_wheel():
    world = world_of(members=MIXED)
    (height,) = {numbers(lidar, "pose")[2] for lidar in world.iter("sensor")}
    assert all(2 * number(tyre, "geometry/cylinder/radius") < height for tyre in world.findall(".//*[@name='tyre']"))
    disc, *prisms = world.findall("model/link/visual[@name='body']")
    assert abs(height - numbers(disc, "pose")[2]) < number(disc, "geometry/cylinder/length") / 2
    assert all(0 < height - numbers(prism, "pose")[2] < number(prism, "geometry/polyline/height") for prism in prisms)


@pytest.mark.parametrize("turning_radius", [0.2, 1.2, 8])
def test_a_turning_radius_gives_ackermann_steering_that_knows_its_wheels(turning_radius):
    world = world_of(members=(MIXED[1], replace(MIXED[2], min_turning_radius=turning_radius)))
    robot = world.find("model[@name='mower']")
    drive = system(robot, "AckermannSteering")
    assert (drive.get("filename"), system(robot, "DiffDrive")) == ("gz-sim-ackermann-steering-system", None)
    assert system(world.find("model[@name='scrubber']"), "AckermannSteering") is None
    base, width = number(drive, "wheel_base"), number(drive, "kingpin_width")
    assert base / math.sin(number(drive, "steering_limit")) == pytest.approx(turning_radius)  # as the system has it
    assert width / 2 < turning_radius
    for side, y in [("left", width / 2), ("right", -width / 2)]:
        kingpin = robot.find(f"joint[@name='{drive.findtext(f'{side}_steering_joint')}']")
        axle = robot.find(f"joint[parent='{kingpin.findtext('child')}']")
        assert (kingpin.findtext("axis/xyz"), axle.findtext("axis/xyz")) == ("0 0 1", "0 1 0")
        assert numbers(robot, f"link[@name='{axle.findtext('child')}']/pose")[:2] == pytest.approx([base, y])


@pytest.mark.parametrize(("yaw", "warns"), [(0.0, False), (-1.57, True)])
def test_a_body_that_starts_in_a_wall_is_warned_of(tmp_path, caplog, yaw, warns):
    write_gazebo_files(tmp_path, ROOM, Team(members=(Member("a", (0.0, -1.4), yaw, footprint=WEDGE),)), lidar=False)
    assert ("a starts with its body in a wall" in caplog.text) == warns


@pytest.mark.parametrize("shape", [(40, 60), (300, 20), (20, 300)])
def test_the_window_opens_on_all_of_the_floor_and_little_else(shape):
    floor = Floor(np.pad(np.ones(shape, bool), ((100, 0), (0, 50))), 0.1, (500, -20, 2))
    scene = world_of(floor, members=()).find("gui/plugin[@filename='MinimalScene']")
    pose = numbers(scene, "camera_pose")
    camera = Rotation.from_euler("xyz", pose[3:]).inv()
    places = floor.to_map(floor.centres(floor.free))
    ahead, left, up = camera.apply(np.pad(places, ((0, 0), (0, 1))) - pose[:3]).T
    half_view = ahead * math.tan(math.radians(number(scene, "horizontal_fov")) / 2)
    assert 0.7 < np.abs([left / half_view, 1.5 * up / half_view]).max() < 1


def test_each_robot_has_its_regions_colour_and_the_floor_its_own():
    world = world_of()
    shown = {
        model.get("name"): numbers(model, "link/visual/material/diffuse")[:3] ** (1 / 2.2)
        for model in world.findall("model")
    }
    for index, member in enumerate(MEMBERS):
        assert shown[member.name] == pytest.approx(robot_colour(index), abs=0.01)
    assert min(math.dist(shown["map-ground"], shown[name]) for name in shown.keys() - {"map-ground"}) > 0.3


def test_the_world_has_nothing_to_fetch():
    assert not {"uri", "include"} & {element.tag for element in world_of().iter()}


@pytest.mark.parametrize("lidar", [False, True])
@pytest.mark.parametrize(("velocity_type", "twist"), [("twist", "Twist"), ("twist_stamped", "TwistStamped")])
def test_the_bridge_carries_the_worlds_topics(lidar, velocity_type, twist):
    world = world_of(lidar=lidar)
    expected = {("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")}
    for name in ("on", "walls"):
        model = world.find(f"model[@name='{name}']")
        odometry, command = system(model, "OdometryPublisher"), system(model, "DiffDrive").findtext("topic")
        assert odometry.findtext("odom_frame") == "map"
        pose = odometry.findtext("odom_topic")
        expected.add((f"/{name}/pose", pose, "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"))
        expected.add((f"/{name}/cmd_vel", command, f"geometry_msgs/msg/{twist}", "gz.msgs.Twist", "ROS_TO_GZ"))
        for scan in model.findall("link/sensor/topic"):
            expected.add((f"/{name}/scan", scan.text, "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"))
    entries = yaml.safe_load(
        encode_bridge(Team(members=MEMBERS, following=Following(velocity_type=velocity_type)), lidar)
    )
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    assert sorted(tuple(entry[key] for key in keys) for entry in entries) == sorted(expected)
    assert len(entries) == (7 if lidar else 5)
    systems = {"physics", "user-commands", "scene-broadcaster", *["sensors"] * lidar}
    assert {plugin.get("filename") for plugin in world.findall("plugin")} == {f"gz-sim-{s}-system" for s in systems}


@pytest.mark.parametrize(("radius", "members"), [*((radius, MEMBERS) for radius in RADII), (0.2, MIXED)])
def test_sdformat_accepts_the_world(tmp_path, radius, members):
    tools = [tool for tool in ("gz", "ign") if shutil.which(tool)]
    tools = [tool for tool in tools if b"--check" in subprocess.run([tool, "sdf", "-h"], capture_output=True).stdout]
    if not tools:
        pytest.skip("neither gz sdf nor ign sdf is installed")
    world, _ = write_gazebo_files(tmp_path, ROOM, Team(Settings(robot_radius=radius), members), lidar=True)
    result = subprocess.run([tools[0], "sdf", "-k", world], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout.strip()) == (0, "Valid.")
    assert "Warning" not in result.stderr
