"""The desk's part for rooms: the layout that the site has, the edits that led to it, and the search for rooms."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from darp_ros.console.board import Board
from darp_ros.console.edits import Document
from darp_ros.console.layout import Layout
from darp_ros.console.room_edits import ROOM_EDITS, with_found
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Rooms, checked_name
from darp_ros.planning.rooms.finding import find_rooms

_MOST_STEPS = 50

# Hands a layout to the site, which then settles the answer. It may raise a DarpError instead.
Give = Callable[[Layout, "Future[Any]"], None]


class _Step(NamedTuple):
    """An edit that can be undone."""

    words: str
    before: Layout


class RoomDesk:
    """It is for the site's thread alone."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._search: Future[Rooms] | None = None
        self._adopt(Layout(), ())

    def show(self, rooms: Rooms, cover: tuple[str, ...]) -> None:
        """Take the rooms that the site has in force. A change by another program ends what can be undone."""
        cover = tuple(map(checked_name, cover))
        if (rooms, cover) != (self.layout.in_force, self.layout.cover):
            self._adopt(Layout.of(rooms, cover), ())

    def edit(self, request: Document, give: Give, answer: Future[Any]) -> None:
        """Carry out one of ROOM_EDITS."""
        self._step(*ROOM_EDITS[request["action"]](self.layout, request), give, answer)

    def undo(self, give: Give, answer: Future[Any]) -> None:
        """Take back the newest edit."""
        if not self._steps:
            raise InputError("there is no change of the rooms to undo")
        self._propose(self._steps[-1].before, self._steps[:-1], give, answer)

    def find(self, bare_map: Floor, may_replace: bool) -> None:
        """Begin a search. It takes seconds, in which Pause must work, so it has a thread of its own."""
        if self._search is not None:
            raise DarpError("the rooms are being found already")
        if self.layout.rooms.rooms and not may_replace:
            raise InputError("the map has rooms already, which a new search would replace")
        self._search = Future()
        threading.Thread(target=_search, args=(bare_map, self._search), daemon=True).start()
        self._board.put("finding", {"busy": True})

    def collect(self, give: Give) -> None:
        """Hand over the rooms of a search that has ended."""
        if self._search is None or not self._search.done():
            return
        search, self._search = self._search, None
        answer: Future[Any] = Future()
        try:
            self._step(*with_found(self.layout, search.result()), give, answer)
        except DarpError as error:
            answer.set_exception(error)
        answer.add_done_callback(lambda _: self._board.put("finding", {"problem": str(answer.exception() or "")}))

    def _step(self, layout: Layout, words: str, give: Give, answer: Future[Any]) -> None:
        self._propose(layout, (*self._steps, _Step(words, self.layout))[-_MOST_STEPS:], give, answer)

    def _propose(self, layout: Layout, steps: tuple[_Step, ...], give: Give, answer: Future[Any]) -> None:
        def on_verdict(verdict: Future[Any]) -> None:
            if error := verdict.exception():
                answer.set_exception(error)
            else:
                self._adopt(layout, steps)
                answer.set_result("")

        verdict: Future[Any] = Future()
        give(layout, verdict)
        verdict.add_done_callback(on_verdict)

    def _adopt(self, layout: Layout, steps: tuple[_Step, ...]) -> None:
        self.layout, self._steps = layout, steps
        self._board.put("rooms", layout.document() | {"undo": steps[-1].words if steps else ""})
        if self._search is None:
            self._board.put("finding", {})


def _search(bare_map: Floor, found: Future[Rooms]) -> None:
    try:
        found.set_result(find_rooms(bare_map))
    except Exception as error:  # else the page would wait for ever
        found.set_exception(DarpError(f"the rooms could not be found: {error}"))
