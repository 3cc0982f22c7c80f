"""The server's watch over the team and the history, which keeps the alerts on the board and tells the webhook."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

from darp_ros.console.alerts import Alert, Alerts, alert, planner_alerts, restart_alerts, skip_alerts, status_alerts
from darp_ros.console.desk import Desk
from darp_ros.console.history_json import time_text
from darp_ros.console.notices import Notices
from darp_ros.console.webhook import Notice, Webhook
from darp_ros.console.webhook_file import load_address, save_address
from darp_ros.model.errors import DarpError, InputError
from darp_ros.site.history import History
from darp_ros.site.history_records import RecordState

_LOOK_EVERY, _READ_EVERY = 0.1, 0.5  # seconds, at the board and at the disk

_log = logging.getLogger(__name__)


class Watch:
    """It lives on the server's event loop. The disk is read apart from the board, so a slow one delays no alert."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._alerts = Alerts()
        self._of_history: list[Alert] = []
        self.webhook = Webhook()
        self._notices = Notices()
        self._file: Path | None = None  # that the address is from
        self._file_problem = ""
        self._file_lock = asyncio.Lock()

    async def run(self) -> None:
        """Watch until cancelled."""
        await asyncio.gather(_repeat(self._look_at_board, _LOOK_EVERY), _repeat(self._look_at_disk, _READ_EVERY))

    def webhook_document(self) -> dict[str, Any]:
        """The address, and how the deliveries go."""
        webhook = self.webhook
        return {
            "url": webhook.address,
            "problem": self._file_problem or webhook.problem,
            "delivered": time_text(webhook.delivered, self._desk.zone),
            "waiting": len(webhook.waiting),
        }

    async def set_address(self, address: str) -> None:
        """Save the receiver's address, and then use it."""
        async with self._file_lock:
            if folder := self._desk.folder:
                await asyncio.to_thread(save_address, folder.alerts_path, address)
            self._use(address)

    async def send_test(self) -> str:
        """Send a notice at once. Returns why the receiver has not taken it, or ""."""
        webhook = self.webhook
        if not webhook.address:
            raise InputError("there is no webhook to test; set its address first")
        await webhook.send(self._notice("test", None))
        return webhook.problem

    async def _look_at_board(self) -> None:
        alerts = self._alerts.update(self._causes(), time.monotonic(), time.time())
        self._desk.board.put("alerts", [self._document(one) for one in alerts])
        for event, one in self._notices.update(alerts, time.monotonic()):
            self.webhook.tell(self._notice(event, one))

    def _causes(self) -> Iterator[Alert]:
        """The last status of a planner that is gone still counts: nobody has seen its alerts end."""
        status = self._desk.board.get("status")
        yield from planner_alerts(self._desk.board.get("silent"), was_heard=status is not None)
        if status is not None:
            yield from status_alerts(status)
        yield from self._of_history
        if self._file_problem:  # whose words may quote the address
            yield alert("webhook", "warn", "the webhook's file alerts.yaml cannot be used; set its address again")
        elif self.webhook.problem:
            yield alert("webhook", "warn", f"the webhook gets no alerts: {self.webhook.problem}")

    async def _look_at_disk(self) -> None:
        await self._follow_file()
        try:
            self._of_history = await asyncio.to_thread(self._read_history, self._desk.history)
        except DarpError as error:
            self._of_history = [alert("history", "error", f"history: {error}")]

    def _read_history(self, history: History) -> list[Alert]:
        """Tell the page if it has changed, and return the alerts that it calls for."""
        is_simulated = self._is_simulated()
        newest = history.missions(limit=1, simulated=is_simulated)
        skips = [skip for skip in history.skips() if skip.simulated == is_simulated]
        standing = [[one.id, one.state.value, sum(room.done is not None for room in one.rooms)] for one in newest]
        self._desk.board.put("history", [self._desk.site_name, len(skips), *standing])
        if is_starting(self._desk):
            return []  # it is not known yet whether the real records count, or the simulated ones
        alerts = list(skip_alerts(skips, newest[0].id if newest else 0, self._desk.zone))
        if newest and newest[0].state is RecordState.PAUSED and (paused := history.mission(newest[0].id)):
            alerts += restart_alerts(paused)
        return alerts

    async def _follow_file(self) -> None:
        """Take the address that the site has. A site that has just been begun is given the one in use."""
        async with self._file_lock:
            if (folder := self._desk.folder) is None:
                return
            try:
                if folder.alerts_path != self._file and self.webhook.address:
                    await asyncio.to_thread(save_address, folder.alerts_path, self.webhook.address)
                self._file = folder.alerts_path
                self._use(await asyncio.to_thread(load_address, folder.alerts_path))
            except (DarpError, OSError) as error:
                self._file_problem = str(error)

    def _use(self, address: str) -> None:
        """A new receiver is told of all the alerts that stand."""
        self._file_problem = ""
        if address != self.webhook.address:
            self.webhook.close()
            self.webhook = Webhook(address)
            self._notices = Notices()

    def _is_simulated(self) -> bool:
        return bool((self._desk.board.get("status") or {}).get("simulated"))

    def _document(self, one: Alert) -> dict[str, Any]:
        since = time_text(one.since, self._desk.zone)
        return {key: getattr(one, key) for key in ("id", "level", "kind", "robot", "message")} | {"since": since}

    def _notice(self, event: str, one: Alert | None) -> Notice:
        """Chat services show its `text`."""
        is_simulated = self._is_simulated()
        sender = (self._desk.site_name or "darp_ros") + (" (simulation)" if is_simulated else "")
        words = "This is a test of the alerts" if one is None else one.message
        return {
            "format": 1,
            "event": event,
            "time": time_text(time.time(), self._desk.zone),
            "site": self._desk.site_name,
            "simulated": is_simulated,
            "text": f"{sender}: {'No longer so: ' if event == 'ended' else ''}{words}",
            "alert": one and self._document(one),
        }


def is_starting(desk: Desk) -> bool:
    """Whether the desk has yet to be given its team. Until then it may have an empty history in place of the site's."""
    return not desk.board.get("silent") and desk.board.get("status") is None


async def _repeat(look: Callable[[], Awaitable[None]], pause: float) -> None:
    """A look that fails must not end the alerts for good, and without a word."""
    has_failed = False
    while True:
        try:
            await look()
            has_failed = False
        except Exception:
            if not has_failed:
                _log.exception("the alerts cannot be brought up to date")
            has_failed = True
        await asyncio.sleep(pause)
