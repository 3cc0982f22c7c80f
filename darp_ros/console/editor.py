"""The desk's part for edits: what the backend has in force, the edits that led to it, and taking them back."""

from __future__ import annotations

from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from darp_ros.console.backend import Backend
from darp_ros.console.board import Board
from darp_ros.console.edits import EDITS, ZONE_KINDS, Document, check_keep_outs, polygon_of, zone_id
from darp_ros.console.layout import Layout
from darp_ros.console.picture import Picture
from darp_ros.console.room_edits import ROOM_EDITS, with_found, with_rooms_put
from darp_ros.console.room_search import RoomSearch
from darp_ros.fleet.commands import Command
from darp_ros.formats.jobs import jobs_as_entries, jobs_from_entries
from darp_ros.formats.rooms import rooms_as_entries
from darp_ros.formats.team import Team
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.named_jobs import Jobs
from darp_ros.model.rooms import Rooms

_MOST_STEPS = 50
_FOR_ANY_GROUND = ("choose_rooms", "put_jobs", "undo")
_FOR_A_MAP = (*ROOM_EDITS, "put_rooms", "find_rooms", "add_zone", "delete_zone")


class _Step(NamedTuple):
    """An edit that can be undone, with what was there before it."""

    words: str
    team: Team
    layout: Layout


class Editor:
    """It is for the backend's thread alone. A backend shows what it has taken before it answers."""

    def __init__(self, board: Board, picture: Picture) -> None:
        self.team: Team | None = None
        self.status: Document = {"robots": [], "elapsed": None}
        self.plan = b""  # the newest plan file, unless an edit has outdated it
        self._board = board
        self._picture = picture
        self._search = RoomSearch(board)
        self._effort = ""  # the team's own, while edits are being planned at quick
        self._take_layout(Layout())
        self._keep(())

    @property
    def effort(self) -> str:
        """The team's own effort, if an edit has lowered it."""
        return self._effort if self.team and self.team.settings.effort == "quick" else ""

    def show(self, team: Team, layout: Layout) -> None:
        """Take what the backend has in force. A change by another program ends what can be undone."""
        before, self.team = self.team, team
        has_new_zones = before is None or (team.area, team.keep_out) != (before.area, before.keep_out)
        if has_new_zones:
            self._board.put("zones", [_zone(kind, text) for kind in ZONE_KINDS for text in getattr(team, kind)])
        if has_new_zones or layout != self.layout:
            self._keep(())
        if layout != self.layout:
            self._take_layout(layout)

    def act(self, backend: Backend, action: str, request: Document, answer: Future[Any]) -> None:
        """Carry out an edit, or raise a DarpError."""
        team, layout = self._basis()
        if action not in (*_FOR_ANY_GROUND, *_FOR_A_MAP) and not (action in EDITS and backend.simulated):
            raise InputError("this team takes no such action")
        if team.has_field and action not in _FOR_ANY_GROUND:
            raise InputError("a field is set up in its own file, and not here")
        if action == "undo":
            self._undo(backend, request, answer)
        elif action == "find_rooms":
            if layout.rooms.rooms and request.get("replace") is not True:
                raise InputError("the map has rooms already, which a new search would replace")
            self._search.begin(self._picture.bare_map())
            answer.set_result("")
        elif action == "put_jobs":
            edited = replace(self.layout, jobs=jobs_from_entries(request.get("jobs")))
            self._step(backend, team, edited, _jobs_words(self.layout.jobs, edited.jobs), answer)
        elif action == "put_rooms":
            is_under_way = self.status["elapsed"] is not None and not self._is_finished
            self._step(backend, team, *with_rooms_put(layout, request, is_under_way), answer)
        elif action == "choose_rooms" and self.layout.job and self._is_finished:
            # The page shows the job's rooms, so even the choice from before it is a change.
            chosen, _ = ROOM_EDITS[action](layout, request)
            self._propose(backend, team, chosen, self._steps, answer)
        elif action in ROOM_EDITS:
            self._step(backend, team, *ROOM_EDITS[action](layout, request), answer)
        else:
            edited_team, words = EDITS[action](team, request)
            self._step(backend, edited_team, layout, words, answer)

    def collect(self, backend: Backend) -> None:
        """Hand over the rooms of a search that has ended."""
        self._search.collect(partial(self._take_found, backend))

    def restore_effort(self, backend: Backend) -> None:
        """Let the next plan be made with the team's own effort."""
        if self.team and self.effort:
            backend.change(_at_effort(self.team, self.effort), Future(), {})

    def own_team(self) -> Team:
        """The team as its file is to have it."""
        assert self.team is not None
        return self.layout.written_into(_at_effort(self.team, self.effort or self.team.settings.effort))

    @property
    def _is_finished(self) -> bool:
        return self.status.get("state") == "done"

    def _basis(self) -> tuple[Team, Layout]:
        """What an edit begins from. After the end it is for the next mission, so the last one's job is not in it."""
        assert self.team is not None
        return self.team, replace(self.layout, job=None) if self._is_finished else self.layout

    def _take_found(self, backend: Backend, found: Rooms, answer: Future[Any]) -> None:
        team, layout = self._basis()
        self._step(backend, team, *with_found(layout, found), answer)

    def _undo(self, backend: Backend, request: Document, answer: Future[Any]) -> None:
        if not self._steps:
            raise InputError("there is no edit to undo")
        words, before, layout = self._steps[-1]
        if request.get("words", words) != words:
            raise InputError(f"that is not the newest edit any more; since then, or before it, someone {words}")
        assert self.team is not None
        team = replace(self.team, area=before.area, keep_out=before.keep_out)
        if backend.simulated:
            settings = replace(team.settings, tool_width=before.settings.tool_width)
            team = replace(team, members=before.members, settings=settings)
        job = layout.job if self.layout.job else None  # an undo begins no job
        self._propose(backend, team, replace(layout, job=job), self._steps[:-1], answer)

    def _step(self, backend: Backend, team: Team, layout: Layout, words: str, answer: Future[Any]) -> None:
        if (team, layout) in (self._basis(), (self.team, self.layout)):
            answer.set_result("")
            return
        assert self.team is not None
        steps = (*self._steps, _Step(words, self.team, self.layout))[-_MOST_STEPS:]
        self._propose(backend, team, layout, steps, answer)

    def _propose(
        self, backend: Backend, team: Team, layout: Layout, steps: tuple[_Step, ...], answer: Future[Any]
    ) -> None:
        """Hand an edit to the backend. One of the floor or the team makes way for a new mission, and for its plan."""
        before, plan = self.team, self.plan
        assert before is not None
        check_keep_outs(before, team, self.status)
        _check_rules(layout.rooms, before, team)
        is_of_jobs = team == before and replace(layout, jobs=self.layout.jobs) == self.layout
        ends_mission = self._is_finished and not is_of_jobs
        outdates_plan = ends_mission or team != before or not layout.plans_as(self.layout)
        team, texts = (replace(layout, job=None) if ends_mission else layout).given_to(team, self.layout)
        if outdates_plan and team.settings.effort != "quick":
            self._effort = team.settings.effort
            team = _at_effort(team, "quick")

        def on_verdict(verdict: Future[Any]) -> None:
            if error := verdict.exception():
                answer.set_exception(error)
                return
            self._keep(steps)
            if outdates_plan and self.plan is plan:  # it may run through what has just been drawn
                self.plan = b""
            if ends_mission and self._is_finished:
                with suppress(DarpError):  # the edit stands all the same
                    backend.command(Command.RESET, Future())
            answer.set_result("")

        verdict: Future[Any] = Future()
        backend.change(team, verdict, texts)
        verdict.add_done_callback(on_verdict)

    def _take_layout(self, layout: Layout) -> None:
        self.layout = layout
        self._board.put("rooms", layout.document())
        self._board.put("rooms_file", rooms_as_entries(layout.rooms))
        self._board.put("jobs", jobs_as_entries(layout.jobs))
        self._search.forget_problem()

    def _keep(self, steps: tuple[_Step, ...]) -> None:
        self._steps = steps
        self._board.put("undo", steps[-1].words if steps else "")


def _at_effort(team: Team, effort: str) -> Team:
    return replace(team, settings=replace(team.settings, effort=effort))


def _jobs_words(before: Jobs, after: Jobs) -> str:
    """What an edit has done, so that the operator knows what Undo takes back."""
    new = [job.name for job in after.jobs if job not in before.jobs]
    gone = [job.name for job in before.jobs if job not in after.jobs]
    if len(new) > 1 or len(gone) > 1:
        return "changed the jobs"
    if new:
        return f"{'changed' if gone else 'added'} the job {new[0]}"
    return f"deleted the job {gone[0]}" if gone else "changed the schedule"


def _check_rules(rooms: Rooms, team: Team, edited: Team) -> None:
    """Refuse to remove a robot that a rule names."""
    leaving = {member.name for member in team.members} - {member.name for member in edited.members}
    for room in rooms.every:
        if named := leaving.intersection(room.robots or ()):
            raise InputError(f"the rules of {room.name} name {min(named)}; change those first")


def _zone(kind: str, text: str) -> Document:
    corners = polygon_of(text)
    shape = {"file": Path(text).name} if corners is None else {"corners": corners.tolist()}
    return {"kind": kind, "id": zone_id(text), **shape}
