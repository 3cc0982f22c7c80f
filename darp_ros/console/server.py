"""The console's HTTP server. Clients poll, so it keeps nothing for any of them, and a slow one delays no other."""

from __future__ import annotations

import asyncio
import errno
import hmac
import ipaddress
import json
import logging
import os
import re
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from darp_ros.console.desk import Desk
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Serving

MOST_BYTES, MOST_CONNECTIONS = 65_536, 64
TOKEN_VARIABLE, _SHORTEST_TOKEN = "DARP_CONSOLE_TOKEN", 16
_PATIENCE = 10.0  # seconds for a request's body, and for the team's answer
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_FILE_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

# A client that sends nonsense is answered, and need not fill the operator's terminal.
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and "aiohttp" in type(record.exc_info[1]).__module__))


class Server:
    """The server of one Desk, on a thread of its own until `close`."""

    def __init__(self, desk: Desk, serving: Serving) -> None:
        host = serving.host
        self._desk, listener = desk, _listen(host, int(serving.port))
        address, self._port = listener.getsockname()[:2]
        is_local = ipaddress.ip_address(address).is_loopback
        self._token = os.environ.get(TOKEN_VARIABLE) or ("" if is_local else secrets.token_urlsafe(24))
        if self._token and not re.fullmatch(rf"[\w-]{{{_SHORTEST_TOKEN},}}", self._token, re.ASCII):
            listener.close()
            raise InputError(f"{TOKEN_VARIABLE} must be {_SHORTEST_TOKEN} or more letters, digits, - and _")
        own = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), *(() if is_local else (own, f"{own}.local"))}
        shown = own if ipaddress.ip_address(address).is_unspecified else f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._port}/" + (f"?token={self._token}" if self._token else "")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(listener),), daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop serving."""
        self._closing.set()
        self._thread.join(2)

    async def _serve(self, listener: socket.socket) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            try:
                self._admit(request)
                response = await handler(request)
            except web.HTTPException as refusal:
                response = web.Response(status=refusal.status, text=refusal.text)
            response.headers.setdefault("Content-Security-Policy", _POLICY)
            response.headers.update(
                {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
            )
            return response

        application = web.Application(middlewares=[guard], client_max_size=MOST_BYTES)
        application.router.add_get("/changes", self._changes)
        application.router.add_post("/actions", self._action)
        application.router.add_get("/files/{name}", self._download)
        application.router.add_get("/{name:[a-z.]*}", self._page)
        runner = web.AppRunner(application, access_log=None, logger=_log)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        assert runner.server is not None
        while not self._closing.is_set():
            await asyncio.sleep(0.1)
            # The oldest give way, so that dead clients cannot lock the operator out. A live one just connects again.
            for connection in runner.server.connections[: None if self._closing.is_set() else -MOST_CONNECTIONS]:
                if connection.transport:
                    connection.transport.abort()
        await runner.cleanup()

    def _admit(self, request: web.Request) -> None:
        """Refuse what another site's page may have made a browser send, and anyone without the token."""
        host = request.headers.get("Host", "").lower()
        own_address = (request.get_extra_info("sockname") or ("",))[0].removeprefix("::ffff:")
        if re.sub(r":\d+$", "", host).strip("[]") not in (*self._names, own_address):
            raise web.HTTPForbidden(text="this console is not served under that host name")
        if request.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="this console takes no requests from another site")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = request.query.get("token") or bearer or request.cookies.get(self._cookie, "")
        if self._token and not hmac.compare_digest(given.encode(errors="replace"), self._token.encode()):
            raise web.HTTPUnauthorized(text="open the address with the token, which the console printed at its start")

    @property
    def _cookie(self) -> str:
        return f"darp_console_{self._port}"

    async def _page(self, request: web.Request) -> web.Response:
        if self._token and "token" in request.query:
            # The token moves to a cookie, out of the address bar and so out of screenshots.
            response = web.Response(status=303, headers={"Location": "/"})
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="Lax")
            return response
        file = _STATIC / (request.match_info["name"] or "index.html")
        if file.suffix not in _TYPES or len(file.name) > 40 or not file.is_file():
            raise web.HTTPNotFound
        return web.Response(body=file.read_bytes(), content_type=_TYPES[file.suffix], charset="utf-8")

    async def _changes(self, request: web.Request) -> web.Response:
        since = request.query.get("since", "0")
        if not re.fullmatch(r"[0-9]{1,18}", since):
            raise web.HTTPBadRequest(text="since must be a whole number")
        changes = self._desk.board.changes(request.query.get("run", ""), int(since))
        return web.Response(text=changes, content_type="application/json")

    async def _action(self, request: web.Request) -> web.Response:
        # A browser lets another site send a form, but not JSON.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="an action is sent as application/json")
        try:
            action = json.loads(await asyncio.wait_for(request.read(), _PATIENCE))
        except (ValueError, RecursionError, ConnectionError, asyncio.TimeoutError):
            raise web.HTTPBadRequest(text="the body is not a whole piece of JSON") from None
        return web.Response(text=await self._ask("act", action))

    async def _download(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        body = await self._ask("download", name)
        kind = _TYPES.get(Path(name).suffix, "application/octet-stream")
        return web.Response(body=body, content_type=kind, headers={"Content-Security-Policy": _FILE_POLICY})

    async def _ask(self, verb: str, request: Any) -> Any:
        try:
            return await asyncio.wait_for(asyncio.wrap_future(self._desk.ask(verb, request)), _PATIENCE)
        except asyncio.TimeoutError:
            raise web.HTTPGatewayTimeout(text=f"the team has not answered in {_PATIENCE:g} s") from None
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        except DarpError as error:
            raise web.HTTPConflict(text=str(error)) from None


def _listen(host: str, port: int) -> socket.socket:
    if not host:
        raise InputError("the console needs a host; 0.0.0.0 is every address of this computer")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        in_use = getattr(error, "errno", None) == errno.EADDRINUSE
        reason = "it is in use; choose another" if in_use else str(error)
        raise InputError(f"the console cannot listen on {host} port {port}: {reason}") from None
