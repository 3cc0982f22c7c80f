"""What RViz's buttons and clicked corners do. A pause is made at once, and all else only after a Yes."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from darp_ros.console.edits import EDITS, MOST_CORNERS, ZONE_KINDS, Document, check_keep_outs, checked_corners
from darp_ros.fleet.commands import Command
from darp_ros.fleet.inputs import Values
from darp_ros.formats.team import Team
from darp_ros.formats.zones import NOT_ON_A_FIELD
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point

PAUSE, START, GO_HOME, CLEAR, YES, NO = "pause", "start", "go_home", "clear", "yes", "no"
AREA, KEEP_OUT = ZONE_KINDS
REMOVE = "remove"  # with a zone's kind and its id
ANSWER_WITHIN = 10.0  # seconds


class Operated(Protocol):
    """The planner. Each method raises an InputError to refuse."""

    def obey(self, command: Command) -> str:
        """Pass a command on to the station, and return its answer."""

    def start(self, job: None, cover: None, in_order: bool) -> str:
        """Begin a mission in place of one that has ended, and return the answer."""

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters."""

    def status(self, id: str) -> Document:
        """The status, for an empty `id`."""


@dataclass(frozen=True)
class Question:
    """What waits for a Yes. That button has a name of its own each time, so a late click answers no other question."""

    yes: str
    deed: Callable[[], str]


class Panel:
    """The corners so far, the open question, and a `note` for the operator. `team` gives the zones and the homes."""

    def __init__(self, planner: Operated, team: Callable[[], Team]) -> None:
        self._planner, self._team = planner, team
        self.corners: list[Point] = []
        self.question: Question | None = None
        self.note = ""
        self._clicked_at = 0.0

    def add_corner(self, point: Point, frame: str, floor: Floor, now: float) -> None:
        """Take a clicked point, which changes nothing but the drawing."""
        self.dismiss()
        self._clicked_at = now
        try:
            if floor.field_origin is not None:
                raise InputError(NOT_ON_A_FIELD)
            if frame != floor.frame_id:
                raise InputError(f"to draw, set RViz's Fixed Frame to {floor.frame_id}")
            self.corners = list(checked_corners([*map(list, self.corners), list(point)], 1, MOST_CORNERS))
            self.note = "click each corner in turn, and then Keep out or Area"
        except InputError as refusal:
            self.note = str(refusal)

    def press(self, button: str, now: float) -> None:
        """Take a click on the button of this name."""
        self.expire(now)
        question = self.question
        self.dismiss()
        self._clicked_at = now
        try:
            if button == PAUSE:
                self.note = self._planner.obey(Command.PAUSE)
            elif question and button == question.yes:
                self.note = question.deed()
            elif button.startswith(YES):
                self.note = "that Yes came too late, and nothing was done"
            elif button == CLEAR:
                self.corners, self.note = [], ""
            elif proposal := self._proposal(button):
                self.note, deed = proposal
                self.question = Question(f"{YES} {secrets.token_hex(8)}", deed)
        except InputError as refusal:
            self.note = str(refusal)

    def expire(self, now: float) -> None:
        """Withdraw a question that has not been answered in time, and a note that may no longer be true."""
        if now > self._clicked_at + ANSWER_WITHIN:
            self.question, self.note = None, ""

    def dismiss(self) -> None:
        """Withdraw the question. Call it at any pause, which no Yes that is on its way may lift."""
        if self.question:
            self.question, self.note = None, ""

    def _proposal(self, button: str) -> tuple[str, Callable[[], str]] | None:
        """The question that a button asks, and what a Yes does."""
        planner = self._planner
        if button == START and planner.status("")["state"] == "done":
            return "Start a new mission?", partial(planner.start, None, None, False)
        if button == START:
            return "Set the robots going?", partial(planner.obey, Command.RESUME)
        if button == GO_HOME:
            return "Send the robots home?", partial(planner.obey, Command.GO_HOME)
        if button in ZONE_KINDS:
            if len(self.corners) < 2:
                raise InputError("first click its corners with Publish Point")
            request: Document = {"kind": button, "corners": [*map(list, self.corners)]}
            self._edited("add_zone", request)
            words = "Keep the robots out of this?" if button == KEEP_OUT else "Make this an area to cover?"
            return words, partial(self._edit, "add_zone", request)
        if len(parts := button.split()) == 3 and parts[0] == REMOVE:
            request = {"kind": parts[1], "id": parts[2]}
            _, words = self._edited("delete_zone", request)
            return f"Remove {words.removeprefix('deleted ')}?", partial(self._edit, "delete_zone", request)
        return None

    def _edited(self, edit: str, request: Document) -> tuple[Team, str]:
        team = self._team()
        edited, words = EDITS[edit](team, request)
        check_keep_outs(team, edited, self._planner.status(""))
        return edited, words

    def _edit(self, edit: str, request: Document) -> str:
        """It is checked anew, as robots have moved and others may have edited since the question."""
        edited, words = self._edited(edit, request)
        kind = request["kind"]
        self._planner.set_values({kind: list(getattr(edited, kind)) or [""]})  # an empty list has no type in ROS
        if "corners" in request:
            self.corners = []
        return words
