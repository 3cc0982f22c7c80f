"""A map's YAML file: what it means, and how its faults are reported."""

import codecs

import numpy as np
import pytest

from darp_ros import InputError, load_map

SHADES = [[0, 50, 128, 205, 254]]


def test_the_bottom_of_the_image_is_row_zero(write_map):
    floor = load_map(write_map([[0, 205], [254, 0], [254, 254]]))
    assert floor.free.tolist() == [[True, True], [True, False], [False, False]]
    assert floor.unknown.tolist() == [[False, False], [False, False], [False, True]]
    assert (floor.resolution, floor.origin) == (0.1, (1.5, -2.0, 0.25))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "##??."),
        ({"negate": "false"}, "##??."),
        ({"negate": 1}, ".??##"),
        ({"negate": "Yes"}, ".??##"),
        ({"mode": "Scale"}, "####."),
        ({"mode": "RAW", "negate": 1}, ".#???"),
        ({"free_thresh": "5e-1"}, "##.?."),
        ({"saved_by": "a tool of its own"}, "##??."),
    ],
)
def test_shades_become_free_occupied_or_unknown(write_map, changes, expected):
    floor = load_map(write_map(SHADES, **changes))
    assert "".join(np.select([floor.free, floor.unknown], [".", "?"], "#")[0]) == expected


def test_an_occupancy_at_the_threshold_is_free(write_map):
    assert load_map(write_map([[203, 204]], free_thresh=0.2)).free.tolist() == [[False, True]]


def test_unexplored_grey_is_no_floor_unless_the_user_says_so_or_there_is_no_other(write_map, caplog):
    load_map(write_map(SHADES))
    load_map(write_map([[0, 254]], free_thresh=0.25))
    assert not caplog.messages
    floor = load_map(write_map(SHADES, free_thresh=0.25))
    assert (floor.free[0, 3], floor.unknown[0, 3], floor.free[0, 4]) == (False, True, True)
    assert "grey 205" in caplog.text
    assert load_map(write_map(SHADES, free_thresh=0.25, mode="scale")).free[0, 3]
    assert load_map(write_map([[204, 209, 254]], free_thresh=0.25)).free.tolist() == [[False, False, True]]
    assert load_map(write_map([[0, 205]], free_thresh=0.25)).free[0, 1]


@pytest.mark.parametrize("folder", ["/robot/maps/", "maps/", "C:\\Users\\site\\", "~/maps/"])
def test_an_image_that_is_named_by_a_path_on_another_computer_is_found_beside_the_file(write_map, folder, caplog):
    path = write_map(SHADES)
    path.write_text(path.read_text().replace("image: ", f"image: {folder}"))
    assert load_map(path).free.tolist() == [[False, False, False, False, True]]
    assert "there is no image" in caplog.text


def test_a_keep_out_in_a_maps_file_is_said_to_be_ignored(write_map, caplog):
    load_map(write_map([[254]], keep_out="'0,0 1,0 1,1'"))
    assert "keep_out is ignored in a map's file" in caplog.text


@pytest.mark.parametrize("yaw", ["nan", "-nan", ".NaN", "-nan(ind)"])
def test_a_yaw_that_is_not_a_number_is_0(write_map, yaw):
    assert load_map(write_map(SHADES, origin=f"[1, 2, {yaw}]")).origin == (1, 2, 0)
    with pytest.raises(InputError, match="origin must be"):
        load_map(write_map(SHADES, origin=f"[1, {yaw}, 0]"))


@pytest.mark.parametrize(("name", "kind"), [("a.gpx", "GPX"), ("a.gpkg", "GeoPackage"), ("a.pbstream", "SLAM")])
def test_a_format_that_is_not_read_is_named_with_how_to_convert_it(tmp_path, name, kind):
    (tmp_path / name).write_bytes(b"<x>\0\1")
    with pytest.raises(InputError, match=f"{kind}.*convert it"):
        load_map(tmp_path / name)


def test_a_misspelt_mode_gets_a_warning(write_map, caplog):
    load_map(write_map(SHADES, mdoe="raw"))
    assert "did you mean mode?" in caplog.text


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "utf-16"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "utf-32"),
        (b"", "cp1252"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editor_may_save_the_file(write_map, mark, encoding, newline):
    path = write_map(SHADES, image="2e étage.PNG")
    text = "# relevé à 5 €\n" + path.read_text("utf-8").replace(": ", ":\t", 1).replace(": ", ":\xa0", 1)
    path.write_bytes(mark + text.replace("\n", newline).encode(encoding))
    assert load_map(path).free.tolist() == [[False, False, False, False, True]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"resolution": "0,05"}, "decimal comma in 0,05: write 0.05"),
        ({"resolution": 0}, "resolution must be between"),
        ({"resolution": "nan"}, "resolution must be a finite number"),
        ({"resolution": ""}, "resolution has no value"),
        ({"resolution": None, "resolutoin": 0.1}, "'resolutoin' a misspelling"),
        ({"negate": None}, "negate is missing"),
        ({"negate": "maybe"}, "negate must be true or false"),
        ({"origin": [1, 2]}, r"origin must be \[x, y, yaw\], not 2 numbers"),
        ({"origin": "[-1,5, 2,5, 0]"}, "line 3: -1,5 looks like a decimal comma"),
        ({"origin": "[1, 2"}, "line 4: not valid YAML"),
        ({"mode": "binary"}, "mode must be one of trinary, scale, raw"),
        ({"free_thresh": 25}, "free_thresh must be between 0 and 1"),
        ({"free_thresh": 0.65, "occupied_thresh": 0.2}, "swapped"),
        ({"image": "gone.png"}, "gone.png: cannot be read"),
        ({"image": "floor.yaml"}, "not a PGM, PNG"),
    ],
)
def test_a_fault_is_named_with_its_file(write_map, changes, cause):
    write_map(SHADES)
    with pytest.raises(InputError, match=f"floor.yaml: .*{cause}"):
        load_map(write_map(**changes))


def test_the_image_is_not_taken_for_the_map_file(write_map):
    with pytest.raises(InputError, match="give the YAML file"):
        load_map(write_map(SHADES).with_suffix(".png"))
