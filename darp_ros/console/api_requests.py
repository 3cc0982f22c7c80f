"""Reading the body and the query of a request to the HTTP API."""

from __future__ import annotations

import asyncio
import json
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

from aiohttp import web

from darp_ros.formats.values import check_keys
from darp_ros.model.errors import InputError
from darp_ros.site.history_records import ALL_TIME, Period

MOST_BYTES, MOST_DOCUMENT_BYTES, MOST_UPLOAD_BYTES = 65_536, 1_000_000, 48_000_000
BODY_PATIENCE, UPLOAD_PATIENCE = 10.0, 120.0  # seconds
_YEARS = range(1970, 9999)


async def json_body(request: web.Request, most: int = MOST_BYTES, patience: float = BODY_PATIENCE) -> Any:
    """The request's JSON, or None if it has no body."""
    # A browser lets another site send a form, but not JSON.
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="this is sent as application/json")
    try:
        # A body that has come whole is taken at once: it is lost if the client hangs up, and it may be a pause.
        reading = _read(request, most)
        data = await (reading if request.content.is_eof() else asyncio.wait_for(reading, patience))
        return json.loads(data) if data else None
    except (ValueError, RecursionError, ConnectionError, asyncio.TimeoutError, web.RequestPayloadError):
        raise InputError("the body is not a whole piece of JSON") from None


async def refuse_if_given_up(request: web.Request) -> None:
    """Refuse a request whose client has hung up, as while this process was frozen or the team was busy."""
    for _ in range(3):  # for the event loop to read what follows the request
        await asyncio.sleep(0.003)
    if request.transport is None or request.transport.is_closing():
        raise web.HTTPRequestTimeout(text="the client has given this request up")


def checked_object(body: Any, keys: Collection[str]) -> dict[str, Any]:
    """A body that has no other keys. One with a misspelt key must not send the robots over all the floor."""
    if not keys and body not in (None, {}):
        raise InputError("this takes no body, or {}")
    if keys and not isinstance(body, dict):
        raise InputError(f"the body must be a JSON object; its keys are {', '.join(keys)}")
    check_keys(body or {}, keys)
    return body or {}


def whole_number(request: web.Request, key: str, default: int, least: int = 0) -> int:
    """A number of the query."""
    text = request.query.get(key, "")
    if text and not (re.fullmatch(r"[0-9]{1,18}", text) and int(text) >= least):
        raise InputError(f"{key} must be a whole number of at least {least}")
    return int(text) if text else default


def days(request: web.Request) -> tuple[date | None, date | None]:
    """The first and the last day of the query, as far as it has them."""
    first, last = _day(request, "from"), _day(request, "to")
    if first and last and last < first:
        raise InputError(f"the period ends on {last}, before it begins on {first}")
    return first, last


def report_days(request: web.Request, today: date) -> tuple[date, date]:
    """The same. Without its last day a period ends with its month, and without its first it begins with that."""
    first, last = days(request)
    first = first or (last or today).replace(day=1)
    next_month = (first.replace(day=1) + timedelta(31)).replace(day=1)
    return first, last or next_month - timedelta(1)


def period_of(first: date | None, last: date | None, zone: tzinfo) -> Period:
    """From the midnight before the first day to the one after the last, in the zone."""
    start = datetime.combine(first, time(), zone).timestamp() if first else ALL_TIME.start
    end = datetime.combine(last + timedelta(1), time(), zone).timestamp() if last else ALL_TIME.end
    return Period(start, end)


def _day(request: web.Request, key: str) -> date | None:
    if not (text := request.query.get(key, "").strip()):
        return None
    with suppress(ValueError):
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text) and (day := date.fromisoformat(text)).year in _YEARS:
            return day
    raise InputError(f"{key} must be a day such as 2026-03-31, from {_YEARS[0]} on, not {text[:40]!r}")


async def _read(request: web.Request, most: int) -> bytearray:
    data = bytearray()
    async for chunk in request.content.iter_any():
        data += chunk
        if len(data) > most:
            raise web.HTTPRequestEntityTooLarge(most, len(data), text=f"this takes a body of up to {most:,} bytes")
    return data
