"""The darp_console node: the operator's page, as a client of a planner's topics, services and parameters."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import String

from darp_ros.console.desk import Desk
from darp_ros.console.edits import ZONE_KINDS, spelled_out
from darp_ros.console.layout import Texts
from darp_ros.console.server import Server
from darp_ros.fleet.commands import Command
from darp_ros.formats.rooms import AUTO, is_rooms_file, rooms_in
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.team import POSE_KEYS, Member, Team, load_team
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Serving, Supervision
from darp_ros.model.robot import OWN_SETTINGS, own_options, own_values
from darp_ros.model.rooms import Rooms
from darp_ros.model.settings import Option, Settings, options
from darp_ros.nodes.command_client import CommandClient
from darp_ros.nodes.common.messages import floor_from_grid
from darp_ros.nodes.common.parameters import Parameters, checked_texts
from darp_ros.nodes.common.ticker import STEADY
from darp_ros.nodes.common.topics import LATCHED, checked_topic
from darp_ros.site.folder import SiteFiles
from darp_ros.site.ground import field_of
from darp_ros.site.history import History
from darp_ros.survey.settings import SORTIE_OPTIONS

_TEAM = Option("", "the team file, from which a download takes what the planner does not know")
_SITE = Option("", "the folder of the planner's site, for its history and alerts; it takes the place of team")
_MAP_FILE = Option("", "the map that a downloaded team file names, if not the team file's own")
_SILENCE = 3.0  # seconds; the planner's diagnostics come every second
_ROBOT_KEYS = ("on_duty", "start", *own_options(), *POSE_KEYS)
_LISTS = (*ZONE_KINDS, "cover")
_TEXTS = ("jobs", "job")
_parsed_rooms = lru_cache(maxsize=2)(rooms_in)  # as the parameters are read every second


class ConsoleNode(Node):
    """A Backend behind a planner node."""

    simulated = False

    def __init__(self) -> None:
        super().__init__("darp_console")
        parameters = Parameters(self)
        parameters.declare_options(Serving, fixed=True)
        parameters.declare("planner", "darp_planner", "the planner node's name", checked_topic, fixed=True)
        parameters.declare_option("team", _TEAM, fixed=True)
        parameters.declare_option("map_file", _MAP_FILE, fixed=True)
        parameters.declare_option("site", _SITE, fixed=True)
        site = SiteFiles(parameters["site"]) if parameters["site"] else None
        team_file = site.team_path if site else parameters["team"]
        team = load_team(team_file) if team_file else Team()
        self._file = replace(team, map=Path(parameters["map_file"])) if parameters["map_file"] else team
        self._desk = Desk()
        if site:
            self._desk.open(site, History(site.history_path, read_only=True))
        planner = self._planner = self.resolve_topic_name(parameters["planner"])
        self._heard_at = self._asked_at = -math.inf
        self._robots: dict[str, list[float]] = {}  # their poses, as far as they are known
        self._team = self._file  # as the planner last gave it
        self._edit: Future[Any] | None = None  # the answer to the newest
        self._field_shown: tuple[object, ...] = ()
        self._had_begun = False
        self._covered: OccupancyGrid | None = None
        self._zones: dict[tuple[str, ...], tuple[str, ...]] = {}  # as the planner has them, and spelled out
        self._heard_rooms = Rooms()

        self.create_subscription(String, f"{planner}/status", self._on_status, LATCHED)
        self.create_subscription(String, f"{planner}/plan", self._on_plan, LATCHED)
        self.create_subscription(String, f"{planner}/rooms", self._on_rooms, LATCHED)
        self.create_subscription(OccupancyGrid, f"{planner}/floor", self._on_floor, LATCHED)
        self.create_subscription(OccupancyGrid, f"{planner}/covered", self._on_covered, LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self._commands = CommandClient(self, planner)
        self._getter = self.create_client(GetParameters, f"{planner}/get_parameters")
        self.create_timer(0.05, self._step, clock=STEADY)
        self._server = Server(self._desk, parameters.read(Serving))
        print(self._server.greeting, flush=True)

    def stop(self) -> None:
        """Stop serving. The mission goes on."""
        self._server.close()

    def command(self, command: Command, answer: Future[Any], robot: str = "") -> None:
        """Pass a command on to the planner."""
        if command is Command.PAUSE:
            self._commands.pause(answer)
        else:
            self._commands.send(command.value, {"robot": robot} if robot else {}, answer, then=self._get)

    def start(self, job: str | None, cover: tuple[str, ...] | None, in_order: bool, answer: Future[Any]) -> None:
        """Have the planner begin a mission."""
        arguments: dict[str, Any] = {} if job is None else {"job": job}
        if cover is not None:
            arguments |= {"cover": _as_list(cover), "in_order": in_order}
        self._commands.send("start", arguments, answer, then=self._get)

    def change(self, team: Team, answer: Future[Any], texts: Texts) -> None:
        """Set the planner's zones, rooms, jobs and effort."""
        if self._edit and not self._edit.done():
            raise DarpError("another edit is under way, which this one would undo; try again")
        values: dict[str, Any] = {key: _as_list(getattr(team, key)) for key in _LISTS}
        values |= {"rooms": team.rooms}
        changed = {key: value for key, value in values.items() if getattr(team, key) != getattr(self._team, key)}
        self._set(changed | {"effort": team.settings.effort, **texts}, answer)
        self._edit = answer

    def set_duty(self, name: str, on_duty: bool, answer: Future[Any]) -> None:
        """Set the robot's parameter."""
        self._set({f"{name}.on_duty": on_duty}, answer)

    def _step(self) -> None:
        now = time.monotonic()
        self._desk.serve(self)
        self._commands.give_up_on_the_late()
        self._desk.board.put("silent", "" if now < self._heard_at + _SILENCE else f"{self._planner} is not heard")
        if now > self._asked_at + 1 and self._getter.service_is_ready():
            self._asked_at = now
            self._get(lambda: None)

    def _set(self, values: dict[str, Any], answer: Future[Any]) -> None:
        self._commands.send("set", values, answer, then=self._get)  # the next edit must begin from this one

    def _get(self, then: Callable[[], None]) -> None:
        robots = dict(self._robots)
        names = [*options(Settings), *options(Supervision), *SORTIE_OPTIONS, *_LISTS, *_TEXTS, "rooms"]
        names += ["field", "no_fly", "field_origin", "speed_mask", *options(SpeedFilter)]
        names += [f"{robot}.{key}" for robot in robots for key in _ROBOT_KEYS]

        def on_reply(reply: Any) -> None:
            if len(reply.result().values) == len(names):  # none come if the team has just changed
                values = dict(zip(names, map(parameter_value_to_python, reply.result().values), strict=True))
                off_duty = tuple(robot for robot in robots if not values[f"{robot}.on_duty"])
                self._team = self._team_of(values, robots)
                texts = {name: values[name] for name in _TEXTS}
                self._desk.show_team(self._team, self._rooms_of(self._team, values["job"]), off_duty, False, texts)
                self._show_field(self._team)
            then()

        self._getter.call_async(GetParameters.Request(names=names)).add_done_callback(on_reply)

    def _team_of(self, values: dict[str, Any], poses: dict[str, list[float]]) -> Team:
        zones = {kind: tuple(checked_texts(kind, values[kind])) for kind in ZONE_KINDS}
        self._zones = {texts: self._zones.get(texts) or spelled_out(texts) for texts in zones.values()}
        members, listed = [], {member.name: member for member in self._file.members}
        for name, pose in poses.items():
            origin: dict[str, Any] = {key: values[f"{name}.{key}"] or None for key in POSE_KEYS}
            start = values[f"{name}.start"] or pose
            place = (start[0], start[1]) if start else None
            known = listed.get(name) or Member(name, place, start[2] if len(start) > 2 else 0.0, **origin)
            own: dict[str, Any] = dict.fromkeys(OWN_SETTINGS) | own_values(name, values)
            members.append(replace(known, share=values[f"{name}.share"], **own))
        sorties = {} if self._file.flies else {name: values[name] for name in SORTIE_OPTIONS}
        return replace(
            self._file,
            settings=Settings(**{name: values[name] for name in options(Settings)}),
            supervision=Supervision(**{name: values[name] for name in options(Supervision)}),
            export=replace(self._file.export, **sorties),
            members=tuple(members),
            map=Path(values["field"]) if values["field"] else self._file.map,
            no_fly=tuple(map(Path, checked_texts("no_fly", values["no_fly"]))),
            field_origin=tuple(values["field_origin"] or ()),
            area=self._zones[zones["area"]],
            keep_out=self._zones[zones["keep_out"]],
            rooms=values["rooms"],
            cover=tuple(checked_texts("cover", values["cover"])),
            speed_mask=values["speed_mask"],
            speed_filter=SpeedFilter(**{name: values[name] for name in options(SpeedFilter)}),
        )

    def _rooms_of(self, team: Team, job: str) -> Rooms:
        """The parameter's if it spells them out, as ~/rooms may tell of an edit later than the edit's answer."""
        source = team.rooms or AUTO * bool(team.cover or job)
        if team.has_field or source == AUTO or is_rooms_file(source):
            return self._heard_rooms
        return _parsed_rooms(source) if source else Rooms()

    def _show_field(self, team: Team) -> None:
        source = (team.map, team.no_fly, team.field_origin)
        if team.has_field and source != self._field_shown:
            self._field_shown = source
            with suppress(InputError):  # its files lie on the planner's computer
                self._desk.picture.show_field(field_of(team))

    def _on_rooms(self, text: String) -> None:
        self._heard_rooms = _parsed_rooms(text.data)

    def _on_status(self, text: String) -> None:
        status = json.loads(text.data)
        self._robots = {robot["name"]: _pose_of(robot) for robot in status["robots"]}
        self._desk.show_status(status)
        # A planner that has been restarted publishes no swept floor until it has a plan.
        if status["elapsed"] is None and self._had_begun:
            self._covered = None
            self._desk.picture.show_swept(None)
        self._had_begun = status["elapsed"] is not None

    def _on_plan(self, text: String) -> None:
        self._desk.show_plan(text.data.encode())

    def _on_floor(self, grid: OccupancyGrid) -> None:
        floor = floor_from_grid(grid, 0)
        self._desk.picture.show_labels(np.asarray(grid.data, np.int8).reshape(floor.free.shape), floor)
        if self._covered is not None:
            self._on_covered(self._covered)

    def _on_covered(self, grid: OccupancyGrid) -> None:
        self._covered, floor = grid, floor_from_grid(grid, 0)
        self._desk.picture.show_swept(replace(floor, free=~floor.free))

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        if any(status.hardware_id == self._planner for status in report.status):
            self._heard_at = time.monotonic()


def _pose_of(robot: dict[str, Any]) -> list[float]:
    return [*robot["position"], robot["heading"] or 0.0] if robot["position"] else []


def _as_list(texts: tuple[str, ...]) -> list[str]:
    """An empty list has no type in ROS, and the planner takes an empty text for none."""
    return list(texts) or [""]
