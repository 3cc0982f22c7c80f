"""Shades that may mislead: unexplored grey, graded floor, pale windows, costs in a mask, and no floor at all."""

import re

import numpy as np
import pytest
from PIL import Image

from darp_ros import InputError, load_map
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.masks import load_mask

FULL_RANGE = {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}
ORIGIN = {"origin": [0, 0, 0], "resolution": 0.05}


def house(outside=205):
    """A room of rows and columns 23 to 96, whose north wall has a gap at columns 50 to 69."""
    shades = np.full((120, 120), outside)
    shades[20:100, 20:100] = 0
    shades[23:97, 23:97] = shades[20:23, 50:70] = 254
    return shades


def graded(outside, noise):
    shades, rows = house(outside), np.linspace(250, 180, 74)[:, None]
    shades[23:97, 23:97] = (rows + np.random.default_rng(0).normal(0, noise, (74, 74))).clip(170, 254)
    return shades


@pytest.mark.parametrize("noise", [0, 6])
def test_graded_floor_is_floor_in_every_shade(write_map, caplog, noise):
    assert load_map(write_map(graded(128, noise), free_thresh=0.35)).free[23:97, 23:97].all()
    assert not caplog.messages


def test_unexplored_grey_beside_graded_floor_is_kept_out(write_map):
    free = load_map(write_map(graded(205, 6), free_thresh=0.35)).free
    assert not free[100:].any()
    assert free[23:97, 23:97].mean() > 0.99


@pytest.mark.parametrize("quality", [15, 50, 90])
@pytest.mark.parametrize("outside", [205, 0], ids=["all round", "one small patch"])
def test_unexplored_grey_is_kept_out_after_a_jpeg(write_map, tmp_path, quality, outside):
    shades = house(outside)
    shades[53:67, 53:67] = 205
    Image.fromarray(shades.astype(np.uint8)).save(tmp_path / "floor.jpg", quality=quality)
    free = load_map(write_map(image="floor.jpg", free_thresh=0.25)).free
    assert free[55:65, 55:65].mean() < 0.1
    assert not free[104:].any()
    assert free[32:48, 32:88].all()


def drawing(floor=(255, 255, 255)):
    pixels = np.dstack([house(254)] * 3)
    pixels[23:97, 23:97] = floor
    return pixels


@pytest.mark.parametrize("image", ["floor.png", "floor.jpg"])
@pytest.mark.parametrize("floor", [(255, 255, 255), (255, 245, 220)], ids=["white", "beige"])
@pytest.mark.parametrize("glass", [(190, 220, 250), (230, 245, 255)])
def test_a_pale_window_gets_a_warning_with_its_place(write_map, caplog, image, floor, glass):
    pixels = drawing(floor)
    pixels[20:23, 50:70] = glass
    load_map(write_map(np.kron(pixels, np.ones((2, 2, 1))), image=image, origin=[1, 0, 0], resolution=0.025))
    place = re.search(r"gap in a wall at \((.*?), (.*?)\), and", caplog.text)
    assert (float(place[1]), float(place[2])) == pytest.approx((4, 4.93), abs=0.15)


def test_a_filled_room_a_rug_and_a_sofa_at_a_wall_are_no_windows(write_map, caplog):
    pixels = drawing((255, 245, 220))
    pixels[50:56, 40:70] = pixels[60:90, 23:30] = 200, 220, 255
    load_map(write_map(pixels, **ORIGIN))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("pixels", "changes", "cause"),
    [
        ([[0, 180]], {}, "free_thresh of 0.295 or more"),
        ([[255, 60]], {"negate": 1}, "free_thresh of 0.236 or more"),
        ([[0, 254]], FULL_RANGE, "free_thresh of 0.004 or more"),
        ([[254, 254]], {"negate": 1}, "is negate right"),
        ([[205, 254]], {"mode": "raw"}, "is the mode right"),
        ([[0, 205]], {}, "grey 205"),
        ([[[0, 0, 0, 255], [0, 0, 0, 0]]], {}, "transparent"),
        ([[[0, 0, 0, 250], [255, 255, 255, 250]]], {}, "transparent"),
    ],
)
def test_a_map_with_no_floor_is_refused_with_the_cause(write_map, pixels, changes, cause):
    with pytest.raises(InputError, match=f"floor.yaml: the map has no free floor: .*{cause}"):
        load_map(write_map(np.repeat(pixels, 10, axis=1), **changes))


def test_a_speck_of_white_on_a_transparent_sheet_gets_a_warning(write_map, caplog):
    pixels = np.zeros((50, 50, 4))
    pixels[:2, :2] = 255
    load_map(write_map(pixels))
    assert "hardly any free floor: its image is transparent" in caplog.text


@pytest.mark.parametrize(
    ("changes", "white", "paint", "is_zone", "warning"),
    [
        (FULL_RANGE, 254, 0, True, ""),
        (FULL_RANGE, 254, 1, True, ""),  # 99.6 is rounded to 100
        (FULL_RANGE, 254, 12, True, "too light for Nav2"),
        (FULL_RANGE, 254, (237, 28, 36), True, "too light for Nav2"),
        (FULL_RANGE, 254, 128, False, "25 grey pixels, such as at (0.62, 0.38), are only a cost"),
        (FULL_RANGE | {"negate": 1}, 1, 255, True, ""),
        (FULL_RANGE | {"negate": 1}, 1, 128, False, "only a cost"),
        ({"mode": "scale"}, 205, 89, True, ""),
        ({"mode": "scale"}, 254, 100, False, "only a cost"),
        ({"mode": "raw"}, 0, 100, True, ""),
        ({"mode": "raw"}, 0, 99, False, "only a cost"),
    ],
)
def test_a_mask_holds_what_nav2_forbids_and_not_what_only_costs(
    write_map, caplog, changes, white, paint, is_zone, warning
):
    pixels = np.full((20, 20, 3), white)
    pixels[10:15, 10:15] = paint
    assert load_mask(read_map_file(write_map(pixels, **changes, **ORIGIN))).free.sum() == 25 * is_zone
    assert len(caplog.messages) == bool(warning)
    assert warning in caplog.text
