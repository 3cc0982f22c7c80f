"""The console's server in this process, on a desk that the test serves in place of a team."""

from contextlib import closing, contextmanager

from api_client import Client

from darp_ros.console.desk import Desk
from darp_ros.console.server import Server
from darp_ros.model.mission_settings import Serving


def status(*warnings, robots=None, **changes):
    """As much of a status as the alerts go by. `robots` has the state of each."""
    robots = [{"name": name, "state": state} for name, state in (robots or {"ada": "driving"}).items()]
    usual = {"state": "running", "message": "", "problem": "", "elapsed": 60, "not_at_home": [], "simulated": False}
    return usual | {"warnings": list(warnings), "robots": robots} | changes


def warning(kind, message, level="error", robot=None):
    return {"kind": kind, "level": level, "robot": robot, "message": message}


@contextmanager
def bare_console(site=None, history=None):
    """A desk whose team is well, and a client."""
    desk = Desk()
    desk.open(site, history or desk.history)
    desk.board.put("status", status())
    with closing(Server(desk, Serving(port=0))) as server:
        yield desk, Client(server.greeting.split()[-1])
