"""What the webhook is told: that an alert is raised, and that it has ended."""

from __future__ import annotations

from collections.abc import Sequence

from darp_ros.console.alerts import Alert

ROBOT_STAYS_WELL_FOR = 30.0  # seconds; a stuck robot tries again, and must not send two notices each time


class Notices:
    """The alerts that a receiver has been told of."""

    def __init__(self) -> None:
        self._told: dict[str, tuple[Alert, float]] = {}  # each with the time at which it last stood

    def update(self, alerts: Sequence[Alert], now: float) -> list[tuple[str, Alert]]:
        """Take the alerts that stand. Returns the news, each as "raised" or "ended" and its alert."""
        standing = {alert.id: (alert, now) for alert in alerts if alert.kind != "webhook"}
        news = [("raised", alert) for key, (alert, _) in standing.items() if key not in self._told]
        for key, (alert, stood_at) in self._told.items():
            if key in standing:
                continue
            if alert.kind == "robot" and now < stood_at + ROBOT_STAYS_WELL_FOR:
                standing[key] = alert, stood_at
            else:
                news.append(("ended", alert))
        self._told = standing
        return news
