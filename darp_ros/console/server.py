"""The console's HTTP server. Clients poll, so it keeps nothing for any of them, and a slow one delays no other."""

from __future__ import annotations

import asyncio
import errno
import logging
import socket
import threading
from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web

from darp_ros.console.api import PREFIX, Api
from darp_ros.console.buttons import with_buttons
from darp_ros.console.desk import Desk
from darp_ros.console.guard import Access, Guard
from darp_ros.console.watch import Watch
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Serving

MOST_CONNECTIONS = 64
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

# A client that sends nonsense is answered, and need not fill the operator's terminal.
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and "aiohttp" in type(record.exc_info[1]).__module__))


class Server:
    """The server of one Desk, on a thread of its own until `close`."""

    def __init__(self, desk: Desk, serving: Serving) -> None:
        listener = _listen(serving.host, int(serving.port))
        try:
            self._guard = Guard(serving.host, *listener.getsockname()[:2])
        except InputError:
            listener.close()
            raise
        self._desk = desk
        self._closing = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(listener),), daemon=True)
        self._thread.start()

    @property
    def greeting(self) -> str:
        """The addresses, with their tokens. Print it and do not log it: /rosout would tell the tokens to everyone."""
        lines = [f"The console is at {self._guard.url}"]
        if self._guard.read_url:
            lines.append(f"To watch and no more, open {self._guard.read_url}")
        return "\n".join(lines)

    def close(self) -> None:
        """Stop serving."""
        self._closing.set()
        self._thread.join(2)

    async def _serve(self, listener: socket.socket) -> None:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            response = await self._answer(request, handler)
            response.headers.setdefault("Content-Security-Policy", _POLICY)
            response.headers.update(_HEADERS)
            return response

        watch = Watch(self._desk)
        watching = asyncio.create_task(watch.run())
        api = Api(self._desk, self._guard, watch)
        application = web.Application(middlewares=[guarded])
        application.add_routes([*api.routes(), web.get("/{name:[a-z_.]*}", self._page)])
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
        watching.cancel()
        api.close()
        await runner.cleanup()

    async def _answer(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """The page's own files tell nothing of the site, and need no token: the page has the field to enter it in."""
        try:
            self._guard.check_sender(request)
            if request.path.startswith(PREFIX):
                self._guard.check_token(request)
            return await handler(request)
        except web.HTTPException as refusal:
            headers = {key: refusal.headers[key] for key in ("Allow", "WWW-Authenticate") if key in refusal.headers}
            return _error(refusal.status, _words_of(refusal), headers)
        except DarpError as error:
            return _error(400 if isinstance(error, InputError) else 409, str(error))
        except Exception:
            _log.exception(f"{request.method} {request.rel_url.raw_path} has failed")
            return _error(500, "the console has met a fault of its own; its terminal or log has the details")

    async def _page(self, request: web.Request) -> web.Response:
        has_access = self._guard.access(request) is not Access.NONE
        if "token" in request.query:
            # The token moves to a cookie, out of the address bar and so out of screenshots.
            response = web.Response(status=303, headers={"Location": "/"})
            if has_access:
                self._guard.remember(request, response)
            return response
        file = _STATIC / (request.match_info["name"] or "index.html")
        if file.suffix not in _TYPES or len(file.name) > 40 or not file.is_file():
            raise web.HTTPNotFound
        status = 200 if has_access or file.suffix != ".html" else 401
        return web.Response(status=status, body=file.read_bytes(), content_type=_TYPES[file.suffix], charset="utf-8")


def _error(status: int, words: str, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response({"error": with_buttons(words)}, status=status, headers=headers)


def _words_of(refusal: web.HTTPException) -> str:
    """The router's own refusals have no words."""
    if refusal.text == f"{refusal.status}: {refusal.reason}":
        return f"there is no such route, or it takes another method; {PREFIX}/openapi.json lists them"
    return refusal.text or refusal.reason


def _listen(host: str, port: int) -> socket.socket:
    if not host:
        raise InputError("the console needs a host; 0.0.0.0 is every address of this computer")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        in_use = getattr(error, "errno", None) == errno.EADDRINUSE
        reason = "it is in use; choose another" if in_use else str(error)
        raise InputError(f"the console cannot listen on {host} port {port}: {reason}") from None
