"""The picture, judged by its pixels."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence
from room_floors import boxed
from scipy import ndimage

from darp_ros import Robot, RoomPlan, Rooms, Settings, save_picture, with_rooms
from darp_ros.model.floor import Pattern
from darp_ros.model.plan import LeftOut
from darp_ros.pictures.animation import encode_animation
from darp_ros.pictures.colours import robot_colour, robot_tint
from darp_ros.pictures.drawing import draw_plan
from darp_ros.tasks.simulating import left_out_in_status


def patch_of(path, colour):
    """The pixels, as (x, y) with y upwards, of the largest patch of one colour."""
    with Image.open(path) as image:
        pixels = np.asarray(image.convert("RGB"))[::-1]
    labels, _ = ndimage.label((np.abs(pixels - 255 * np.array(colour)) < 2).all(axis=-1))
    return np.argwhere(labels == np.bincount(labels[labels > 0]).argmax())[:, ::-1]


def frames_of(gif):
    with Image.open(io.BytesIO(gif)) as animation:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(animation)]


def extent_of(frame, colour):
    """The least and the greatest (x, y), with y upwards, of the pixels of one colour, less any stray ones."""
    pixels = ndimage.binary_opening((np.abs(frame[::-1] - 255 * np.array(colour)) < 12).all(axis=-1), np.ones((3, 3)))
    points = np.argwhere(pixels)[:, ::-1]
    return points.min(axis=0), points.max(axis=0) + 1


@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_regions_lie_under_their_tours_in_the_maps_frame(make_plan, tmp_path, yaw):
    save_picture(make_plan(origin=(-20.0, 7.0, yaw)), tmp_path / "plan.png")
    colours = np.array([robot_colour(0), robot_colour(1)])
    tours = [patch_of(tmp_path / "plan.png", colour).mean(axis=0) for colour in colours]
    regions = [patch_of(tmp_path / "plan.png", 0.75 + colour / 4).mean(axis=0) for colour in colours]
    across, up = regions[1] - regions[0]
    assert math.atan2(up, across) == pytest.approx(yaw, abs=0.03)
    for tour, region in zip(tours, regions, strict=True):
        assert math.dist(tour, region) < 0.1 * math.hypot(across, up)


def test_transit_is_drawn_thinner_than_work(make_plan):
    plan = make_plan(names=["a"])
    (axes,) = draw_plan(replace(plan, tours=(replace(plan.tours[0], work=((0.25, 0.75),)),))).axes
    whole, work = axes.lines[:2]
    assert work.get_ydata()[[0, -1]] == pytest.approx([1.75, 2.25])
    assert work.get_linewidth() > 2 * whole.get_linewidth()


def test_a_body_is_drawn_at_its_start_and_its_reversing_in_a_style_of_its_own(make_plan):
    plan = make_plan(names=["a"])
    footprint = [[0.8, 0.2], [-0.1, 0.2], [-0.1, -0.2], [0.8, -0.2]]
    robot = Robot("a", (4, 1.5), yaw=math.pi / 2, footprint=footprint, tool_offset=(0.5, 0), tool_width=0.3)
    poses = np.array([[4, 1.5, math.pi / 2], [4, 2, math.pi / 2], [4, 1.5, math.pi / 2]])
    (axes,) = draw_plan(replace(plan, tours=(replace(plan.tours[0], robot=robot, poses=poses),))).axes
    outline, tool, _ = axes.patches
    assert np.allclose(outline.get_xy()[:4], [[3.8, 2.3], [3.8, 1.4], [4.2, 1.4], [4.2, 2.3]])
    assert (*tool.center, tool.radius) == pytest.approx((4, 2, 0.15))
    assert np.array_equal(axes.collections[0].get_segments(), [[[4, 2], [4, 1.5]]])
    assert "in reverse" in [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_title_gives_the_share_of_all_the_floor(make_plan):
    plan = make_plan()
    (axes,) = draw_plan(replace(plan, tours=plan.tours[:1])).axes
    assert axes.get_title("left") == "1 robot, 48.7% of all the floor covered in 6 s"


def test_an_animation_shows_each_robots_charge(make_plan):
    plan, poses = make_plan(), np.tile([[2.0, 2.0, 0.0], [5.0, 2.0, 0.0]], (2, 1, 1))
    gif = encode_animation(plan.floor, [plan.settings] * 2, np.arange(2.0), poses, np.array([[1.0, 0.5], [0.5, 1.0]]))
    frames = frames_of(gif)
    for robot, sign in enumerate((-1, 1)):
        first, last = (
            (np.abs(frame - 255 * np.array(robot_colour(robot))) < 20).all(axis=-1).sum() for frame in frames
        )
        assert sign * (last - first) > 20


def test_an_animation_turns_a_body_and_sweeps_under_its_tool_but_not_in_reverse(make_plan):
    footprint = [[0.8, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.8, -0.2]]
    body = Settings(footprint=footprint, tool_offset=(0.5, 0), tool_width=0.3, allow_reversing=True)
    poses = np.array([[[4, 1.5, math.pi / 2]], [[4, 1.5, 0]], [[5, 1.5, 0]], [[2, 1.5, 0]]])
    first, *_, last = frames_of(encode_animation(make_plan().floor, [body], np.arange(4.0), poses, np.zeros((4, 0))))
    low, high = extent_of(first, robot_colour(0))
    metre = (high - low)[1]
    assert (high - low) / metre == pytest.approx((0.4, 1), abs=0.04)
    origin = low + 0.2 * metre

    def placed(colour):
        return (np.array(extent_of(last, colour)) - origin) / metre + (4, 1.5)

    assert placed(robot_colour(0)) == pytest.approx(np.array([(1.8, 1.3), (2.8, 1.7)]), abs=0.08)
    assert placed(robot_tint(0)) == pytest.approx(np.array([(3.85, 1.35), (5.65, 2.15)]), abs=0.08)


def test_the_view_is_cropped_to_the_floor(make_plan):
    (axes,) = draw_plan(make_plan()).axes
    assert axes.get_xlim() == pytest.approx((1, 7), abs=0.5)
    assert axes.get_ylim() == pytest.approx((1, 3), abs=0.5)


def test_the_legend_names_every_robot_and_the_missed_floor(make_plan):
    (axes,) = draw_plan(make_plan(names=("_spare", "b_2"))).axes
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels[:4] == ["_spare, 6 s", "b_2, 7 s", "start", "missed, 0.16 m²"]


def test_the_regions_of_a_large_team_are_numbered(make_plan):
    (axes,) = draw_plan(make_plan(names=[f"r{number}" for number in range(30)])).axes
    assert {str(number) for number in range(1, 31)} <= {text.get_text() for text in axes.texts}


def test_a_hundred_robots_have_a_hundred_colours():
    colours = np.array([robot_colour(index) for index in range(100)])
    assert len(np.unique(np.rint(255 * colours), axis=0)) == 100
    assert ((colours >= 0) & (colours <= 1)).all()


def test_rooms_are_named_with_their_rules_and_progress_and_barred_floor_is_hatched(make_plan):
    plan = make_plan()
    rooms = Rooms(
        [boxed("West", 1, 1, 4, 3, passes=2), boxed("East", 4, 1, 7, 3)], [boxed("Mat", 6, 1, 7, 2, cover=False)]
    )
    done = RoomPlan("West", 6.0, 0.974, ("a",), 2.0, 61.0)
    (axes,) = draw_plan(replace(plan, floor=with_rooms(plan.floor, rooms), rooms=(done,))).axes
    places = {text.get_text(): text.get_position() for text in axes.texts}
    assert places["West"] == places["2 passes\n97.4%\n2\N{EN DASH}61 s"] == pytest.approx((2.5, 2), abs=0.2)
    assert places["Mat"] == places["no tool"] == pytest.approx((6.5, 1.5), abs=0.2)
    assert 4.5 < places["East"][0] < 6
    assert {"room", "zone", "no tool"} < {text.get_text() for text in axes.get_legend().get_texts()}


def test_floor_that_a_tool_sweeps_outside_the_area_is_shown(make_plan):
    plan = make_plan(names=["a"])
    floor = replace(plan.floor, area=np.zeros_like(plan.floor.free))
    floor.area[tuple(np.argwhere(floor.free)[0])] = True

    def swept_too(work):
        (axes,) = draw_plan(replace(plan, floor=floor, tours=(replace(plan.tours[0], work=work),))).axes
        labels = [text.get_text() for text in axes.get_legend().get_texts()]
        return sum(float(label.split()[2]) for label in labels if label.startswith("swept too"))

    assert swept_too(()) == 0
    assert swept_too(((0.0, 1.0),)) == pytest.approx(1 * 0.4 + math.pi * 0.2**2, rel=0.15)


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("pattern", "floor", "last"),
    [
        (Pattern.ROOMS, "floor", ["obstacle", "unknown"]),
        (Pattern.HEADLAND, "ground", ["obstacle", "outside the field"]),
        (Pattern.SURVEY, "ground", ["no-fly zone", "outside the field"]),
    ],
)
def test_a_field_has_words_of_its_own(make_plan, pattern, floor, last):
    plan = make_plan()
    figure = draw_plan(replace(plan, floor=replace(plan.floor, pattern=pattern)))
    assert legend_of(figure)[-2:] == last
    assert figure.axes[0].texts[-1].get_text().endswith(f"of the {floor} that a tool can reach")


def test_the_legend_of_a_mission_has_the_areas_that_its_planner_has_counted(make_plan):
    left = {"missed": 4.5, "obstructed": 0.13, "too_tight": 42.8, "cut_off": 1.0}
    left_out = left_out_in_status({"left": left})
    assert left_out[LeftOut.MISSED] == pytest.approx(4.63)
    legend = legend_of(draw_plan(make_plan(), left_out=left_out))
    assert [text for text in legend if "m²" in text] == ["missed, 4.63 m²", "too tight, 42.80 m²", "cut off, 1.00 m²"]
