"""The operator's side of the console: what a request means, and what the page is shown of a team."""

from __future__ import annotations

import json
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from queue import Empty, Queue
from typing import Any, Protocol

from darp_ros.console.board import Board
from darp_ros.console.edits import EDITS, ZONE_KINDS, degrees_of, polygon_of, zone_id
from darp_ros.console.layout import Layout
from darp_ros.console.machines import KINDS, form_of
from darp_ros.console.picture import Picture, hex_colour
from darp_ros.console.report import Snapshot, encode_report
from darp_ros.console.room_desk import RoomDesk
from darp_ros.console.room_edits import ROOM_EDITS
from darp_ros.fleet.commands import Command
from darp_ros.formats.rooms import encode_rooms
from darp_ros.formats.team import Team, encode_team
from darp_ros.formats.zones import encode_zones
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.rooms import Rooms

COMMANDS = tuple(command.value for command in Command if command not in (Command.SET_HOMES, Command.SERVICED))
_NO_ANSWER = "the planner has not answered yet"


class Site(Protocol):
    """A team that the console runs: simulated in this process, or behind a planner node.

    Each method sets the result of `answer`, now or later, or raises a DarpError.
    """

    simulated: bool

    def command(self, command: Command, answer: Future[Any], robot: str = "") -> None:
        """Pass a command on to the station, and its answer back. SERVICED is for one `robot`."""

    def change(self, team: Team, answer: Future[Any]) -> None:
        """Take this team's zones, rooms and settings, and in a simulation its robots."""

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Put a robot on or off duty."""


class Desk:
    """The meeting point of the server and a Site. `ask` and `board` are for any thread, the rest for the site's."""

    def __init__(self) -> None:
        self.board = Board()
        self.picture = Picture(self.board)
        self._rooms = RoomDesk(self.board)
        self.real_time_factor = 5.0  # of a simulation
        # Not a SimpleQueue: in Python 3.10, its `get` with a timeout of 0 may wait for ever.
        self._requests: Queue[tuple[str, Any, Future[Any]]] = Queue()
        self._team: Team | None = None
        self._effort = ""  # the team's own, while edits are being planned at quick
        self._status: dict[str, Any] = {"robots": [], "elapsed": None}
        self._reported = Snapshot(self._status, datetime.now().astimezone(), None)
        self._plan = b""
        self._tool_widths: dict[str, float] = {}  # as planned; the settings may have changed since the mission ended
        self._forms: dict[str, Any] = {}

    def ask(self, verb: str, request: Any) -> Future[Any]:
        """Leave an "act" or a "download" for the site's thread. One that is cancelled in time is never carried out."""
        answer: Future[Any] = Future()
        self._requests.put((verb, request, answer))
        return answer

    def serve(self, site: Site, patience: float = 0.0) -> None:
        """Carry out the requests that have come, after waiting so many seconds for the first."""
        self._rooms.collect(partial(self._give_layout, site))
        with suppress(Empty):
            while True:
                verb, request, answer = self._requests.get(timeout=patience)
                patience = 0.0
                if not answer.set_running_or_notify_cancel():
                    continue
                try:
                    if verb == "download":
                        answer.set_result(self._file(request, site.simulated))
                    else:
                        self._act(site, request, answer)
                except DarpError as error:
                    answer.set_exception(error)

    def show_team(self, team: Team, rooms: Rooms, off_duty: tuple[str, ...], simulated: bool) -> None:
        """Show the settings, the zones and the rooms as the site has them."""
        self._rooms.show(rooms, team.cover)
        if self._team is None or (team.area, team.keep_out) != (self._team.area, self._team.keep_out):
            texts = [(kind, text) for kind in ZONE_KINDS for text in getattr(team, kind)]
            self.board.put("zones", [_zone(kind, text) for kind, text in texts])
        if team is not self._team and simulated:
            self._forms = _forms(team)
        self._team = team
        if self._reported.rooms is None:
            self._reported = replace(self._reported, rooms=rooms)
        setup = {
            "simulated": simulated,
            "field": team.has_field,
            "tool_width": team.settings.tool_width,
            "quick": bool(self._effort),
            "real_time_factor": self.real_time_factor,
            "off_duty": off_duty,
            "colours": {member.name: hex_colour(index) for index, member in enumerate(team.members)},
        }
        self.board.put("setup", setup | self._forms)

    def show_status(self, status: dict[str, Any]) -> None:
        """Show the contents of the planner's ~/status."""
        if not self._reported.outlasts(status):
            rooms = self._rooms.layout.rooms if self._team else None
            self._reported = Snapshot(status, datetime.now().astimezone(), rooms)
        self._status = status
        self.board.put("status", status)

    def show_plan(self, document: bytes) -> None:
        """Show the contents of a plan file."""
        plan = json.loads(document)
        self._plan = document
        widths = {robot["name"]: robot["tool_width"] for robot in plan["robots"]}
        self._tool_widths |= widths
        paths = {robot["name"]: [[round(x, 3), round(y, 3)] for x, y in robot["path"]] for robot in plan["robots"]}
        areas = {entry["cause"]: entry["area"] for entry in plan["left_out"]}
        figures = {key: plan[key] for key in ("coverage", "floor_coverage", "warnings")}
        self.board.put("plan", {"paths": paths, "tool_widths": widths, "areas": areas} | figures)

    def _act(self, site: Site, request: Any, answer: Future[Any]) -> None:
        action = request.get("action") if isinstance(request, dict) else None
        team = self._team
        if action == "replan" and self._effort and team:
            restored: Future[Any] = Future()
            restored.add_done_callback(self._forget_effort)
            site.change(replace(team, settings=replace(team.settings, effort=self._effort)), restored)
        if action in COMMANDS:
            site.command(Command(action), answer)
        elif team is None:
            raise DarpError(_NO_ANSWER)
        elif action == "serviced":
            if (name := request.get("name")) not in [member.name for member in team.members]:
                raise InputError("serviced needs the name of a robot of the team")
            site.command(Command.SERVICED, answer, name)
        elif action == "duty":
            name, on_duty = request.get("name"), request.get("on_duty")
            if name not in [member.name for member in team.members] or not isinstance(on_duty, bool):
                raise InputError("duty needs the name of a robot of the team, and on_duty true or false")
            site.set_duty(name, on_duty, answer)
        elif action == "real_time_factor" and site.simulated:
            if type(factor := request.get("value")) not in (int, float) or not 0.1 <= factor <= 1000:
                raise InputError("the speed of a simulation must be between 0.1 and 1000")
            self.real_time_factor = factor
            answer.set_result("")
        else:
            self._edit(site, team, str(action), request, answer)

    def _edit(self, site: Site, team: Team, action: str, request: Any, answer: Future[Any]) -> None:
        is_of_team = action in EDITS and (site.simulated or action.endswith("_zone"))
        if not is_of_team and action not in (*ROOM_EDITS, "find_rooms", "undo_rooms"):
            raise InputError("this team takes no such action")
        if team.has_field and action not in ("choose_rooms", "undo_rooms"):
            raise InputError("a field is set up in its own file, and not here")
        self._refuse_if_finished()
        give = partial(self._give_layout, site)
        if is_of_team:
            edited = EDITS[action](team, request, self._status)
            _check_rules(self._rooms.layout.rooms, team, edited)
            self._give(site, team, edited, answer)
        elif action == "find_rooms":
            self._rooms.find(self.picture.bare_map(), may_replace=request.get("replace") is True)
            answer.set_result("")
        elif action == "undo_rooms":
            self._rooms.undo(give, answer)
        else:
            self._rooms.edit(request, give, answer)

    def _refuse_if_finished(self) -> None:
        if self._status.get("state") == "done":
            raise InputError("this mission is finished; choose New mission first")

    def _give_layout(self, site: Site, layout: Layout, answer: Future[Any]) -> None:
        assert self._team is not None
        self._refuse_if_finished()  # as it may be by the end of a search
        self._give(site, self._team, layout.given_to(self._team, self._rooms.layout), answer)

    def _give(self, site: Site, team: Team, edited: Team, answer: Future[Any]) -> None:
        if edited == team:  # no new plan would come
            answer.set_result("")
            return
        site.change(replace(edited, settings=replace(edited.settings, effort="quick")), answer)
        self._plan = b""  # it may run through what has just been drawn
        self._effort = self._effort or ("" if team.settings.effort == "quick" else team.settings.effort)

    def _forget_effort(self, restored: Future[Any]) -> None:
        self._effort = self._effort if restored.exception() else ""

    def _file(self, name: str, simulated: bool) -> bytes:
        if (team := self._team) is None:
            raise DarpError(_NO_ANSWER)
        own = replace(team, settings=replace(team.settings, effort=self._effort or team.settings.effort))
        files: dict[str, Callable[[], bytes]] = {}
        if not team.has_field:
            files["team.yaml"] = lambda: encode_team(own)
        for kind in ZONE_KINDS:
            zones = [polygon_of(text) for text in getattr(team, kind)]
            # A mask cannot go into a zones file, and must not be left out of one. The team file names it.
            if zones and len(polygons := [corners for corners in zones if corners is not None]) == len(zones):
                files[f"{kind}.yaml"] = partial(encode_zones, polygons)
        if (rooms := self._rooms.layout.rooms).every:
            files["rooms.yaml"] = partial(encode_rooms, rooms)
        if self._plan:
            files["plan.json"] = lambda: self._plan
        if self._status["elapsed"] is not None:
            widths = {self._tool_widths.get(name, one.tool_width) for name, one in team.own_settings().items()}
            files["report.html"] = lambda: encode_report(self._reported, team, widths, self.picture, simulated)
        if name == "plan.json" and not self._plan:
            raise DarpError("there is no plan yet for the job as it is now; wait for it, or choose Replan")
        if name not in files:
            raise InputError(f"there is no such file to download now, only {', '.join(files) or 'none'}")
        return files[name]()


def _check_rules(rooms: Rooms, team: Team, edited: Team) -> None:
    """Refuse to remove a robot that a rule names."""
    leaving = {member.name for member in team.members} - {member.name for member in edited.members}
    for room in rooms.every:
        if named := leaving.intersection(room.robots or ()):
            raise InputError(f"the rules of {room.name} name {min(named)}; change those first")


def _forms(team: Team) -> dict[str, Any]:
    """What the page needs to edit the robots."""
    settings = team.own_settings()
    robots = {
        one.name: {"machine": form_of(settings[one.name]), "heading": degrees_of(one.yaw)} for one in team.members
    }
    kinds = {name: form_of(kind) for name, kind in KINDS.items()}
    return {"robots": robots, "machine": form_of(team.settings), "kinds": kinds}


def _zone(kind: str, text: str) -> dict[str, Any]:
    corners = polygon_of(text)
    shape = {"file": Path(text).name} if corners is None else {"corners": corners.tolist()}
    return {"kind": kind, "id": zone_id(text), **shape}
