"""When a schedule's starts fall, across summer time."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest

from darp_ros.model.errors import InputError
from darp_ros.model.named_jobs import DAYS, Entry
from darp_ros.site.schedule import next_start, next_time, starts_between
from darp_ros.site.zones_of_time import zone_named

BERLIN = ZoneInfo("Europe/Berlin")


def moment(text):
    return datetime.fromisoformat(text).timestamp()


def starts(schedule, first, last):
    found = starts_between(schedule, BERLIN, moment(first), moment(last))
    return [datetime.fromtimestamp(start.moment, BERLIN).isoformat(timespec="minutes") for start in found]


def test_a_time_stays_local_when_the_clocks_change():
    nightly = [Entry("Nightly", DAYS, time(22, 0))]
    found = starts(nightly, "2027-03-27T00:00+01:00", "2027-03-29T00:00+02:00")
    assert found == ["2027-03-27T22:00+01:00", "2027-03-28T22:00+02:00"]


def test_a_time_that_a_day_leaves_out_or_has_twice_starts_once():
    early = [Entry("Early", ("sun",), time(2, 30))]
    assert starts(early, "2027-03-27T00:00+01:00", "2027-03-29T00:00+02:00") == ["2027-03-28T03:30+02:00"]
    assert starts(early, "2027-10-30T00:00+02:00", "2027-11-01T00:00+01:00") == ["2027-10-31T02:30+02:00"]


def test_only_the_days_and_the_entries_that_are_switched_on_count():
    schedule = [Entry("Off", DAYS, time(6), enabled=False), *[Entry("Weekly", ("thu",), time(7))] * 2]
    assert starts(schedule, "2027-01-04T00:00+01:00", "2027-01-11T00:00+01:00") == ["2027-01-07T07:00+01:00"]
    assert next_start(schedule, BERLIN, moment("2027-01-07T07:00+01:00")).moment == moment("2027-01-14T07:00+01:00")
    assert next_start(schedule[:1], BERLIN, 0.0) is None


def test_the_hour_to_be_home_is_the_next_that_the_clocks_show_and_never_a_later_one():
    def home_by(hour, start):
        return next_time(hour, BERLIN, moment(start)).isoformat(timespec="minutes")

    assert home_by(time(6), "2027-03-27T22:00+01:00") == "2027-03-28T06:00+02:00"
    assert home_by(time(23), "2027-03-27T22:00+01:00") == "2027-03-27T23:00+01:00"
    assert home_by(time(2, 30), "2027-03-27T22:00+01:00") == "2027-03-28T01:30+01:00"


def test_a_misspelt_zone_gets_a_hint():
    with pytest.raises(InputError, match="did you mean Europe/Berlin"):
        zone_named("europe/berlim")
