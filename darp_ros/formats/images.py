"""Reading a map's image as shades of grey."""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, UnidentifiedImageError

from darp_ros.formats.reading import read_bytes
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.floor import MAX_PIXELS, check_size

MAX_BYTES = 300_000_000
WHITE = 3 * 255
BLUE, OTHER_TINT = 1, 2

_FAINT_TINT = 12  # of 255: the least that the eye takes for a colour
_TINT = 30  # of 255, by which red, green and blue may differ in a grey
_KINDS = ("PNG", "BMP", "PPM", "JPEG", "GIF", "TIFF")
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM_HEADER = re.compile(rb"P([25])" + (_GAP + rb"(\d{1,12})") * 3 + rb"(?:#[^\r\n]*)?\s")
_PGM_HEADER_BYTES = 65_536
_MOST_COMMENTS = 1_000_000
_MOST_TEXT_BYTES = 10_000_000  # of a text PBM or PPM, which Pillow reads very slowly


class Shades(NamedTuple):
    """An image with row 0 at the top.

    `brightness` is red + green + blue, 0 to WHITE: the mean without its rounding. What is `painted` is in colour,
    or dark on a layer that shows through. `tints` is BLUE or OTHER_TINT for even the faintest colour, and else 0.
    """

    brightness: Ints
    opaque: Mask
    painted: Mask
    tints: Ints


def read_image(path: Path) -> Shades:
    """The shades of an image. Its kind is told from its contents, not from its name."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((b"P2", b"P5")):
        return _read_pgm(data)
    if data.startswith((b"P1", b"P3")) and len(data) > _MOST_TEXT_BYTES:
        raise InputError(f"the limit for a text PBM or PPM is {_MOST_TEXT_BYTES:,} bytes; save it as PNG")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about sizes that we refuse anyway, and metadata that we do not use
            with Image.open(io.BytesIO(data), formats=_KINDS) as image:
                check_size(*image.size)
                return _shades(image)
    except UnidentifiedImageError:
        raise InputError("this is not a PGM, PNG, BMP, JPEG, GIF or TIFF image") from None
    except Image.DecompressionBombError:
        raise InputError(f"the image has more than the limit of {MAX_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, ValueError, EOFError, TypeError) as error:  # Pillow's decoders raise all of these
        raise InputError(f"the image is damaged: {error}") from None


def _shades(image: Image.Image) -> Shades:
    if image.mode == "F":
        raise InputError("the image has floating-point pixels; save it with 8 or 16 bits")
    if image.mode.startswith("I"):  # 16-bit grey, which Pillow's conversions clip instead of scaling
        grey = np.asarray(image)
        return _greys(grey, 65535, grey != image.info.get("transparency", -1))
    red, green, blue, alpha = map(np.asarray, image.convert("RGBA").split())
    colour = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    brightness = red.astype(np.uint16) + green + blue
    painted = (alpha > 0) & ((colour > _TINT) | ((alpha < 255) & (brightness < WHITE / 2)))
    tints = np.where(blue > red, np.uint8(BLUE), np.uint8(OTHER_TINT)) * (colour >= _FAINT_TINT)
    return Shades(brightness, alpha == 255, painted, tints)


def _read_pgm(data: bytes) -> Shades:
    """Pillow 9.0, which ROS 2 Humble comes with, reads no text PGM and ignores the header's value for white."""
    header = _PGM_HEADER.match(data, endpos=_PGM_HEADER_BYTES)
    if not header or not 0 < int(header[4]) <= 65535:
        raise InputError("the image is damaged: its PGM header does not give a width, a height and a largest value")
    kind, width, height, white = map(int, header.groups())
    check_size(width, height)
    body = data[header.end() :]
    if kind == 2:
        body = re.sub(rb"#[^\r\n]*", b"", body, count=_MOST_COMMENTS)
        if re.search(rb"[^\d\s]", body):
            raise InputError("the image is damaged: a text PGM holds only whole numbers")
        grey = np.fromstring(body.strip().decode(), np.int32, sep=" ")
    else:
        sample = np.dtype(">u2" if white > 255 else "u1")
        if header[0].endswith(b"\r") and body.startswith(b"\n") and len(body) > width * height * sample.itemsize:
            body = body[1:]  # a header that ends in CRLF
        grey = np.frombuffer(body, sample, len(body) // sample.itemsize)
    if grey.size < width * height:
        raise InputError(f"the image is cut short: it has {grey.size:,} of {width} x {height} pixels")
    rows = grey[: width * height].reshape(height, width)
    return _greys(rows, white, np.ones(rows.shape, bool))


def _greys(grey: Ints, white: int, opaque: Mask) -> Shades:
    return Shades(_brightness(grey, white), opaque, np.zeros(grey.shape, bool), np.zeros(grey.shape, np.uint8))


def _brightness(grey: Ints, white: int) -> Ints:
    """Bring grey values to 8 bits first, as Nav2 does."""
    if grey.min() < 0 or grey.max() > white:
        raise InputError(f"the image is damaged: it has values outside 0 to {white}")
    return (3 * np.rint(np.linspace(0, 255, white + 1))).astype(np.uint16)[grey]
