"""The operator's side of the console: what a request means, and what the page is shown of a team."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from queue import Empty, Queue
from typing import Any, NamedTuple

from darp_ros.console.backend import Backend
from darp_ros.console.board import Board
from darp_ros.console.editor import Editor
from darp_ros.console.edits import ZONE_KINDS, Document, degrees_of, polygon_of
from darp_ros.console.layout import Layout, Texts
from darp_ros.console.machines import KINDS, form_of
from darp_ros.console.picture import Picture, hex_colour
from darp_ros.console.report import Snapshot, encode_report
from darp_ros.fleet.commands import Command
from darp_ros.formats.gathering import encode_whole_team
from darp_ros.formats.jobs import encode_jobs
from darp_ros.formats.rooms import encode_rooms
from darp_ros.formats.team import Team
from darp_ros.formats.zones import encode_zones
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.rooms import Rooms, checked_name
from darp_ros.site.folder import SiteFiles
from darp_ros.site.history import History
from darp_ros.site.zones_of_time import local_zone

COMMANDS = tuple(command.value for command in Command if command not in (Command.SET_HOMES, Command.SERVICED))
EXPIRES_AFTER = 8.0  # seconds in the queue, which is less than the server waits for an answer
_NO_ANSWER = "the planner has not answered yet"


class _Request(NamedTuple):
    verb: str
    body: Any
    answer: Future[Any]
    asked_at: float

    @property
    def is_pause(self) -> bool:
        return self.verb == "act" and isinstance(self.body, dict) and self.body.get("action") == Command.PAUSE.value


class Desk:
    """The meeting point of the server and a Backend.

    `ask` and the attributes are for any thread, and the rest is for the backend's. `open` replaces the attributes.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.real_time_factor = 5.0  # of a simulation
        self.begin_site: Callable[[Document], str] | None = None  # set by a backend that takes an uploaded map
        self._clock = clock
        # Not a SimpleQueue: in Python 3.10, its `get` with a timeout of 0 may wait for ever.
        self._requests: Queue[_Request] = Queue()
        self.open(None, History())

    def open(self, folder: SiteFiles | None, history: History) -> None:
        """Begin afresh with a site, or with none."""
        self.folder = folder
        self.history = history
        self.site_name = folder.name if folder else None
        self.zone = folder.zone if folder else local_zone()
        self.board = Board()
        self.picture = Picture(self.board)
        self._editor = Editor(self.board, self.picture)
        self._reported = Snapshot(self._editor.status, datetime.now(self.zone), None)
        self._tool_widths: dict[str, float] = {}  # as planned; the settings may have changed since the mission ended
        self._forms: Document = {}

    def ask(self, verb: str, request: Any) -> Future[Any]:
        """Leave an "act" or a "download" for the backend's thread.

        One that is cancelled in time, or has expired, is never carried out. A pause always is.
        """
        answer: Future[Any] = Future()
        self._requests.put(_Request(verb, request, answer, self._clock()))
        return answer

    def serve(self, backend: Backend, patience: float = 0.0) -> None:
        """Carry out the requests that have come, after waiting so many seconds for the first."""
        self._editor.collect(backend)
        with suppress(Empty):
            while True:
                request = self._requests.get(timeout=patience)
                patience = 0.0
                if request.answer.set_running_or_notify_cancel():
                    self._carry_out(backend, request)
                elif request.is_pause:
                    self._carry_out(backend, request._replace(answer=Future()))

    def show_team(
        self, team: Team, rooms: Rooms, off_duty: tuple[str, ...], simulated: bool, texts: Texts | None = None
    ) -> None:
        """Show the settings, the zones, the site's own rooms and the jobs, as the backend has them."""
        if team is not self._editor.team and simulated:
            self._forms = _forms(team)
        self._editor.show(team, Layout.of(rooms, team.cover, texts or {}))
        if self._reported.rooms is None:
            self._reported = replace(self._reported, rooms=rooms)
        setup = {
            "simulated": simulated,
            "site": self.site_name,
            "folder": self.folder and str(self.folder.path),
            "time_zone": str(self.zone),
            "may_begin": self.begin_site is not None,
            "field": team.has_field,
            "flies": team.flies,
            "tool_width": team.settings.tool_width,
            "quick": bool(self._editor.effort),
            "real_time_factor": self.real_time_factor,
            "off_duty": off_duty,
            "colours": {member.name: hex_colour(index) for index, member in enumerate(team.members)},
        }
        self.board.put("setup", setup | self._forms)

    def show_status(self, status: Document) -> None:
        """Show the contents of the planner's ~/status."""
        if not self._reported.outlasts(status):
            rooms = self._editor.layout.rooms if self._editor.team else None
            self._reported = Snapshot(status, datetime.now(self.zone), rooms)
        self._editor.status = status
        self.board.put("status", status)

    def show_plan(self, document: bytes) -> None:
        """Show the contents of a plan file."""
        plan = json.loads(document)
        self._editor.plan = document
        widths = {robot["name"]: robot["tool_width"] for robot in plan["robots"]}
        self._tool_widths |= widths
        paths = {robot["name"]: [[round(x, 3), round(y, 3)] for x, y in robot["path"]] for robot in plan["robots"]}
        areas = {entry["cause"]: entry["area"] for entry in plan["left_out"]}
        figures = {key: plan[key] for key in ("coverage", "floor_coverage", "warnings")}
        self.board.put("plan", {"paths": paths, "tool_widths": widths, "areas": areas} | figures)

    def _carry_out(self, backend: Backend, request: _Request) -> None:
        try:
            if self._clock() - request.asked_at > EXPIRES_AFTER and not request.is_pause:
                raise DarpError(f"the request had to wait for more than {EXPIRES_AFTER:g} s, and was not carried out")
            if request.verb == "download":
                request.answer.set_result(self._file(request.body, backend.simulated))
            else:
                self._act(backend, request.body if isinstance(request.body, dict) else {}, request.answer)
        except DarpError as error:
            request.answer.set_exception(error)

    def _act(self, backend: Backend, request: Document, answer: Future[Any]) -> None:
        action = request.get("action")
        team = self._editor.team
        if action == "replan":
            self._editor.restore_effort(backend)
        if action in COMMANDS:
            backend.command(Command(action), answer)
        elif action == "start":
            backend.start(*_what_to_start(request), answer)
        elif team is None:
            raise DarpError(_NO_ANSWER)
        elif action == "serviced":
            if (name := request.get("name")) not in [member.name for member in team.members]:
                raise InputError("serviced needs the name of a robot of the team")
            backend.command(Command.SERVICED, answer, name)
        elif action == "duty":
            name, on_duty = request.get("name"), request.get("on_duty")
            if name not in [member.name for member in team.members] or not isinstance(on_duty, bool):
                raise InputError("duty needs the name of a robot of the team, and on_duty true or false")
            backend.set_duty(name, on_duty, answer)
        elif action == "real_time_factor" and backend.simulated:
            factor: Any = request.get("value")
            if type(factor) not in (int, float) or not 0.1 <= factor <= 1000:
                raise InputError("the speed of a simulation must be between 0.1 and 1000")
            self.real_time_factor = factor
            answer.set_result("")
        elif action == "begin_site":
            if self.begin_site is None:
                raise DarpError("this console has a map of its own; to begin a site, run darp console with none")
            answer.set_result(self.begin_site(request))
        else:
            self._editor.act(backend, str(action), request, answer)

    def _file(self, name: str, simulated: bool) -> bytes:
        editor = self._editor
        if (team := editor.team) is None:
            raise DarpError(_NO_ANSWER)
        files: dict[str, Callable[[], bytes]] = {}
        if not team.has_field:
            files["team.yaml"] = lambda: encode_whole_team(editor.own_team())
        for kind in ZONE_KINDS:
            zones = [polygon_of(text) for text in getattr(team, kind)]
            # A mask cannot go into a zones file, and must not be left out of one. The team file has it.
            if zones and len(polygons := [corners for corners in zones if corners is not None]) == len(zones):
                files[f"{kind}.yaml"] = partial(encode_zones, polygons)
        if editor.layout.rooms.every:
            files["rooms.yaml"] = partial(encode_rooms, editor.layout.rooms)
        if editor.layout.jobs.jobs:
            files["jobs.yaml"] = partial(encode_jobs, editor.layout.jobs)
        if editor.plan:
            files["plan.json"] = lambda: editor.plan
        if editor.status["elapsed"] is not None:
            widths = {self._tool_widths.get(name, one.tool_width) for name, one in team.own_settings().items()}
            is_simulated = editor.status.get("simulated", simulated)  # the nodes, too, may drive a simulation
            files["report.html"] = lambda: encode_report(self._reported, team, widths, self.picture, is_simulated)
        if name == "plan.json" and not editor.plan:
            raise DarpError("there is no plan yet for the job as it is now; wait for it, or choose Replan")
        if name not in files:
            raise InputError(f"there is no such file to download now, only {', '.join(files) or 'none'}")
        return files[name]()


def _what_to_start(request: Document) -> tuple[str | None, tuple[str, ...] | None, bool]:
    job, cover, in_order = request.get("job"), request.get("cover"), request.get("in_order", False)
    if job is not None and (cover is not None or in_order):
        raise InputError("a job has its own rooms: give job, or cover with in_order")
    if not isinstance(cover, list | None) or not isinstance(in_order, bool):
        raise InputError("cover is a list of the names of rooms, and in_order is true or false")
    if job is not None:
        return checked_name(job, "job"), None, False
    return None, None if cover is None else tuple(map(checked_name, cover)), in_order


def _forms(team: Team) -> Document:
    """What the page needs to edit the robots."""
    settings = team.own_settings()
    robots = {
        one.name: {"machine": form_of(settings[one.name]), "heading": degrees_of(one.yaw)} for one in team.members
    }
    kinds = {name: form_of(kind) for name, kind in KINDS.items()}
    return {"robots": robots, "machine": form_of(team.settings), "kinds": kinds}
