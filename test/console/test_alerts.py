"""Alerts come and end with their causes, and a webhook is told of that."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest
from api_client import DOCUMENT, check
from bare_console import bare_console, status, warning
from console_page import until
from history_samples import BERLIN, at, history_of, record
from mission_samples import begin, tell, wait
from webhook_receiver import Receiver

from darp_ros.console import webhook
from darp_ros.console.alerts import Alerts, planner_alerts, status_alerts
from darp_ros.console.notices import ROBOT_STAYS_WELL_FOR, Notices
from darp_ros.fleet.status import status_document

LOST = status(warning("robot", "lost: it is not heard", robot="ada"), robots={"ada": "lost"})
BLOCKED = status(warning("robot", "blocked", "warn", "ada"), robots={"ada": "blocked"})
FULL_DISK = status(warning("state_file", "the disk is full"))


@pytest.fixture
def site(tmp_path):
    return SimpleNamespace(name="Shop", zone=BERLIN, alerts_path=tmp_path / "alerts.yaml")


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setattr(webhook, "_FIRST_RETRY", 0.02)
    monkeypatch.setattr(webhook, "_LAST_RETRY", 0.05)
    with closing(Receiver()) as receiver:
        yield receiver
    for notice in receiver.notices:
        check(notice, DOCUMENT["components"]["schemas"]["Notice"])


def kinds(client):
    return [one["kind"] for one in client.get("alerts")["alerts"]]


def hook(client):
    return client.get("alerts")["webhook"]


def events(receiver):
    return [notice["event"] for notice in receiver.notices]


def test_a_real_team_raises_none_while_it_is_well_and_one_for_a_robot_that_is_lost():
    run, alerts = begin(0, outages={"robot2": (10, 30)}), Alerts()
    standing = []
    for second in range(1, 45):
        causes = status_alerts(status_document(wait(run, 1).station))
        standing.append([(one.kind, one.level, one.robot) for one in alerts.update(causes, second, second)])
        if second in (3, 5):
            tell(run, "pause" if second == 3 else "resume")
    assert (standing[:10], standing[28], standing[-1]) == ([[]] * 10, [("robot", "error", "robot2")], [])


def test_what_may_pass_by_itself_must_last_and_is_dated_from_its_beginning():
    alerts = Alerts()
    for now, document in [(0, BLOCKED), (20, status()), (25, BLOCKED), (50, BLOCKED)]:
        assert alerts.update(status_alerts(document), now, 1000 + now) == []
    assert [(one.message, one.since) for one in alerts.update(status_alerts(BLOCKED), 55, 0)] == [
        ("Robot ada: blocked", 1025)
    ]


def test_a_planner_is_given_longer_to_start_than_to_come_back():
    for was_heard, count in [(True, 1), (False, 0)]:
        alerts = Alerts()
        assert alerts.update(planner_alerts("it is not heard", was_heard), 0, 0) == []
        assert len(alerts.update(planner_alerts("it is not heard", was_heard), 5, 5)) == count


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (status(warning("plan", "planned; a room is shut off", "warn")), []),
        (
            status(warning("mission", "stopped"), warning("plan", "failed"), state="failed", message="try ~/replan"),
            ["Try Replan"],
        ),
        (status(warning("conflict", "two planners"), warning("mission", "paused"), problem="two"), ["Two planners"]),
        (status(warning("mission", "done: 3.00 m2 left", "warn"), state="done"), ["The mission is done: 3.00 m² left"]),
        (
            status(
                warning("robot", "fill it, then call ~/ada/serviced", "warn", "ada"), robots={"ada": "needs service"}
            ),
            ["Robot ada: fill it, then press its button"],
        ),
        (status(warning("contact", "ada has touched bob")), ["Simulation: ada has touched bob"]),
    ],
)
def test_each_cause_is_told_once_and_in_the_operators_words(document, expected):
    assert [one.message for one in Alerts().update(status_alerts(document), 0, 0)] == expected


def test_a_robot_that_tries_again_and_again_is_one_notice():
    notices, lost = Notices(), list(status_alerts(LOST))
    told = [notices.update(alerts, now) for now, alerts in enumerate([lost, [], lost, []])]
    assert told == [[("raised", lost[0])], [], [], []]
    assert notices.update([], 2 + ROBOT_STAYS_WELL_FOR) == [("ended", lost[0])]


def test_a_skipped_start_stands_until_a_mission_of_its_own_kind_begins(site):
    history = history_of()
    history.record_skip("Rehearsal", at("2026-03-02 21:00"), "the team was paused", True)
    for day in (2, 3):
        history.record_skip("Nightly", at(f"2026-03-0{day} 22:00"), "the team was paused", False)
    history.add(record(simulated=True))
    with bare_console(site, history) as (_, client):
        (skipped,) = until(lambda: client.get("alerts")["alerts"])
        assert skipped["message"] == "The job Nightly was not started on 2026-03-03 at 22:00: the team was paused"
        history.add(record())
        until(lambda: kinds(client) == [])


def test_a_status_that_makes_no_sense_does_not_end_the_alerts(caplog):
    with bare_console() as (desk, client):
        desk.board.put("status", {"format": 2})
        until(lambda: "the alerts cannot be brought up to date" in caplog.text)
        desk.board.put("status", LOST)
        until(lambda: kinds(client) == ["robot"])


def test_a_quick_receiver_is_told_of_the_beginning_and_the_end_also_after_a_restart(site, receiver):
    receiver.listen()
    with bare_console(site) as (_, client):
        client.put("alerts", {"webhook": receiver.url})
    assert site.alerts_path.stat().st_mode & 0o077 == 0
    with bare_console(site) as (desk, client):
        desk.board.put("status", FULL_DISK)
        until(lambda: receiver.notices)
        assert client.get("alerts")["alerts"] == [receiver.notices[0]["alert"]]
        desk.board.put("status", status(simulated=True))
        until(lambda: len(receiver.notices) == 2)
    raised, ended = receiver.notices
    assert (events(receiver), raised["alert"]) == (["raised", "ended"], ended["alert"])
    assert raised["text"] == "Shop: State file: the disk is full"
    assert ended["text"] == "Shop (simulation): No longer so: State file: the disk is full"


def test_a_slow_receiver_holds_up_neither_the_alerts_nor_a_pause(receiver, monkeypatch):
    monkeypatch.setattr(webhook, "_PATIENCE", 600)
    receiver.is_quick.clear()
    receiver.listen()
    with bare_console() as (desk, client):
        client.put("alerts", {"webhook": receiver.url})
        desk.board.put("status", FULL_DISK)
        until(lambda: receiver.notices)
        desk.board.put("status", LOST)
        until(lambda: kinds(client) == ["robot"])
        team = SimpleNamespace(command=lambda command, answer: answer.set_result(command.value))
        with ThreadPoolExecutor() as backend:
            backend.submit(desk.serve, team, 60)
            assert client.post("commands/pause") == {"message": "pause"}
        assert (hook(client)["waiting"], events(receiver)) == (3, ["raised"])
        receiver.is_quick.set()
        until(lambda: hook(client)["waiting"] == 0)
    assert events(receiver) == ["raised", "raised", "ended"]


def test_a_dead_receiver_is_an_alert_and_gets_all_in_order_when_it_is_back(receiver):
    with bare_console() as (desk, client):
        client.put("alerts", {"webhook": receiver.url})
        desk.board.put("status", FULL_DISK)
        until(lambda: kinds(client) == ["state_file", "webhook"])
        desk.board.put("status", status())
        until(lambda: kinds(client) == ["webhook"])
        assert (
            client.get("alerts")["alerts"][0]["message"] == "The webhook gets no alerts: the receiver cannot be reached"
        )
        assert (hook(client)["waiting"], hook(client)["delivered"]) == (2, None)
        receiver.listen()
        until(lambda: kinds(client) == [] and hook(client)["waiting"] == 0)
    assert events(receiver) == ["raised", "ended"]


def test_a_receiver_that_fails_is_tried_again_and_one_that_refuses_or_redirects_is_not(receiver):
    receiver.status = 503
    receiver.listen()
    with bare_console() as (desk, client):
        client.put("alerts", {"webhook": receiver.url})
        desk.board.put("status", FULL_DISK)
        until(lambda: len(receiver.notices) > 1)
        receiver.status = 404
        until(lambda: hook(client)["waiting"] == 0)
        receiver.status = 307
        assert client.post("alerts/test", status=502) == {"error": "the receiver has answered with status 307"}
    assert events(receiver).count("test") == 1


def test_a_receiver_that_never_answers_is_given_up(receiver, monkeypatch):
    monkeypatch.setattr(webhook, "_PATIENCE", 0.05)
    receiver.is_quick.clear()
    receiver.listen()
    with bare_console() as (_, client):
        client.put("alerts", {"webhook": receiver.url})
        assert "has not answered" in client.post("alerts/test", status=502)["error"]


def test_a_wrong_address_is_refused_and_a_wrong_file_is_an_alert_that_keeps_its_secret(site):
    site.alerts_path.write_text("format: 1\nwebhook: [http://127.0.0.1/secret")
    with bare_console(site) as (_, client):
        (wrong,) = until(lambda: client.get("alerts")["alerts"])
        assert ("alerts.yaml" in wrong["message"], "secret" in wrong["message"]) == (True, False)
        for address in ("ftp://127.0.0.1/secret", "http://", "127.0.0.1/secret", "http://127.0.0.1:x/secret", 7, None):
            assert "secret" not in client.put("alerts", {"webhook": address}, 400)["error"]
        client.put("alerts", {"webhook": ""})
        until(lambda: kinds(client) == [])
