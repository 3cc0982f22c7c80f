"""The search for rooms. It takes seconds, in which Pause must work, so it has a thread of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from darp_ros.console.board import Board
from darp_ros.model.errors import DarpError
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Rooms
from darp_ros.planning.rooms.finding import find_rooms


class RoomSearch:
    """At most one search at a time, which the board tells of."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._found: Future[Rooms] | None = None
        self.forget_problem()

    def begin(self, bare_map: Floor) -> None:
        """Begin a search."""
        if self._found is not None:
            raise DarpError("the rooms are being found already")
        self._found = Future()
        threading.Thread(target=_search, args=(bare_map, self._found), daemon=True).start()
        self._board.put("finding", {"busy": True})

    def collect(self, give: Callable[[Rooms, Future[Any]], None]) -> None:
        """Hand over the rooms of a search that has ended. `give` settles the answer, or raises a DarpError."""
        if self._found is None or not self._found.done():
            return
        found, self._found = self._found, None
        answer: Future[Any] = Future()
        try:
            give(found.result(), answer)
        except DarpError as error:
            answer.set_exception(error)
        answer.add_done_callback(lambda _: self._board.put("finding", {"problem": str(answer.exception() or "")}))

    def forget_problem(self) -> None:
        """Stop telling how the last search ended."""
        if self._found is None:
            self._board.put("finding", {})


def _search(bare_map: Floor, found: Future[Rooms]) -> None:
    try:
        found.set_result(find_rooms(bare_map))
    except Exception as error:  # else the page would wait for ever
        found.set_exception(DarpError(f"the rooms could not be found: {error}"))
