"""The routes of the HTTP API. openapi.yaml describes them, and a test holds them to it."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from aiohttp import web

from darp_ros.console import api_requests
from darp_ros.console.api_requests import checked_object, json_body, period_of, refuse_if_given_up, whole_number
from darp_ros.console.buttons import with_buttons
from darp_ros.console.desk import COMMANDS, Desk
from darp_ros.console.guard import Access, Guard
from darp_ros.console.history_csv import SEPARATORS, encode_csv
from darp_ros.console.history_json import last_done_document, mission_document, missions_document
from darp_ros.console.history_report import Heading, encode_mission_report, encode_period_report
from darp_ros.console.watch import Watch, is_starting
from darp_ros.console.webhook_file import checked_address
from darp_ros.model.errors import DarpError, InputError
from darp_ros.site.history import NO_LIMIT, History
from darp_ros.site.history_records import MissionRecord

PREFIX = "/api/v1"
_FILE_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
# Seconds. That is longer than a request lasts in the desk's queue and then at the planner, so none comes late.
_ANSWERS_WITHIN = 15.0
_NOT_HEARD = "the planner has not answered yet"

Result = TypeVar("Result")


class Api:
    """The handlers. They run on the server's event loop, which must always be free to take a pause."""

    def __init__(self, desk: Desk, guard: Guard, watch: Watch) -> None:
        self._desk = desk
        self._guard = guard
        self._watch = watch
        self._reader = ThreadPoolExecutor(1, "reports")  # one, as each more would take time from a simulated team

    def routes(self) -> list[web.RouteDef]:
        """Every route."""
        routes = [
            ("GET", "/openapi.json", self._openapi),
            ("GET", "/status", self._status),
            ("GET", "/changes", self._changes),
            ("POST", "/commands/{name}", self._command),
            ("POST", "/actions", self._action),
            ("GET", "/missions", self._missions),
            ("POST", "/missions", self._start),
            ("GET", "/missions/{id}", self._mission),
            ("GET", "/missions/{id}/report", self._mission_report),
            ("GET", "/last-done", self._last_done),
            ("GET", "/report", self._report),
            ("GET", "/report.csv", self._csv),
            ("GET", "/rooms", self._rooms),
            ("PUT", "/rooms", self._put_rooms),
            ("GET", "/jobs", self._jobs),
            ("PUT", "/jobs", self._put_jobs),
            ("GET", "/alerts", self._alerts),
            ("PUT", "/alerts", self._put_webhook),
            ("POST", "/alerts/test", self._test_webhook),
            ("GET", "/files/{name}", self._download),
            ("POST", "/site", self._begin_site),
        ]
        return [web.route(method, PREFIX + path, handler) for method, path, handler in routes]

    def close(self) -> None:
        """Drop the reports that have not been begun."""
        self._reader.shutdown(wait=False, cancel_futures=True)

    async def _openapi(self, _request: web.Request) -> web.Response:
        return await self._read_json(openapi_document)

    async def _status(self, _request: web.Request) -> web.Response:
        return web.json_response(self._part("status"))

    async def _changes(self, request: web.Request) -> web.Response:
        since, read_only = whole_number(request, "since", 0), self._guard.access(request) is Access.READ
        return web.json_response(text=self._desk.board.changes(request.query.get("run", ""), since, read_only))

    async def _command(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in COMMANDS:
            raise web.HTTPNotFound(text=f"the commands are {', '.join(COMMANDS)}")
        checked_object(await json_body(request), ())
        return await self._act(request, {"action": name})

    async def _action(self, request: web.Request) -> web.Response:
        return await self._act(request, await json_body(request))

    async def _start(self, request: web.Request) -> web.Response:
        body = checked_object(await json_body(request), ("cover", "in_order", "job"))
        if None in body.values():
            raise InputError("cover, in_order and job cannot be null; leave out what is not wanted")
        return await self._act(request, {"action": "start", **body})

    async def _missions(self, request: web.Request) -> web.Response:
        history, zone = self._history(), self._desk.zone
        period = period_of(*api_requests.days(request), zone)
        before, limit = whole_number(request, "before", NO_LIMIT), whole_number(request, "limit", NO_LIMIT, least=1)
        return await self._read_json(lambda: missions_document(history, period, before, limit, zone))

    async def _mission(self, request: web.Request) -> web.Response:
        return web.json_response(mission_document(await self._record(request), self._desk.zone))

    async def _mission_report(self, request: web.Request) -> web.Response:
        mission = await self._record(request)
        return _file(f"mission-{mission.id}.html", encode_mission_report(mission, self._heading()))

    async def _last_done(self, _request: web.Request) -> web.Response:
        history = self._history()
        return await self._read_json(lambda: last_done_document(history, self._desk.zone))

    async def _report(self, request: web.Request) -> web.Response:
        history, heading = self._history(), self._heading()
        first, last = api_requests.report_days(request, datetime.now(heading.zone).date())
        period = period_of(first, last, heading.zone)
        body = await self._read(
            lambda: encode_period_report(history.missions(period), history.skips(period), first, last, heading)
        )
        return _file(f"report-{first}-to-{last}.html", body)

    async def _csv(self, request: web.Request) -> web.Response:
        if (separator := SEPARATORS.get(request.query.get("separator", "comma"))) is None:
            raise InputError(f"separator must be {' or '.join(SEPARATORS)}")
        history, zone = self._history(), self._desk.zone
        first, last = api_requests.report_days(request, datetime.now(zone).date())
        period = period_of(first, last, zone)
        body = await self._read(lambda: encode_csv(history.missions(period), history.skips(period), zone, separator))
        return _file(f"report-{first}-to-{last}.csv", body)

    async def _rooms(self, _request: web.Request) -> web.Response:
        return web.json_response(self._part("rooms_file"))

    async def _put_rooms(self, request: web.Request) -> web.Response:
        rooms = await json_body(request, api_requests.MOST_DOCUMENT_BYTES)
        return await self._act(request, {"action": "put_rooms", "rooms": rooms})

    async def _jobs(self, _request: web.Request) -> web.Response:
        return web.json_response(self._part("jobs"))

    async def _put_jobs(self, request: web.Request) -> web.Response:
        jobs = await json_body(request, api_requests.MOST_DOCUMENT_BYTES)
        return await self._act(request, {"action": "put_jobs", "jobs": jobs})

    async def _alerts(self, request: web.Request) -> web.Response:
        # Whoever knows the webhook's address can post to it.
        webhook = self._watch.webhook_document() if self._guard.access(request) is Access.FULL else None
        return web.json_response({"alerts": self._desk.board.get("alerts") or [], "webhook": webhook})

    async def _put_webhook(self, request: web.Request) -> web.Response:
        address = checked_address(checked_object(await json_body(request), ("webhook",)).get("webhook"))
        await refuse_if_given_up(request)
        await self._watch.set_address(address)
        return _message("alerts go to the webhook" if address else "alerts go to no webhook")

    async def _test_webhook(self, request: web.Request) -> web.Response:
        checked_object(await json_body(request), ())
        await refuse_if_given_up(request)
        if problem := await self._watch.send_test():
            raise web.HTTPBadGateway(text=problem)
        return _message("the receiver has taken the test")

    async def _download(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        return _file(name, await self._ask(request, "download", name, _ANSWERS_WITHIN))

    async def _begin_site(self, request: web.Request) -> web.Response:
        body = await json_body(request, api_requests.MOST_UPLOAD_BYTES, api_requests.UPLOAD_PATIENCE)
        site = checked_object(body, ("name", "time_zone", "files", "resolution"))
        return await self._act(request, {"action": "begin_site", **site}, api_requests.UPLOAD_PATIENCE)

    async def _act(self, request: web.Request, action: Any, patience: float | None = None) -> web.Response:
        """A pause is always tried: a planner that is not heard may still hear, and it never comes too late."""
        if not (isinstance(action, dict) and action.get("action") == "pause"):
            self._refuse_if_silent()
            await refuse_if_given_up(request)
        return _message(await self._ask(request, "act", action, patience or _ANSWERS_WITHIN))

    async def _ask(self, request: web.Request, verb: str, body: Any, patience: float) -> Any:
        """The team's answer. What still lies on the desk when nobody waits for it any more is taken back."""
        asked = self._desk.ask(verb, body)
        answer, deadline = asyncio.wrap_future(asked), time.monotonic() + patience
        try:
            while True:
                await asyncio.wait([answer], timeout=0.02)
                if answer.done():
                    return answer.result()
                if time.monotonic() > deadline:
                    raise web.HTTPGatewayTimeout(text=f"the team has not answered in {patience:g} s")
                await refuse_if_given_up(request)
        finally:
            asked.cancel()
            answer.cancel()

    def _refuse_if_silent(self) -> None:
        if silent := self._desk.board.get("silent"):
            raise web.HTTPServiceUnavailable(text=silent)

    def _part(self, name: str) -> Any:
        self._refuse_if_silent()
        if (part := self._desk.board.get(name)) is None:
            raise web.HTTPServiceUnavailable(text=_NOT_HEARD)
        return part

    def _history(self) -> History:
        if is_starting(self._desk):
            raise web.HTTPServiceUnavailable(text="the console is starting")
        return self._desk.history

    def _heading(self) -> Heading:
        return Heading(self._desk.site_name, self._desk.zone, time.time())

    async def _record(self, request: web.Request) -> MissionRecord:
        history, number = self._history(), request.match_info["id"]
        is_number = number.isascii() and number.isdigit() and len(number) <= 18
        if not is_number or (mission := await self._read(lambda: history.mission(int(number)))) is None:
            raise web.HTTPNotFound(text="the history has no mission with this id")
        return mission

    async def _read(self, reading: Callable[[], Result]) -> Result:
        try:
            return await asyncio.wrap_future(self._reader.submit(reading))
        except DarpError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None

    async def _read_json(self, reading: Callable[[], Any]) -> web.Response:
        return web.json_response(text=await self._read(lambda: json.dumps(reading(), separators=(",", ":"))))


@cache
def openapi_document() -> Any:
    """The description of the API."""
    return yaml.safe_load(Path(__file__).with_name("openapi.yaml").read_text("utf-8"))


def _message(words: str) -> web.Response:
    return web.json_response({"message": with_buttons(words)})


def _file(name: str, body: bytes) -> web.Response:
    """A report is shown, and any other file saved. Neither may run a script."""
    kind = {".html": "text/html", ".csv": "text/csv"}.get(Path(name).suffix)
    disposition = f'{"inline" if kind == "text/html" else "attachment"}; filename="{name}"'
    headers = {"Content-Security-Policy": _FILE_POLICY, "Content-Disposition": disposition}
    return web.Response(
        body=body, content_type=kind or "application/octet-stream", charset=kind and "utf-8", headers=headers
    )
