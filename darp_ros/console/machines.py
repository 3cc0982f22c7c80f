"""A robot's own settings as the page's form has them, and the kinds of machine that the form can start from."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from darp_ros.formats.team import Member
from darp_ros.model.errors import InputError
from darp_ros.model.footprint import MAX_REACH, Footprint, checked_footprint
from darp_ros.model.settings import Option, Settings, options

Form = dict[str, Any]

_SETTINGS = options(Settings)
_SIZE = Option(0.0, "", "m", least=0.01, most=MAX_REACH)
_OFFSET = Option(0.0, "", "m", least=-MAX_REACH / 2, most=MAX_REACH / 2)
# The fields that are one setting each, with the words by which a refusal names them.
_PLAIN = {
    "tool_width": "the tool's width",
    "min_turning_radius": "the turning radius",
    "allow_reversing": "reversing",
    "speed": "the speed",
    "turn_rate": "the turning speed",
}


def _rectangle(length: float, width: float, axle: float) -> Footprint:
    """`axle` is in metres from the rear."""
    front, rear, side = round(length - axle, 6), 0.0 - axle, width / 2
    return (front, side), (rear, side), (rear, -side), (front, -side)


KINDS = {
    "Round vacuum": Settings(robot_radius=0.17, tool_width=0.34, speed=0.4),
    "Skid-steered rover": Settings(
        footprint=_rectangle(0.7, 0.5, 0.35), tool_width=0.5, allow_reversing=True, speed=0.8
    ),
    "Scrubber": Settings(
        footprint=_rectangle(1.3, 0.7, 0.3),
        tool_width=0.7,
        tool_offset=(0.4, 0.0),
        allow_reversing=True,
        speed=1.0,
        turn_rate=0.8,
    ),
    "Steered machine": Settings(
        footprint=_rectangle(1.1, 0.6, 0.2),
        tool_width=0.6,
        tool_offset=(0.35, 0.0),
        min_turning_radius=0.8,
        allow_reversing=True,
        speed=1.0,
        turn_rate=1.0,
    ),
}


def form_of(settings: Settings) -> Form:
    """The form for these settings. The fields of the other shapes have about the same body, to switch to."""
    radius = settings.robot_radius
    corners = settings.footprint or _rectangle(2 * radius, 2 * radius, radius)
    xs, ys = zip(*corners, strict=True)
    length, width, axle = round(max(xs) - min(xs), 6), round(max(ys) - min(ys), 6), 0.0 - min(xs)
    shape = "rectangle" if set(corners) == set(_rectangle(length, width, axle)) else "footprint"
    return {
        "shape": shape if settings.footprint else "round",
        "radius": width / 2,
        "length": length,
        "width": width,
        "axle": axle,
        "footprint": _SETTINGS["footprint"].as_parameter(corners),
        "tool_ahead": settings.tool_offset[0],
        "tool_left": settings.tool_offset[1],
        **{key: getattr(settings, key) for key in _PLAIN},
    }


def with_form(member: Member, team: Settings, form: object) -> Member:
    """The member as this machine. A value that is the team's does not become its own, and so follows the team's."""
    if not isinstance(form, dict):
        raise InputError("a machine is given as the fields of its form")
    own = _outline(form, team)
    values = {key: _field(form, key, words, _SETTINGS[key]) for key, words in _PLAIN.items()}
    values["tool_offset"] = (
        _field(form, "tool_ahead", "the tool's place ahead", _OFFSET),
        _field(form, "tool_left", "the tool's place to the left", _OFFSET),
    )
    own |= {key: None if value == getattr(team, key) else value for key, value in values.items()}
    return replace(member, **own)


def _outline(form: Form, team: Settings) -> dict[str, Any]:
    """The robot's own `robot_radius` and `footprint`, of which at most one is set."""
    if form.get("shape") == "round":
        radius = _field(form, "radius", "the radius", _SETTINGS["robot_radius"])
        is_teams = not team.footprint and radius == team.robot_radius
        return {"robot_radius": None if is_teams else radius, "footprint": None}
    corners = _corners(form)
    return {"robot_radius": None, "footprint": None if _edges(corners) == _edges(team.footprint) else corners}


def _corners(form: Form) -> Footprint:
    if form.get("shape") == "rectangle":
        length = _field(form, "length", "the length", _SIZE)
        width = _field(form, "width", "the width", _SIZE)
        axle = _field(form, "axle", "the axle's distance from the rear", replace(_SIZE, least=0.0, most=length))
        return checked_footprint("the body", _rectangle(length, width, axle))
    if form.get("shape") != "footprint":
        raise InputError("the shape is round, rectangle or footprint")
    corners = checked_footprint("the footprint", form.get("footprint") or "")
    if not corners:
        raise InputError("the footprint needs at least 3 corners")
    return corners


def _edges(corners: Footprint) -> set[frozenset[object]]:
    """An outline, whichever corner it begins with and whichever way it goes round."""
    return {frozenset(edge) for edge in zip(corners, corners[1:] + corners[:1], strict=True)}


def _field(form: Form, key: str, words: str, option: Option) -> Any:
    if form.get(key) is None:
        raise InputError(f"{words} needs a value")
    return option.checked(words, form[key])
