"""The API is as its OpenAPI file says. The client checks every answer against that."""

import base64
import json
import re
import signal
from contextlib import closing
from datetime import datetime, timedelta

import pytest
from api_client import DOCUMENT, Client, check
from bare_console import bare_console
from console_page import until
from history_samples import BERLIN, record, write_history
from jsonschema import ValidationError
from webhook_receiver import Receiver

from darp_ros.console import api
from darp_ros.console.desk import COMMANDS
from darp_ros.console.report_words import words_for
from darp_ros.formats.team import load_team
from darp_ros.site.folder import SiteFolder
from darp_ros.site.history_records import RecordState

SCHEMAS = DOCUMENT["components"]["schemas"]
OPERATIONS = {(method.upper(), path): one for path, item in DOCUMENT["paths"].items() for method, one in item.items()}
WEST = {"name": "West", "polygon": [[0, 0], [2.5, 0], [2.5, 3], [0, 3]]}
EAST = {"name": "East", "polygon": [[2.5, 0], [5, 0], [5, 3], [2.5, 3]], "order": 1, "passes": 1, "lane_bearing": 90}
MAT = {"name": "Mat", "polygon": [[4, 2], [5, 2], [5, 3]], "speed": 0.3, "robots": ["ada"], "cover": False}


def objects_in(schema):
    if isinstance(schema, dict):
        yield from [schema] * ("properties" in schema)
        for part in schema.values():
            yield from objects_in(part)


def test_the_document_is_valid():
    validator = pytest.importorskip("openapi_spec_validator", reason="openapi-spec-validator is not installed")
    assert list(validator.OpenAPIV31SpecValidator(json.loads(json.dumps(api.openapi_document()))).iter_errors()) == []


def test_it_describes_every_route_and_word_and_no_other():
    routes = api.Api(None, None, None).routes()
    assert {(route.method, route.path.removeprefix(api.PREFIX)) for route in routes} == OPERATIONS.keys()
    assert {path for (_, path), one in OPERATIONS.items() if one.get("x-stable") is False} == {"/changes", "/actions"}
    assert set(OPERATIONS["POST", "/commands/{name}"]["parameters"][0]["schema"]["enum"]) == set(COMMANDS)
    assert set(SCHEMAS["Cause"]["enum"]) == set(words_for(is_field=False).causes)
    assert set(SCHEMAS["Mission"]["properties"]["state"]["enum"]) == {state.value for state in RecordState}


def test_a_new_key_or_a_lost_one_does_not_fit():
    for wrong in ({"error": "no", "more": 1}, {}):
        with pytest.raises(ValidationError):
            check(wrong, SCHEMAS["Error"])
    has_options = {"Start", "NewSite", "Rooms", "Room", "Jobs"}
    for schema in objects_in({name: one for name, one in SCHEMAS.items() if name not in has_options}):
        assert set(schema["required"]) == set(schema["properties"])


def test_a_console_answers_as_described_and_keeps_its_mission_over_a_kill(console, tmp_path):
    site = SiteFolder.create(tmp_path / "site", load_team(tmp_path / "team.yaml"), "Shop", "Europe/Berlin")
    site.close()
    write_history(site.history_path, record(), skips=[("Nightly", "2026-03-03 22:00", "the team was paused", True)])
    process = console("--site", tmp_path / "site")
    client = Client(process.url)
    assert client.get("openapi.json") == json.loads(json.dumps(api.openapi_document()))
    assert client.get("changes")["read_only"] is False
    assert [one["kind"] for one in until(lambda: client.get("alerts")["alerts"])] == ["skipped"]

    rooms = {"format": 1, "rooms": [WEST, EAST], "zones": [MAT]}
    client.put("rooms", rooms)
    assert client.get("rooms") == rooms
    later = datetime.now(BERLIN) + timedelta(hours=12)
    job = {"name": "Nightly", "rooms": [{"name": "West", "speed": 0.5}], "in_order": False, "home_by": f"{later:%H:%M}"}
    entry = {"job": "Nightly", "days": ["mon"], "time": f"{later:%H:%M}", "enabled": True}
    jobs = {"format": 1, "jobs": [job | {"lane_bearing": 10, "bearing_step": 30}], "schedule": [entry]}
    client.put("jobs", jobs)
    assert client.get("jobs") == jobs

    client.post("missions", {"job": "Nightly"})
    status = until(lambda: (now := client.get("status"))["covered"] > 0.1 and now)
    assert (status["job"], status["next_start"]["job"], bool(status["home_by"])) == ("Nightly", "Nightly", True)
    assert "under way" in client.post("missions", {"cover": ["East"]}, 400)["error"]
    until(lambda: client.get("missions/2")["covered"] > 0.2)
    process.send(signal.SIGKILL)
    process.wait()

    client.address = Client(console("--site", tmp_path / "site").url).address
    until(lambda: [one["kind"] for one in client.get("alerts")["alerts"]] == ["interrupted"])
    client.post("actions", {"action": "real_time_factor", "value": 1000})
    client.post("commands/resume")
    mission = until(lambda: (now := client.get("missions/2"))["state"] == "done" and now)
    kinds = [event["kind"] for event in mission["events"]]
    assert (kinds[:5], kinds[-1]) == (["started", "cut_short", "restarted", "paused", "resumed"], "done")
    assert (mission["job"], [room["name"] for room in mission["rooms"]]) == ("Nightly", ["West"])
    until(lambda: client.get("status")["state"] == "done" and client.get("alerts")["alerts"] == [])

    listed = client.get("missions")
    assert [(one["id"], one["simulated"]) for one in listed["missions"]] == [(2, True), (1, False)]
    assert [skip["time"] for skip in listed["skipped"]] == ["2026-03-03T22:00:00+01:00"]
    last_done = client.get("last-done")["rooms"]
    assert [(room["name"], room["simulated"]) for room in last_done] == [("Hall", False), ("West", True)]
    assert "This is a simulation" in client.get("missions/2/report")
    assert "Hall" in client.get("report?from=2026-03-01")
    assert "Hall" in client.get("report.csv?to=2026-03-02&separator=semicolon")
    assert "West" in client.get("files/rooms.yaml")
    assert "West" in client.get("files/report.html")
    client.post("missions", {"cover": ["East", "West"], "in_order": True})
    assert client.get("missions?limit=1")["missions"][0]["job"] is None

    with closing(Receiver()) as receiver:
        client.post("alerts/test", status=400)
        client.put("alerts", {"webhook": receiver.url})
        client.post("alerts/test", status=502)
        receiver.listen()
        client.post("alerts/test")
        assert client.get("alerts")["webhook"]["delivered"]
        client.put("alerts", {"webhook": ""})

    for path in ("missions?limit=0", "report?from=March", "report.csv?separator=tab", "files/x", "changes?since=x"):
        client.get(path, 400)
    for path in ("missions/9", "missions/one", f"missions/{'9' * 30}/report"):
        client.get(path, 404)
    client.post("commands/dance", status=404)
    client.post("site", {"files": []}, 409)
    for (method, path), operation in OPERATIONS.items():
        real = re.sub(r"{\w+}", "reset", path[1:])
        client.call(method, real, status=403, Origin="null")
        if "requestBody" in operation:
            client.call(method, real, [], 400)
            client.call(method, real, {}, 415, Content_Type="text/plain")
    client.post("missions", {"cover": ["x" * 70_000]}, 413)
    assert OPERATIONS.keys() - {one[:2] for one in client.seen if one[2] == 200} == {("POST", "/site")}


def test_a_site_is_begun_from_an_upload(console, tmp_path):
    client = Client(console("--site", tmp_path / "site").url)
    paths = [tmp_path / name for name in ("room.yaml", "room.png", "team.yaml")]
    files = [{"name": path.name, "data": base64.b64encode(path.read_bytes()).decode()} for path in paths]
    client.post("site", {"name": "Shop", "time_zone": "Europe/Berlin", "files": files})
    assert client.get("status")["site"] == "Shop"


def test_the_errors_of_a_team_that_is_gone_are_as_described(monkeypatch):
    monkeypatch.setattr(api, "_ANSWERS_WITHIN", 0.05)
    with bare_console() as (desk, client):
        client.post("commands/resume", status=504)
        desk.board.put("silent", "the planner is not heard")
        for path in ("status", "rooms", "jobs"):
            assert client.get(path, 503) == {"error": "the planner is not heard"}
        client.post("missions", {}, 503)
        assert client.get("missions")["missions"] == []


def test_a_console_that_is_starting_does_not_pass_off_an_empty_history_as_the_sites():
    with bare_console() as (desk, client):
        desk.board.drop("status")
        for path in ("missions", "missions/1", "last-done", "report", "report.csv"):
            assert "starting" in client.get(path, 503)["error"]
