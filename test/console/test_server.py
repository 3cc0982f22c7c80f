"""What the server refuses, and what it sends."""

import json
import math
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from api_client import DOCUMENT, Client
from bare_console import bare_console
from console_page import parts_of, request, until

from darp_ros import Floor
from darp_ros.console.api_requests import MOST_BYTES
from darp_ros.console.board import Board
from darp_ros.console.guard import READ_TOKEN_VARIABLE, TOKEN_VARIABLE, Guard
from darp_ros.console.picture import Picture
from darp_ros.console.server import MOST_CONNECTIONS
from darp_ros.fleet.commands import Command
from darp_ros.model.errors import InputError

START = {"action": "resume"}
SQUARE = [[2, 1], [3, 1], [3, 2], [2, 2]]


def planned(url):
    return until(lambda: "plan" in (parts := parts_of(url)) and "status" in parts and parts)


def zone(corners, kind="keep_out"):
    return {"action": "add_zone", "kind": kind, "corners": corners}


def sent(address, command, body="{}"):
    """A connection on which a command has been sent."""
    connection = socket.create_connection(("127.0.0.1", urlsplit(f"//{address}").port), 60)
    head = f"POST /api/v1/commands/{command} HTTP/1.1\r\nHost: {address}\r\nContent-Type: application/json"
    connection.sendall(f"{head}\r\nContent-Length: 2\r\n\r\n{body}".encode())
    return connection


def test_requests_from_elsewhere_and_bad_ones_are_refused_and_change_nothing(console):
    url = console().url
    before = planned(url)
    assert request(url, Host="robots.example")[0] == 403
    assert request(f"{url}api/v1/changes", Host="127.0.0.1.robots.example")[0] == 403
    assert request(f"{url}api/v1/actions", START, Host="robots.example", Origin="http://robots.example")[0] == 403
    for origin in ("http://robots.example", "null", "http://127.0.0.1:1"):
        assert request(f"{url}api/v1/actions", START, Origin=origin)[0] == 403
    assert request(f"{url}api/v1/actions", START, Content_Type="text/plain")[0] == 415
    assert request(f"{url}api/v1/actions?action=resume")[0] == 405
    assert request(f"{url}api/v1/actions", START | {"more": "x" * MOST_BYTES})[0] == 413
    for path in ("..%2Fserver.py", "api/v1/files/..%2Fdesk.py", "api/v1/files/report.html", "api/v1/nothing", ".."):
        assert request(url + path)[0] in (400, 404), path
    for body, cause in [
        (b"{", "JSON"),
        (b"[" * 50_000, "JSON"),
        ([], "no such action"),
        ({"action": ["resume"]}, "no such action"),
        (zone(SQUARE[:2], "area"), "3 to 200 corners"),
        (zone(SQUARE * 51), "3 to 200 corners"),
        (zone([[2, 1], [3, 2], [3, 1], [2, 2]]), "must not cross"),
        (zone([[2, 1], [3, 1], [3, float("nan")]]), "a point is"),
        (zone([[2, 1], [3, 1], "team.yaml"]), "a point is"),
        (zone(SQUARE, "team"), "the kind of a zone"),
        (zone([[20, 1], [30, 1], [30, 2]], "area"), "no floor to cover"),
        ({"action": "delete_zone", "kind": "area", "id": 1}, "deleted already"),
        ({"action": "place_robot", "name": "ada", "position": [0.05, 0.05]}, "inside an obstacle"),
        ({"action": "place_robot", "name": "ada", "position": [1.2, 0.5]}, "overlap"),
        ({"action": "remove_robot", "name": {}}, "no such robot"),
        ({"action": "tool_width", "value": "wide"}, "must be a number"),
        ({"action": "tool_width", "value": -1}, "must be between"),
        ({"action": "duty", "name": "ada", "on_duty": "no"}, "true or false"),
        ({"action": "real_time_factor", "value": 0}, "between 0.1 and 1000"),
    ]:
        status, text = request(f"{url}api/v1/actions", body)
        assert (status, cause in text) == (400, True), text
    for body, cause in [
        ({"rooms": ["Hall"]}, "cover"),
        ({"cover": None}, "cannot be null"),
        ({"cover": "Hall"}, "a list"),
        ({"cover": ["Attic"]}, "Attic"),
        ({"job": "Nightly"}, "no job named"),
        ({"job": "Nightly", "cover": []}, "its own rooms"),
    ]:
        assert cause in Client(url).post("missions", body, 400)["error"]
    after = parts_of(url)
    assert [after[part] for part in ("zones", "setup", "plan")] == [before[part] for part in ("zones", "setup", "plan")]
    assert after["status"]["elapsed"] is None


def test_it_listens_on_loopback_alone_and_names_a_port_that_is_in_use():
    with bare_console() as (_, client):
        port = urlsplit(f"//{client.address}").port
        socket.create_server(("127.0.0.2", port)).close()  # which one that listens on every address would prevent
        command = [sys.executable, "-m", "darp_ros.cli", "console", "--port", str(port)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, f"port {port}: it is in use" in result.stderr) == (2, True)


def test_elsewhere_it_wants_a_token_and_the_second_one_can_only_read(console, tmp_path):
    process = console("--team", tmp_path / "team.yaml", "--host", "0.0.0.0")
    token, read_token = re.findall(r"token=(\S+)", process.output)
    assert min(len(token), len(read_token)) >= 32
    url = f"http://127.0.0.1:{urlsplit(process.url).port}/"
    owner, reader = Client(url, token), Client(url, read_token)
    for template, operations in DOCUMENT["paths"].items():
        path = re.sub(r"{\w+}", "pause", template[1:])
        for method in map(str.upper, operations):
            for stranger in (Client(url), Client(url, token[:-1]), Client(url, f"{read_token}é")):
                stranger.call(method, path, status=401)
                assert stranger.headers["WWW-Authenticate"] == "Bearer"
            if method != "GET":
                assert reader.call(method, path, {}, 403) == {"error": "this token can only read"}
    assert reader.get("status")["paused"] is False
    assert (reader.get("changes")["read_only"], owner.get("changes")["read_only"]) == (True, False)
    assert (reader.get("alerts")["webhook"], owner.get("alerts")["webhook"]["url"]) == (None, "")
    assert Client(url).get(f"missions?token={read_token}")["missions"] == []
    owner.post("commands/pause")

    assert request(url)[0] == 401
    with closing(HTTPConnection(owner.address)) as browser:
        browser.request("GET", f"/?token={read_token}")
        answer = browser.getresponse()
    cookie, *rules = answer.headers["Set-Cookie"].split("; ")
    assert (answer.status, answer.headers["Location"], "HttpOnly" in rules) == (303, "/", True)
    assert request(url, Cookie=cookie)[0] == 200
    Client(url).call("POST", "commands/resume", status=403, Cookie=cookie)


def test_a_token_that_is_set_is_wanted_on_loopback_too_and_must_be_a_good_one(monkeypatch):
    monkeypatch.setenv(READ_TOKEN_VARIABLE, "r" * 16)
    guard = Guard("127.0.0.1", "127.0.0.1", 8765)
    assert ("?token=" in guard.url, guard.read_url.endswith("r" * 16)) == (True, True)
    for token, cause in [("r" * 16, "must differ"), ("short", "16 or more"), ("with a space in it", "16 or more")]:
        monkeypatch.setenv(TOKEN_VARIABLE, token)
        with pytest.raises(InputError, match=cause):
            Guard("127.0.0.1", "127.0.0.1", 8765)


def test_dead_clients_hold_up_nobody_and_are_dropped():
    with bare_console() as (_, client), ExitStack() as stack:
        dead = [stack.enter_context(sent(client.address, "resume", "{")) for _ in range(MOST_CONNECTIONS + 20)]
        assert client.get("missions")["missions"] == []
        with suppress(ConnectionResetError):
            assert dead[0].recv(1) == b""


def test_a_frozen_console_drops_what_its_clients_have_given_up_but_for_a_pause(console):
    process = console()
    client = Client(process.url)
    planned(process.url)
    process.send(signal.SIGSTOP)
    for command in ("resume", "pause"):
        sent(client.address, command).close()
    process.send(signal.SIGCONT)
    until(lambda: client.get("status")["paused"])
    client.post("commands/stand_by")
    assert client.get("missions")["missions"] == []


def test_a_busy_team_is_not_given_what_its_clients_have_given_up_but_for_a_pause(monkeypatch):
    with bare_console() as (desk, client):
        asked, obeyed, ask = [], [], desk.ask
        monkeypatch.setattr(desk, "ask", lambda *request: asked.append(ask(*request)) or asked[-1])
        with sent(client.address, "resume"), sent(client.address, "pause"):
            until(lambda: len(asked) == 2)
        until(lambda: all(answer.cancelled() for answer in asked))
        desk.serve(SimpleNamespace(command=lambda command, answer: obeyed.append(command)))
    assert obeyed == [Command.PAUSE]


def test_a_client_is_sent_only_the_tiles_that_have_changed():
    board, floor = Board(), Floor(np.ones((1000, 1000), bool), 0.05)
    picture, swept = Picture(board), np.zeros_like(floor.free)
    picture.show_labels(np.ones(floor.free.shape, np.int8), floor)
    first = json.loads(board.changes("", 0))
    assert (first["parts"][0][0], len(first["parts"])) == ("map", 17)

    swept[300:310, 250:260] = True
    picture.show_swept(Floor(swept, 0.05))
    second = json.loads(board.changes(first["run"], first["since"]))
    assert [name for name, _ in second["parts"]] == ["tile 0 256", "tile 256 256"]
    assert json.loads(board.changes(first["run"], second["since"]))["parts"] == []
    assert len(json.loads(board.changes("another run", second["since"]))["parts"]) == 17


def test_robots_with_no_start_are_placed_and_what_a_mission_rests_on_cannot_be_edited(console, tmp_path):
    (tmp_path / "real.yaml").write_text("map: room.yaml\nrobots: [{name: ada}, {name: bob}]")
    url = console("--team", tmp_path / "real.yaml").url
    x, y = planned(url)["status"]["robots"][0]["position"]
    assert request(f"{url}api/v1/actions", START)[0] == 200
    until(lambda: math.dist(parts_of(url)["status"]["robots"][0]["position"], (x, y)) > 1)
    assert request(f"{url}api/v1/actions", {"action": "pause"})[0] == 200
    assert "before a mission begins" in request(f"{url}api/v1/actions", {"action": "tool_width", "value": 0.8})[1]
    status, text = request(f"{url}api/v1/actions", zone([[x, y], [x + 0.05, y], [x, y + 0.05]]))
    assert (status, "in this keep-out" in text) == (400, True)
