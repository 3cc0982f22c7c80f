"""What the server refuses, and what it sends."""

import json
import math
import socket
import subprocess
import sys
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
from console_page import parts_of, request, until

from darp_ros import Floor
from darp_ros.console.board import Board
from darp_ros.console.picture import Picture
from darp_ros.console.server import MOST_BYTES, MOST_CONNECTIONS

START = {"action": "resume"}
SQUARE = [[2, 1], [3, 1], [3, 2], [2, 2]]


def planned(url):
    return until(lambda: "plan" in (parts := parts_of(url)) and "status" in parts and parts)


def zone(corners, kind="keep_out"):
    return {"action": "add_zone", "kind": kind, "corners": corners}


def test_requests_from_elsewhere_and_bad_ones_are_refused_and_change_nothing(console):
    url = console().url
    before = planned(url)
    assert request(url, Host="robots.example")[0] == 403
    assert request(f"{url}api/v1/changes", Host="127.0.0.1.robots.example")[0] == 403
    assert request(f"{url}api/v1/actions", START, Host="robots.example", Origin="http://robots.example")[0] == 403
    for origin in ("http://robots.example", "null", "http://127.0.0.1:1"):
        assert request(f"{url}api/v1/actions", START, Origin=origin)[0] == 403
    assert request(f"{url}api/v1/actions", START, Content_Type="text/plain")[0] == 415
    assert request(f"{url}api/v1/actions?action=resume")[0] == 404
    assert request(f"{url}api/v1/actions", START | {"more": "x" * MOST_BYTES})[0] == 413
    for path in ("..%2Fserver.py", "files/..%2Fdesk.py", "files/report.html", "changes?since=x", ".."):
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
    after = parts_of(url)
    assert [after[part] for part in ("zones", "setup", "plan")] == [before[part] for part in ("zones", "setup", "plan")]
    assert after["status"]["elapsed"] is None


def test_it_listens_on_loopback_alone_and_elsewhere_wants_a_token(console, tmp_path):
    port = urlsplit(console().url).port
    with socket.socket() as other_address:
        assert other_address.connect_ex(("127.0.0.2", port)) != 0

    address = urlsplit(console("--team", tmp_path / "team.yaml", "--host", "0.0.0.0").url)
    url, token = f"http://127.0.0.1:{address.port}/", address.query.removeprefix("token=")
    assert len(token) >= 32
    for path, body in (("", None), ("changes", None), ("files/team.yaml", None), ("actions", START)):
        assert request(url + path, body)[0] == 401
        assert request(url + path, body, Authorization=f"Bearer {token[:-1]}")[0] == 401
    assert request(f"{url}api/v1/changes", Authorization=f"Bearer {token}")[0] == 200


def test_dead_clients_hold_up_nobody_and_are_dropped(console):
    url = console().url
    planned(url)
    with ExitStack() as stack:
        address = ("127.0.0.1", urlsplit(url).port)
        dead = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(MOST_CONNECTIONS + 20)]
        head = "POST /api/v1/actions HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: 9"
        dead[-1].sendall(f"{head}\r\n\r\n{{".encode())
        assert request(f"{url}api/v1/actions", START)[0] == 200
        assert dead[0].recv(1) == b""


def test_a_port_in_use_is_named(console):
    port = urlsplit(console().url).port
    command = [sys.executable, "-m", "darp_ros.cli", "console", "--port", str(port)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, f"port {port}: it is in use" in result.stderr) == (2, True)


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
