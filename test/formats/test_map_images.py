"""Every kind of image gives the same floor, and a damaged one gives our own error."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from darp_ros import InputError, load_map

GREY = np.array([[0, 205, 254], [254, 254, 0]], np.uint8)
DEEP = GREY.astype(np.uint16) * 257


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def palette_image():
    image = Image.frombytes("P", (3, 2), bytes([2, 0, 1, 1, 1, 2]))
    image.putpalette([205] * 3 + [254] * 3 + [0] * 3)
    return image


def png_that_claims(side):
    data = saved(Image.fromarray(GREY))
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


KINDS = {
    "binary PGM": b"P5\n# CREATOR: map_saver\n3 2\n255\n" + GREY.tobytes(),
    "binary PGM, CRLF": b"P5\r\n3 2\r\n255\r\n" + GREY.tobytes(),
    "16-bit PGM": b"P5 3 2 65535\n" + DEEP.astype(">u2").tobytes(),
    "text PGM": b"P2\r\n3 # wide\r\n2\r\n255\r\n0 205 254 # top\r\n254 254 0\r\n",
    "text PGM out of 1000": b"P2 3 2 1000\n0 804 996\n996 996 0",
    "16-bit PNG": saved(Image.fromarray(DEEP)),
    "palette PNG": saved(palette_image()),
    **{f"{mode} PNG": saved(Image.fromarray(GREY).convert(mode)) for mode in ("L", "LA", "RGB", "RGBA")},
    **{f"{mode} BMP": saved(Image.fromarray(GREY).convert(mode), "BMP") for mode in ("L", "RGB")},
    **{kind: saved(Image.fromarray(GREY), kind, quality=100) for kind in ("GIF", "JPEG")},
    "TIFF": saved(Image.fromarray(GREY), "TIFF"),
}


@pytest.fixture
def load_image(write_map):
    def load(data):
        path = write_map(image="image")
        path.with_name("image").write_bytes(data)
        return load_map(path)

    return load


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_same_floor(load_image, kind):
    floor = load_image(KINDS[kind])
    assert np.array_equal(floor.free, GREY[::-1] == 254)
    assert np.array_equal(floor.unknown, GREY[::-1] == 205)


def test_the_shade_is_the_plain_mean_of_the_colours(write_map):
    # Weighted by what the eye sees, it would be the other way round.
    assert load_map(write_map([[[255, 255, 100], [255, 130, 255]]])).free.tolist() == [[False, True]]


@pytest.mark.parametrize(("mode", "shade", "free"), [("trinary", 255, False), ("scale", 255, False), ("raw", 0, True)])
def test_a_pixel_that_is_not_opaque_is_unknown_unless_raw(write_map, mode, shade, free):
    floor = load_map(write_map([[[shade] * 3 + [255], [shade] * 3 + [254]]], mode=mode))
    assert floor.free.tolist() == [[True, free]]
    assert floor.unknown.tolist() == [[False, not free]]


def test_a_transparent_palette_entry_is_unknown(load_image):
    floor = load_image(saved(palette_image(), transparency=2))
    assert np.array_equal(floor.unknown, GREY[::-1] != 254)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"P5 3 2 255\n\0\0", "cut short"),
        (b"P5 3\n", "header"),
        (b"P2 2 1 255\n0 x", "whole numbers"),
        (b"P2 2 1 15\n0 16", "outside 0 to 15"),
        (b"P5 90000 90000 255\n\0", "64,000,000"),
        (png_that_claims(90_000), "64,000,000"),
        (png_that_claims(10_000), "64,000,000"),
        (KINDS["RGB BMP"][:-10], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(load_image, data, cause):
    with pytest.raises(InputError, match=f"image: .*{cause}"):
        load_image(data)


@pytest.mark.parametrize("kind", KINDS)
def test_random_damage_gives_a_floor_or_an_input_error(load_image, kind):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(40):
        data = bytearray(KINDS[kind])
        data[random.integers(min(len(data), 80))] = random.integers(256)
        try:
            assert load_image(bytes(data[: len(data) - random.integers(3)])).free.size
        except InputError:
            refused += 1
    assert refused
