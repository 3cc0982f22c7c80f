"""What the page shows, kept so that each client can be sent only what has changed."""

from __future__ import annotations

import json
import secrets
import threading
from typing import Any

# An answer ends after so many characters, and the client asks for the rest.
_LONGEST_ANSWER = 500_000


class Board:
    """Named parts as JSON, in the order of their last change. Any thread may put and read."""

    def __init__(self) -> None:
        self._run = secrets.token_hex(8)  # tells a client of an earlier server to start afresh
        self._parts: dict[str, tuple[int, str]] = {}
        self._number, self._lock = 0, threading.Lock()

    def put(self, name: str, value: Any) -> None:
        """Set a part."""
        text = json.dumps(value, allow_nan=False, separators=(",", ":"))
        with self._lock:
            if name not in self._parts or self._parts[name][1] != text:
                self._number += 1
                self._parts.pop(name, None)
                self._parts[name] = (self._number, text)

    def get(self, name: str) -> Any:
        """A copy of a part, or None if there is no such part."""
        with self._lock:
            _, text = self._parts.get(name, (0, "null"))
        return json.loads(text)

    def drop(self, prefix: str) -> None:
        """Forget the parts whose names begin so."""
        with self._lock:
            self._parts = {name: part for name, part in self._parts.items() if not name.startswith(prefix)}

    def changes(self, run: str, since: int, read_only: bool = False) -> str:
        """As JSON, the parts that are newer than the `since` of an earlier answer, the oldest first."""
        since = since if run == self._run else 0
        with self._lock:
            newer = [(name, number, text) for name, (number, text) in self._parts.items() if number > since]
        sent, size = [], 0
        for name, number, text in newer:
            sent.append(f"[{json.dumps(name)},{text}]")
            since, size = number, size + len(text)
            if size > _LONGEST_ANSWER:
                break
        more = json.dumps(len(sent) < len(newer))
        head = f'"run":"{self._run}","since":{since},"more":{more},"read_only":{json.dumps(read_only)}'
        return f'{{{head},"parts":[{",".join(sent)}]}}'
