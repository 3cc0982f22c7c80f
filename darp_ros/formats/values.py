"""Turning text from a file or a flag into numbers, flags and settings, with errors that name the key."""

from __future__ import annotations

import difflib
import math
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from darp_ros.model.errors import InputError
from darp_ros.model.settings import Option

_TRUE = ("true", "yes", "y", "on")
_FALSE = ("false", "no", "n", "off")
_MOST_LISTED = 12  # keys in a message
_MOST_PLACES = 5  # in a message
_MOST_SHOWN = 60  # characters of a value in a message


def as_text(name: str, value: object) -> str:
    """Text that is not empty."""
    if not isinstance(value, str) or not value:
        raise _wrong(name, "text", value)
    return value


def as_number(name: str, value: object, form: str = "a number") -> float:
    """A finite number. `form` tells the user what is expected."""
    if not isinstance(value, str):
        raise _wrong(name, form, value)
    if re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", value):
        raise InputError(f"{name} has a decimal comma in {value}: write {value.replace(',', '.')}")
    try:
        number = float(value.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise _wrong(name, form, value) from None
    if not math.isfinite(number):
        raise _wrong(name, "a finite number", value)
    return number


def as_numbers(name: str, value: object, form: str, lengths: Collection[int]) -> list[float]:
    """A list of numbers with one of `lengths`. `form` shows the user what is expected, such as "[x, y]"."""
    if not isinstance(value, list):
        raise _wrong(name, form, value)
    numbers = [as_number(name, item) for item in value]
    if len(numbers) not in lengths:
        hint = "; decimals take a point, not a comma" if len(numbers) > max(lengths) else ""
        raise InputError(f"{name} must be {form}, not {len(numbers)} number{'s' * (len(numbers) != 1)}{hint}")
    return numbers


def as_flag(name: str, value: object) -> bool:
    """One of YAML's words for true and false, or a whole number."""
    word = value.lower() if isinstance(value, str) else ""
    if word in _TRUE + _FALSE:
        return word in _TRUE
    if re.fullmatch(r"[+-]?\d+(\.0*)?", word):
        return float(word) != 0
    raise _wrong(name, "true or false", value)


def as_option(name: str, value: object, option: Option) -> Any:
    """A value of a setting's type and within its range."""
    if isinstance(option.default, bool):
        return as_flag(name, value)
    if isinstance(option.default, tuple):
        if value is None:
            raise _wrong(name, "a list", value)
        return option.checked(name, value)
    if isinstance(option.default, str) and (option.is_word(value) or not option.most):
        return option.checked(name, as_text(name, value))
    return option.checked(name, as_number(name, value, option.number_form))


def brief(value: object) -> str:
    """A value as a message shows it. reprlib alone shortens each level, and a deep value still fills a screen."""
    text = reprlib.repr(value)
    return text if len(text) <= _MOST_SHOWN else text[: _MOST_SHOWN - 3] + "..."


def places_text(places: Sequence[tuple[float, float]]) -> str:
    """Points as a message shows them."""
    more = f" and {len(places) - _MOST_PLACES} more" * (len(places) > _MOST_PLACES)
    return ", ".join(f"({x:.2f}, {y:.2f})" for x, y in places[:_MOST_PLACES]) + more


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is probably a misspelling of."""
    return next(iter(difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0.7)), None)


def check_keys(given: Iterable[str], known: Collection[str]) -> None:
    """Refuse a key that is not known, and say what may have been meant."""
    for key in given:
        if key in known:
            continue
        if key.isdigit():  # {share: 1,5} holds the keys "share" and "5"
            hint = "is it the end of a number with a decimal comma?"
        elif match := nearest(key, known):
            hint = f"did you mean {match}?"
        elif len(known) <= _MOST_LISTED:
            hint = f"the keys are {', '.join(known)}"
        elif alike := [name for name in known if set(name.split("_")) & set(re.split(r"[\W_]", key.lower()))]:
            hint = f"did you mean {' or '.join(alike[:3])}?"
        else:
            hint = "docs/files.md lists the keys"
        raise InputError(f"unknown key {reprlib.repr(key)}; {hint}")


def check_format(entries: Mapping[str, object], version: int) -> None:
    """Refuse a file whose key `format` names another version. A file may leave that key out."""
    number = as_number("format", entries.get("format", str(version)))
    if number > version:
        raise InputError(f"format {number:g} needs a newer darp_ros; this one reads format {version}")
    if number != version:
        raise InputError(f"format must be {version}, not {number:g}")


def _wrong(name: str, expected: str, value: object) -> InputError:
    if value is None or value == "":
        return InputError(f"{name} has no value; it must be {expected}")
    return InputError(f"{name} must be {expected}, not {brief(value)}")
