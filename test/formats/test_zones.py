"""Areas and keep-outs."""

import contextlib

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from PIL import Image
from scipy import ndimage

from darp_ros import Floor, InputError, Robot, Settings, load_team, plan_coverage
from darp_ros.console.edits import spelled_out
from darp_ros.formats.zones import read_areas, read_zones, restrict, zone_files
from darp_ros.geometry.polylines import subdivide

ROOM = Floor(np.ones((80, 120), bool), 0.05)
MASK = "{image: mask.png, resolution: 0.1, origin: [2.03, 1.0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"


def along(plan):
    return np.vstack([subdivide(tour.path[:-1], tour.path[1:], 0.01)[0] for tour in plan.tours])


@pytest.mark.parametrize("seed", range(10))
def test_a_polygon_holds_the_pixels_inside_it_on_a_turned_map(seed):
    rng = np.random.default_rng(seed)
    floor = Floor(ROOM.free, 0.05, (1, -2, rng.uniform(-3, 3)))
    angles = np.sort(rng.uniform(0, 6.28, 9))
    corners = floor.to_map((3, 2) + rng.uniform(0.5, 4, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))
    centres = floor.to_map(floor.centres(floor.free))
    assert np.array_equal(restrict(floor, [corners], []).area.ravel(), Outline(corners).contains_points(centres))
    left = centres[restrict(floor, [], [corners]).free.ravel()]
    for nudge in rng.uniform(-0.017, 0.017, (20, 2)):
        assert not Outline(corners).contains_points(left + nudge).any()


def test_robots_cross_floor_outside_the_area_but_never_a_keep_out():
    floor = restrict(ROOM, read_zones(["4,0 6,0 6,4 4,4"]), read_zones(["2.5,0; 2.52,0; 2.52,3; 2.5,3"]))
    plan = plan_coverage(floor, [Robot("a", (0.5, 0.5))], Settings(tool_width=0.5))

    assert plan.tours[0].area == pytest.approx(8, rel=0.06)
    assert plan.tours[0].length < 35  # the whole room would take over 50
    assert sum(plan.left_out.values()) == pytest.approx(8 - plan.tours[0].area)
    points = along(plan)
    assert np.hypot(points[:, 0] - 2.51, np.maximum(points[:, 1] - 3, 0)).min() >= 0.25


def test_a_nav2_mask_on_another_grid_shuts_its_occupied_pixels_only(tmp_path, caplog):
    shades = np.full((10, 20), 254, np.uint8)
    shades[:, :10], shades[:, 15:] = 0, 205
    Image.fromarray(shades).save(tmp_path / "mask.png")
    (tmp_path / "mask.yaml").write_text(MASK)
    floor = restrict(ROOM, [], read_zones([str(tmp_path / "mask.yaml")]))

    assert not floor.free[20:40, 40:61].any()
    assert floor.free[:, 64:].all()
    assert zone_files([str(tmp_path / "mask.yaml"), "0,0 1,0 1,1"]) == [tmp_path / "mask.yaml", tmp_path / "mask.png"]

    (tmp_path / "mask.yaml").write_text(MASK.replace("0.1}", "0.25}"))
    assert np.array_equal(restrict(ROOM, [], read_zones([str(tmp_path / "mask.yaml")])).free, floor.free)
    assert not caplog.messages, "grey is no keep-out, whether it loads as unknown or as free"


@pytest.mark.parametrize("background", [(205, 205, 205, 255), (0, 0, 0, 0)])
def test_a_grey_or_transparent_background_is_no_keep_out_and_polygons_beside_an_image_are(tmp_path, caplog, background):
    pixels = np.full((40, 60, 4), background, np.uint8)
    pixels[:10, :10] = 0, 0, 0, 255
    Image.fromarray(pixels).save(tmp_path / "mask.png")
    path = tmp_path / "mask.yaml"
    path.write_text(MASK.replace("2.03, 1.0", "0, 0").replace("}", ", polygons: [[[4, 1], [5, 1], [5, 2], [4, 2]]]}"))
    free = restrict(ROOM, [], read_zones([str(path)])).is_free(np.array([(0.5, 3.5), (4.5, 1.5), (2.5, 2)]))
    assert (free.tolist(), caplog.messages) == ([False, False, True], [])
    assert spelled_out((str(path),)) == (str(path),)


def test_a_damaged_mask_gives_a_zone_or_an_input_error(tmp_path):
    pixels = np.full((10, 20, 3), 254, np.uint8)
    pixels[:, :10] = 237, 28, 36
    Image.fromarray(pixels).save(tmp_path / "mask.png", "BMP")
    (tmp_path / "mask.yaml").write_text(MASK)
    whole, rng, shut = np.fromfile(tmp_path / "mask.png", np.uint8), np.random.default_rng(0), []
    for _ in range(100):
        np.where(rng.random(len(whole)) < 0.02, rng.permutation(whole), whole).tofile(tmp_path / "mask.png")
        with contextlib.suppress(InputError):
            shut.append(restrict(ROOM, [], read_zones([str(tmp_path / "mask.yaml")])).kept_out.sum())
    assert 0 < len(shut) < 100
    assert np.median(shut) >= 400


@pytest.mark.parametrize("text", ["(0,0) (2.5,0) (2,1)", "(0, 0), (2.5, 0), (2, 1)", "[[0, 0], [2.5, 0], [2, 1]]"])
def test_corners_may_stand_in_brackets(text):
    assert read_zones([text])[0].tolist() == [[0, 0], [2.5, 0], [2, 1]]


def test_a_team_file_names_zones_beside_itself(tmp_path):
    (tmp_path / "lawn.yaml").write_text("format: 1.0\npolygons:\n  - [[0, 0], [2, 0], [2, 1], [0, 1]]\n")
    (tmp_path / "team.yaml").write_text('area: lawn.yaml\nkeep_out: ["0,0 1,0 1,1"]\nrobots: [{name: a}]')
    team = load_team(tmp_path / "team.yaml")
    assert restrict(ROOM, read_zones(team.area), []).area.sum() == 800
    assert read_zones(team.keep_out)[0].tolist() == [[0, 0], [1, 0], [1, 1]]


def test_a_teams_floor_has_its_zones(tmp_path, write_map):
    write_map(np.full((20, 40), 254), origin=[0, 0, 0])
    zones = "area: 0,0 2,0 2,2 0,2\nkeep_out: 3,1 4,1 4,2\nrobots: [{name: a}]"
    (tmp_path / "team.yaml").write_text(f"map: floor.yaml\n{zones}")
    floor = load_team(tmp_path / "team.yaml").floor()
    assert (floor.work.sum(), floor.is_free(np.array([(3.8, 1.2), (3, 0.5)])).tolist()) == (400, [False, True])
    (tmp_path / "team.yaml").write_text(zones)
    with pytest.raises(InputError, match="must name a map"):
        load_team(tmp_path / "team.yaml").floor()


@pytest.mark.parametrize("form", ["%s", "[%s]", "[%s, '0,0 1,0 1,1']"])
def test_a_team_file_may_list_the_corners(tmp_path, form):
    (tmp_path / "team.yaml").write_text(f"area: {form % '[[0, 0], [2.5, 0], [2, -1e-7]]'}\nrobots: [{{name: a}}]")
    assert read_zones(load_team(tmp_path / "team.yaml").area)[0].tolist() == [[0, 0], [2.5, 0], [2, -1e-7]]


def test_a_zone_that_misses_the_map_gets_a_warning(caplog):
    restrict(ROOM, [], read_zones(["1,1 2,1 2,2", "48,11 49,11 49,12"]))
    assert caplog.messages == ["keep-out number 2 holds no pixel of the map"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0", "3 or more"),
        ("1,1 1,1", "must lie apart"),
        ("0,0 1,5,0 2,2", "x,y"),
        ("0,0 1e300,0 2,2", "m from 0"),
        ("0,0 2,0 0,1 2,1", "cross"),
        ("0,0 16,0 7.5,2 8.5,2", "cross"),
        ("0,3 2,-2 -3,1 3,1 -2,-2", "cross"),
        ("nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_a_bad_zone_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_zones([text])


def test_an_area_with_no_free_floor_is_refused():
    with pytest.raises(InputError, match="holds no free floor"):
        plan_coverage(restrict(ROOM, read_zones(["10,10 11,10 11,11"]), []), [Robot("a", (1, 1))])


@pytest.mark.parametrize(
    "text", ["1,1 2,1 3,1", "0,0 4,0 4,3 0,3 0.01,-0.02", "0,0 5,0 5,3 0,3 0,0 1,1 1,2 4,2 4,1 1,1"]
)
def test_a_line_an_outline_that_overshoots_and_a_ring_with_a_slit_are_zones(text):
    assert not restrict(ROOM, [], read_zones([text])).free.all()


@pytest.mark.parametrize("ends", ["1,-1 1,9", "-1,-0.7 9,8.1"])
def test_two_points_are_a_wall_that_no_diagonal_step_crosses_and_no_area(ends):
    assert ndimage.label(restrict(ROOM, [], read_zones([ends])).free, np.ones((3, 3)))[1] == 2
    with pytest.raises(InputError, match="only a keep-out may be a line"):
        read_areas([ends])


@pytest.mark.parametrize(
    ("paint", "counts", "warning"),
    [
        ((237, 28, 36), True, "too light for Nav2"),
        ((0, 0, 200), True, ""),
        ((255, 215, 215), False, "too pale"),
        ((195, 195, 195), False, "too pale"),
        ((150, 150, 150), False, "too pale"),
        ((202, 202, 202), False, "grey or transparent over 1.0 m^2"),
        ((254, 254, 254), False, "keep-out number 1 holds no free floor"),
    ],
)
def test_a_keep_out_painted_on_a_copy_of_the_map_counts_or_gets_a_warning(tmp_path, caplog, paint, counts, warning):
    pixels = np.pad(np.full((30, 30, 3), 254, np.uint8), ((2, 2), (2, 2), (0, 0)))
    floor = Floor(pixels[..., 0] > 0, 0.1, (2.03, 1.0, 0.0))
    pixels[12:22, 12:22] = paint
    Image.fromarray(pixels).save(tmp_path / "mask.png")
    (tmp_path / "mask.yaml").write_text(MASK.replace("0.1}", "0.196}"))
    assert restrict(floor, [], read_zones([str(tmp_path / "mask.yaml")])).free.sum() == 900 - 100 * counts
    assert warning in caplog.text if warning else not caplog.messages


@pytest.mark.parametrize("is_mapped", [False, True])
def test_a_wide_tool_is_kept_out_of_a_keep_out_if_the_user_says_so(is_mapped):
    free = np.ones((160, 200), bool)
    free[58:102, 78:122] = not is_mapped
    floor = restrict(Floor(free, 0.05), [], read_zones(["4,3 6,3 6,5 4,5"]))
    plans = {
        choice: plan_coverage(floor, [Robot("a", (1, 1))], Settings(1.4, effort="quick", tool_in_keep_outs=choice))
        for choice in ("warn", "allow", "forbid")
    }
    assert [len(plan.warnings) for plan in plans.values()] == [1, 0, 0]
    assert np.hypot(*np.maximum(np.abs(along(plans["forbid"]) - (5, 4)) - 1, 0).T).min() >= 0.7 + 0.05
    assert plans["forbid"].tours[0].area > 0.95 * (80 - 4)
    with pytest.raises(InputError, match=r"a at .* is in a keep-out"):
        plan_coverage(floor, [Robot("a", (5, 4))])


def test_a_keep_out_with_a_far_corner_shuts_what_its_near_part_does():
    far, near = (restrict(ROOM, [], read_zones([f"1,1 1,2 {rest}"])) for rest in ("-99999999,-99999999", "-2,-1 -2,-2"))
    assert far.kept_out[25, 15]
    assert np.array_equal(far.kept_out, near.kept_out)


def test_a_polygon_is_read_once_and_cannot_be_changed():
    first, again = (read_zones(["1,1 2,1 2,2"])[0] for _ in range(2))
    assert first is again
    with pytest.raises(ValueError, match="read-only"):
        first[0] = 5


@pytest.mark.parametrize("texts", [["1,1 2,1 2,2"] * 1001, [" ".join(f"{x},{x % 2}" for x in range(20_001))]])
def test_too_many_zones_or_corners_are_refused_in_a_short_message(texts):
    with pytest.raises(InputError, match="the limits are") as refusal:
        read_zones(texts)
    assert len(str(refusal.value)) < 400


def test_many_zones_shut_what_each_does_alone_also_after_an_edit(caplog):
    rng = np.random.default_rng(0)
    zones = [rng.uniform(0.5, 3.5, 2) + rng.uniform(-0.2, 0.2, (3, 2)) for _ in range(120)]
    alone = [restrict(ROOM, [], [zone]).kept_out for zone in zones]
    for kept in (slice(119), slice(120), slice(1, 120)):
        assert np.array_equal(restrict(ROOM, [], zones[kept]).kept_out, np.any(alone[kept], axis=0))
    restrict(ROOM, [], [*zones, zones[0] + 100])
    assert caplog.messages == ["keep-out number 121 holds no pixel of the map"]


@pytest.mark.parametrize("yaw", [0, 0.3])
def test_a_mask_that_is_far_away_or_very_fine_is_painted_within_the_map(yaw):
    floor, paint = Floor(np.ones((8, 8), bool), 1.0), np.ones((50, 50), bool)
    assert restrict(floor, [], [Floor(paint, 0.1, (9e7, -9e7, yaw))]).free.all()
    shut = restrict(floor, [], [Floor(paint, 0.00001, (3.5, 2.5, yaw))]).kept_out
    assert shut[2, 3]
    assert shut.sum() <= 9


def test_a_file_is_read_again_only_once_it_has_changed(tmp_path):
    path = tmp_path / "zones.yaml"
    path.write_text("polygons: [[[0, 0], [4, 0], [4, 3]]]")
    assert read_zones([str(path)])[0] is read_zones([str(path)])[0]
    path.write_text("polygons: [[[0, 0], [4, 0], [4, 5]]]")
    assert read_zones([str(path)])[0][2].tolist() == [4, 5]
