"""What clicks in RViz do, and above all what they do not."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from darp_ros import Floor, InputError
from darp_ros.console.panel import ANSWER_WITHIN, Panel
from darp_ros.console.panel_layout import Button, panel_parts, zone_buttons
from darp_ros.fleet.commands import Command
from darp_ros.formats.team import Member, Team
from darp_ros.pictures.extent import extent_of, with_panel

FLOOR = Floor(np.ones((60, 100), bool), 0.1)
EXTENT = np.array([(0.0, 0.0), (10.0, 6.0)])
SQUARE = [(4, 4), (5, 4), (5, 5), (4, 5)]


class Planner:
    """It notes all that it is told to do."""

    def __init__(self):
        self.team = Team(members=(Member("a", (1.0, 1.0)),))
        self.robot = {"name": "a", "position": [2.0, 1.0], "heading": 0.0}
        self.state, self.done, self.refusal = "paused", [], ""

    def obey(self, command):
        if self.refusal:
            raise InputError(self.refusal)
        self.done.append(command)
        return command.value

    def start(self, job, cover, in_order):
        self.done.append("new mission")
        return "started"

    def set_values(self, changes):
        self.done.append(changes)
        self.team = replace(self.team, **{kind: tuple(filter(None, texts)) for kind, texts in changes.items()})

    def status(self, id=""):
        return {"state": self.state, "robots": [self.robot], "elapsed": 1, "covered": 0.25, "planning": None}


@pytest.fixture
def planner():
    return Planner()


@pytest.fixture
def panel(planner):
    return Panel(planner, lambda: planner.team)


def draw(panel, corners):
    for corner in corners:
        panel.add_corner(corner, "map", FLOOR, 0)


def agree_to(panel, button):
    panel.press(button, 0)
    panel.press(panel.question.yes, 1)


def test_no_click_but_a_pause_does_anything_without_a_yes(panel, planner):
    planner.team = replace(planner.team, keep_out=("7,1 8,1 8,2",))
    draw(panel, SQUARE)
    for button in ("start", "go_home", "keep_out", "area", *zone_buttons(planner.team, EXTENT), "no", "yes", "clear"):
        panel.press(button, 0)
        panel.press(button, 0)
    assert (planner.done, panel.corners) == ([], [])
    panel.press("pause", 0)
    assert planner.done == [Command.PAUSE]


@pytest.mark.parametrize(
    ("state", "button", "deed"),
    [("paused", "start", Command.RESUME), ("done", "start", "new mission"), ("running", "go_home", Command.GO_HOME)],
)
def test_a_yes_does_what_was_asked_once(panel, planner, state, button, deed):
    planner.state = state
    panel.press(button, 0)
    yes = panel.question.yes
    panel.press(yes, ANSWER_WITHIN)
    panel.press(yes, ANSWER_WITHIN)
    assert planner.done == [deed]


@pytest.mark.parametrize("between", ["time", "pause", "no", "start", "a pause from elsewhere", "a corner"])
def test_a_late_yes_starts_nothing(panel, planner, between):
    panel.press("start", 0)
    yes = panel.question.yes
    if between == "a pause from elsewhere":
        panel.dismiss()
    elif between == "a corner":
        draw(panel, [(1, 1)])
    elif between != "time":
        panel.press(between, 0)
    panel.press(yes, ANSWER_WITHIN + 0.1 if between == "time" else 1)
    assert Command.RESUME not in planner.done
    assert "too late" in panel.note


def test_a_refusal_is_shown_for_a_while(panel, planner):
    planner.refusal = "two planners"
    agree_to(panel, "start")
    assert panel_parts(panel, planner.status(), EXTENT, True)["note"].text == "two planners"
    panel.expire(2 + ANSWER_WITHIN)
    assert "note" not in panel_parts(panel, planner.status(), EXTENT, True)


@pytest.mark.parametrize(
    ("facts", "note"),
    [
        ({}, "not started; press Start"),
        ({"missing": ["the pose of a"]}, "it lacks the pose of a"),
        ({"planning": {"stage": "tours", "done": 0.5}}, "a plan is being made"),
    ],
)
def test_the_panel_says_why_nothing_moves(panel, planner, facts, note):
    waiting = {"state": "waiting", "message": "not started; call ~/resume", "elapsed": None, "missing": []}
    assert panel_parts(panel, planner.status() | waiting | facts, EXTENT, True)["note"].text == note


@pytest.mark.parametrize("kind", ["area", "keep_out"])
def test_a_zone_is_added_and_removed_and_the_others_stay(panel, planner, kind):
    draw(panel, SQUARE)
    panel.press(kind, 0)
    planner.team = replace(planner.team, **{kind: ("7,1 8,1 8,2",)})  # by someone else, meanwhile
    panel.press(panel.question.yes, 1)
    assert panel.corners == []
    for name in zone_buttons(planner.team, EXTENT):
        agree_to(panel, name)
    square = "4.0,4.0 5.0,4.0 5.0,5.0 4.0,5.0"
    assert planner.done == [{kind: ["7,1 8,1 8,2", square]}, {kind: [square]}, {kind: [""]}]


@pytest.mark.parametrize(
    ("kind", "corners", "cause"),
    [
        ("area", [], "Publish Point"),
        ("area", SQUARE[:2], "3 to"),
        ("keep_out", [(4, 4), (5, 5), (5, 4), (4, 5)], "cross"),
        ("keep_out", [(2, 0), (2, 3)], "a stands in"),
        ("keep_out", [(1, 0), (1, 3)], "the start of a"),
    ],
)
def test_a_bad_zone_is_refused_with_its_cause(panel, kind, corners, cause):
    draw(panel, corners)
    panel.press(kind, 0)
    assert panel.question is None
    assert cause in panel.note


def test_a_keep_out_is_refused_if_a_robot_has_entered_it_since_the_question(panel, planner):
    draw(panel, SQUARE)
    panel.press("keep_out", 0)
    planner.robot["position"] = [4.5, 4.5]
    panel.press(panel.question.yes, 1)
    assert (planner.done, panel.note) == ([], "a stands in this keep-out")


@pytest.mark.parametrize(
    ("point", "frame", "floor", "cause"),
    [
        ((1, 1), "odom", FLOOR, "Fixed Frame to map"),
        ((float("nan"), 1), "map", FLOOR, "in metres"),
        ((1, 1), "map", replace(FLOOR, field_origin=(52.0, 5.0)), "no-fly"),
    ],
)
def test_a_point_that_is_no_corner_is_refused(panel, point, frame, floor, cause):
    panel.add_corner(point, frame, floor, 0)
    assert panel.corners == []
    assert cause in panel.note


@pytest.mark.parametrize("size", [(10, 6), (3, 40), (500, 20)])
def test_no_button_lies_on_another_and_all_are_in_the_view(panel, planner, size):
    extent = np.array([(-7.0, 3.0), np.add((-7, 3), size)])
    panel.press("start", 0)
    far_zone = Team(keep_out=("0,900 1,900 1,901",))
    parts = panel_parts(panel, planner.status(), extent, True) | zone_buttons(far_zone, extent)
    buttons = [part for part in parts.values() if isinstance(part, Button)]
    assert len(buttons) == 9
    for one, other in combinations(buttons, 2):
        assert (np.abs(np.subtract(one.centre, other.centre)) > ((one.width + other.width) / 2, 1.3 * one.line)).any()
    low, high = with_panel(extent)
    assert all(((low < part.centre) & (part.centre < high)).all() for part in parts.values())


def test_the_extent_is_that_of_the_free_floor_of_a_turned_map():
    free = np.zeros((60, 100), bool)
    free[10:20, 30:70] = True
    assert np.allclose(extent_of(Floor(free, 0.1, (5.0, 0.0, np.pi / 2))), [(3, 3), (4, 7)])
