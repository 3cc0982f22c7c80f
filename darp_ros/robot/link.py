"""A follower's end of the link to the planner."""

from __future__ import annotations

import math

from darp_ros.model.protocol import Briefing, Release
from darp_ros.model.senders import Senders
from darp_ros.model.settings import Settings
from darp_ros.robot.limits import limits_in_force

_UNBRIEFED = 3.0  # seconds of releases without a briefing, after which the planner is one that sends none


class Link:
    """What the planner has last said, and how long ago."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        self.release = Release(0)
        self.briefing: Briefing | None = None
        self.limits = limits_in_force(settings)
        self._settings = settings
        self._timeout = timeout
        self._planners = Senders()
        self._release_is_new = False
        self._released_at = -math.inf
        self._briefed_at = -math.inf

    def hear_release(self, release: Release, now: float) -> None:
        """Take a release. The limits outlast an old briefing, as the next one may only be a moment late.

        One with safety rules never grows old, so that the robot stops where it ends.
        """
        self.release = release
        self._released_at = now
        self._release_is_new = True
        if self.briefing and not self.briefing.has_rules and now - self._briefed_at > self._timeout + _UNBRIEFED:
            self.briefing = None

    def hear_briefing(self, briefing: Briefing, now: float) -> None:
        """Take a briefing."""
        self.briefing = briefing
        self._briefed_at = now
        self._planners.hear(briefing.instance, now)
        self.limits = limits_in_force(self._settings, briefing)

    def has_rivals(self, now: float) -> bool:
        """Whether two planners are speaking. Neither knows what the other has reserved."""
        return self._planners.clash(now)

    def take_release(self, now: float) -> Release | None:
        """The newest release, unless it has been taken before, or may be a rival's: a robot brakes on its own path."""
        if not self._release_is_new or self.has_rivals(now):
            return None
        self._release_is_new = False
        return self.release

    def silence(self, now: float) -> float:
        """Seconds since the last release."""
        return abs(now - self._released_at)
