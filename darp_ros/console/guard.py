"""Who may use the console: the names that it is served under, the pages that may call it, and its two tokens."""

from __future__ import annotations

import hmac
import ipaddress
import os
import re
import secrets
import socket
from enum import Enum, auto

from aiohttp import web

from darp_ros.model.errors import InputError

TOKEN_VARIABLE, READ_TOKEN_VARIABLE = "DARP_CONSOLE_TOKEN", "DARP_CONSOLE_READ_TOKEN"
_SHORTEST_TOKEN = 16


class Access(Enum):
    """What a request may do."""

    NONE = auto()
    READ = auto()
    FULL = auto()


class Guard:
    """The rules of a server that was asked for `host`, and listens on `address` and `port`.

    On loopback it wants no token unless one is set. Else it makes up those that are not set.
    """

    def __init__(self, host: str, address: str, port: int) -> None:
        is_local = ipaddress.ip_address(address).is_loopback
        token, read_token = _given_token(TOKEN_VARIABLE), _given_token(READ_TOKEN_VARIABLE)
        if token and token == read_token:
            raise InputError(f"{READ_TOKEN_VARIABLE} must differ from {TOKEN_VARIABLE}")
        is_open = is_local and not token and not read_token
        self._token = "" if is_open else token or secrets.token_urlsafe(24)
        self._read_token = "" if is_open else read_token or secrets.token_urlsafe(24)
        self._cookie = f"darp_console_{port}"
        own = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), *(() if is_local else (own, f"{own}.local"))}
        shown = own if ipaddress.ip_address(address).is_unspecified else f"[{host}]" if ":" in host else host
        root = f"http://{shown}:{port}/"
        self.url = root if is_open else f"{root}?token={self._token}"
        self.read_url = "" if is_open else f"{root}?token={self._read_token}"

    def check_sender(self, request: web.Request) -> None:
        """Refuse what another site's page may have made a browser send."""
        host = request.headers.get("Host", "").lower()
        own_address = (request.get_extra_info("sockname") or ("",))[0].removeprefix("::ffff:")
        if re.sub(r":\d+$", "", host).strip("[]") not in (*self._names, own_address):
            raise web.HTTPForbidden(text="this console is not served under that host name")
        if request.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="this console takes no requests from another site")

    def check_token(self, request: web.Request) -> None:
        """Refuse anyone without a token, and any change with the one that only reads."""
        access = self.access(request)
        if access is Access.NONE:
            words = "this needs the token, which the console printed at its start"
            raise web.HTTPUnauthorized(text=words, headers={"WWW-Authenticate": "Bearer"})
        if access is Access.READ and request.method not in ("GET", "HEAD"):
            raise web.HTTPForbidden(text="this token can only read")

    def access(self, request: web.Request) -> Access:
        """What the request's token allows."""
        given = self._token_of(request).encode(errors="replace")
        if not self._token or hmac.compare_digest(given, self._token.encode()):
            return Access.FULL
        return Access.READ if hmac.compare_digest(given, self._read_token.encode()) else Access.NONE

    def remember(self, request: web.Request, response: web.Response) -> None:
        """Put the request's token, which must be a right one, into a cookie."""
        if self._token:
            response.set_cookie(self._cookie, self._token_of(request), httponly=True, samesite="Lax")

    def _token_of(self, request: web.Request) -> str:
        bearer = re.sub(r"(?i)^bearer ", "", request.headers.get("Authorization", ""))
        return (request.query.get("token") or bearer or request.cookies.get(self._cookie, "")).strip()


def _given_token(variable: str) -> str:
    token = os.environ.get(variable, "")
    if token and not re.fullmatch(rf"[\w-]{{{_SHORTEST_TOKEN},}}", token, re.ASCII):
        raise InputError(f"{variable} must be {_SHORTEST_TOKEN} or more letters, digits, - and _")
    return token
