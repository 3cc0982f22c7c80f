"""The station's end of the link to one follower."""

import math

from darp_ros.model.protocol import Release, Report

# Seconds without a report after which nothing more is released to a robot.
SILENT_AFTER = 0.75
_REPEAT = 0.2  # seconds; a follower takes silence for a lost link


class Link:
    """What was last heard from a follower, and said to it."""

    def __init__(self) -> None:
        self.report: Report | None = None
        self.is_new, self.heard_at = False, -math.inf
        self._said: tuple[object, ...] = ()
        self._said_at = -math.inf

    def is_due(self, release: Release, now: float) -> bool:
        """Whether to send this release, which then counts as sent: what is new goes at once, the rest is repeated."""
        gist = (release.route, release.alongs[-1:])
        if gist == self._said and abs(now - self._said_at) <= _REPEAT:
            return False
        self._said, self._said_at = gist, now
        return True
