"""When a weekly schedule's starts fall, in a zone that may have summer time. Moments are seconds since 1970."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from darp_ros.model.named_jobs import DAYS, Entry

DAY = 86_400.0  # seconds


class Start(NamedTuple):
    """One start of a job: its moment, and the local date and time by which it is known whatever the clock does."""

    moment: float
    job: str
    local: datetime

    def is_in(self, schedule: Sequence[Entry]) -> bool:
        """Whether an entry that is switched on asks for it."""
        return (self.job, self.local) in _on_day(schedule, self.local.date())


def starts_between(schedule: Sequence[Entry], zone: tzinfo, after: float, until: float) -> list[Start]:
    """The starts after one moment and up to another, by their time and then in the schedule's order.

    Of a time that a day has twice, the first counts. One that a day leaves out comes as much later as the clocks jump.
    """
    starts = [
        Start(local.replace(tzinfo=zone).timestamp(), job, local)
        for day in _days(zone, after, until)
        for job, local in _on_day(schedule, day)
    ]
    return sorted((start for start in starts if after < start.moment <= until), key=lambda start: start.moment)


def next_start(schedule: Sequence[Entry], zone: tzinfo, after: float) -> Start | None:
    """The first start after this moment, unless every entry is switched off."""
    return next(iter(starts_between(schedule, zone, after, after + 8 * DAY)), None)


def next_time(hour: time, zone: tzinfo, after: float) -> datetime:
    """When the clocks first show this time after a moment. One that a day leaves out comes before the jump."""
    moments = [
        datetime.combine(day, hour.replace(fold=fold), zone).timestamp()
        for day in _days(zone, after, after + 2 * DAY)
        for fold in (0, 1)
    ]
    return datetime.fromtimestamp(min(moment for moment in moments if moment > after), zone)


def _on_day(schedule: Sequence[Entry], day: date) -> list[tuple[str, datetime]]:
    entries = [entry for entry in schedule if entry.enabled and DAYS[day.weekday()] in entry.days]
    return list(dict.fromkeys((entry.job, datetime.combine(day, entry.time)) for entry in entries))


def _days(zone: tzinfo, after: float, until: float) -> Iterator[date]:
    """From the day before, whose last hour a jump of the clocks may have put off past midnight."""
    day = datetime.fromtimestamp(after, zone).date() - timedelta(1)
    last = datetime.fromtimestamp(until, zone).date()
    while day <= last:
        yield day
        day += timedelta(1)
