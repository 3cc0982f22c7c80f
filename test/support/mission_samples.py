"""Small floors and missions, and a check of coverage that owes nothing to the mission's own ledger."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from darp_ros import Floor, Settings
from darp_ros.fleet.commands import Command
from darp_ros.fleet.status import status_document
from darp_ros.model.mission_settings import Following, Supervision
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Edit, Restart, Scenario

SETTINGS = Settings(tool_width=0.45, robot_radius=0.15)
PAIR = {"robot1": (0.5, 0.5, 0.0), "robot2": (1.3, 0.5, 0.0)}
BRISK = Supervision(patience=10)
WEAK_LINK = {"following": Following(link_timeout=20), "supervision": Supervision(lost_after=40)}


def room(width=4.0, height=3.0, boxes=()):
    """Boxes are (left, bottom, right, top) in metres."""
    free = np.ones((round(height / 0.05), round(width / 0.05)), bool)
    for left, bottom, right, top in np.rint(np.reshape(boxes, (-1, 4)) / 0.05).astype(int):
        free[bottom:top, left:right] = False
    return Floor(free, 0.05)


def trails(run):
    return {name: np.array([poses[name][:2] for poses in run.trace]) for name in run.world.poses}


def swept_part(run, floor=None, where=None):
    """The part of the free floor, or of `where`, that the true poses have swept."""
    floor = floor or run.world.floor
    pixels = floor.to_map(floor.centres(floor.free if where is None else where))
    gaps = cKDTree(np.vstack(list(trails(run).values()))).query(pixels)[0]
    return np.mean(gaps <= run.scenario.settings.tool_width / 2 + 0.01)


def begin(seconds=10, floor=None, starts=PAIR, supervision=BRISK, settings=SETTINGS, **trouble):
    return wait(Rehearsal(Scenario(floor or room(), settings, starts, supervision=supervision, **trouble)), seconds)


def wait(run, seconds):
    """Let time pass, also after the mission's end."""
    for _ in range(round(seconds * 10)):
        run.step()
    return run


def finish(run, least_swept=0.95):
    run.run()
    assert run.faults() == []
    assert swept_part(run) > least_swept
    assert run.from_home() < 0.06
    return replans(run)


def replans(run):
    """The reasons for the plans after the first, each as its kind, or its kind and its robot."""
    return [(reason.why, reason.robot) if reason.robot else reason.why for reason in run.replans]


def tell(run, command):
    return run.act(Command(command))


def edit(run, **parameters):
    for name, value in parameters.items():
        run.act(Edit(name, value))


def restart(run, killed=True, **startup):
    """Start the planner anew, with these parts of the scenario changed."""
    run.scenario = replace(run.scenario, **startup)
    run.act(Restart(killed))


def put(run, name, x, y):
    """Put a robot down, and let the planner see it there also if its follower is dead."""
    run.world.poses[name] = (x, y, 0.0)
    run.inputs.positions[name] = (x, y)


def status(run):
    document = status_document(run.station)
    return document | {"robots": {robot["name"]: robot for robot in document["robots"]}}


def box(left, bottom, right, top):
    """A zone."""
    return f"{left},{bottom} {right},{bottom} {right},{top} {left},{top}"


def stands(run, name, seconds):
    """Whether the robot has not moved for so long."""
    return len({poses[name] for poses in run.trace[-round(seconds * 10) :]}) == 1
