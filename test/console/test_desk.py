"""The desk between the server and the team."""

import threading
from types import SimpleNamespace

import numpy as np
from ros_process import PATIENCE

from darp_ros.console.desk import Desk
from darp_ros.fleet.commands import Command


def test_serving_returns_when_no_request_is_left():
    desk, obeyed = Desk(), []
    # A wait of no time can only overrun if the command has pushed the queue out of the processor's caches.
    site = SimpleNamespace(command=lambda name, answer: obeyed.append((name, np.ones(5_000_000).all())))

    def work():
        for _ in range(50):
            desk.ask("act", {"action": "pause"})
            desk.serve(site)

    (thread := threading.Thread(target=work, daemon=True)).start()
    thread.join(PATIENCE)
    assert obeyed == [(Command.PAUSE, True)] * 50
