"""Posting notices to the operator's receiver, in their order. Nobody waits for that."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from typing import Any

import aiohttp

MOST_WAITING = 200  # notices; the oldest give way
_PATIENCE = 8.0  # seconds for one delivery
_FIRST_RETRY, _LAST_RETRY = 1.0, 60.0  # seconds
_WORTH_RETRYING = (408, 425, 429)  # besides the receiver's own errors, from 500 on

Notice = dict[str, Any]


class Webhook:
    """One receiver and what waits for it. It lives on the server's event loop.

    `problem` says how the last delivery has failed. It never holds the address.
    """

    def __init__(self, address: str = "") -> None:
        self.address = address
        self.problem = ""
        self.delivered: float | None = None  # when the receiver last took a notice
        self.waiting: deque[Notice] = deque(maxlen=MOST_WAITING)
        self._sender: asyncio.Task[None] | None = None

    def tell(self, notice: Notice) -> None:
        """Leave a notice to be sent, if there is a receiver."""
        if self.address:
            self.waiting.append(notice)
            if self._sender is None or self._sender.done():
                self._sender = asyncio.create_task(self._send_all())

    def close(self) -> None:
        """Drop what has not been sent."""
        if self._sender is not None:
            self._sender.cancel()

    async def send(self, notice: Notice) -> bool:
        """Try once, and set `problem`. Returns whether that is the last word, or another try might do better."""
        try:
            status = await self._post(notice)
        except asyncio.TimeoutError:
            self.problem = f"the receiver has not answered in {_PATIENCE:g} s"
        except aiohttp.ClientSSLError:
            self.problem = "the receiver's certificate is not trusted, or it does not speak HTTPS"
        except (aiohttp.ClientError, OSError, ValueError):
            self.problem = "the receiver cannot be reached"
        else:
            is_taken = 200 <= status < 300
            self.problem = "" if is_taken else f"the receiver has answered with status {status}"
            self.delivered = time.time() if is_taken else self.delivered
            return status < 500 and status not in _WORTH_RETRYING
        return False

    async def _send_all(self) -> None:
        pause = _FIRST_RETRY
        while self.waiting:
            notice = self.waiting[0]
            if await self.send(notice):
                pause = _FIRST_RETRY
                if self.waiting[0] is notice:  # else it has given way meanwhile
                    self.waiting.popleft()
            else:
                await asyncio.sleep(pause)
                pause = min(2 * pause, _LAST_RETRY)

    async def _post(self, notice: Notice) -> int:
        """A redirect is not followed, so that notices go only where the operator has said. No answer is read."""
        async with (
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=_PATIENCE)) as session,
            session.post(self.address, json=notice, allow_redirects=False) as response,
        ):
            return response.status
