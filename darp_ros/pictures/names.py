"""Users' names in a picture, whatever their script."""

from __future__ import annotations

import textwrap
import unicodedata
from functools import cache
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_LINE, _LINES = 18, 3
# Older releases set every script from left to right, and join no letters.
_CAN_SHAPE = tuple(map(int, matplotlib.__version__.split(".")[:2])) >= (3, 11)


class Lettering(NamedTuple):
    """What a matplotlib Text is given."""

    text: str
    font: font_manager.FontProperties


def lettering(name: str, stand_in: str) -> Lettering:
    """A name in a font that has all its letters, or the stand-in if no font here does."""
    letters = {ord(letter) for letter in name if unicodedata.category(letter) != "Cf"}
    is_readable = _CAN_SHAPE or all(unicodedata.bidirectional(letter) not in ("R", "AL") for letter in name)
    font = next((font for font in _fonts() if letters <= _letters(font)), None) if is_readable else None
    lines = textwrap.wrap(name if font else stand_in, _LINE, max_lines=_LINES, placeholder="...")
    # Between two dollar signs, matplotlib reads a formula.
    text = "\n".join(lines).replace("$", r"\$")
    return Lettering(text, font_manager.FontProperties(fname=font or _fonts()[0]))


@cache
def _fonts() -> list[str]:
    """The files of the upright fonts, with the pictures' own first. Last Resort has only a box for each script."""
    plain = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    usable = [font for font in plain if "lastresort" not in font.name.lower().replace(" ", "")]
    usable.sort(key=lambda font: (font.weight not in (400, "normal", "regular"), "Sans" not in font.name, font.fname))
    return [str(font_manager.findfont("DejaVu Sans")), *(font.fname for font in usable)]


@cache
def _letters(font: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(font).get_charmap())
    except (OSError, RuntimeError):  # it has been removed since matplotlib listed it, or has no outlines
        return frozenset()
