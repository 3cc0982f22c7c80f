"""When plans start and which results count, with solvers that end only when the test lets them."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from ros_process import PATIENCE

from darp_ros.fleet.replanner import Replanner
from darp_ros.fleet.worker import Worker
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings

FIRST = Job(Floor(np.ones((4, 4), bool), 1.0), (Robot("a", (1, 1)),), Settings())
MOVED = replace(FIRST, robots=(Robot("a", (2, 2)),))
CHANGED = replace(FIRST, settings=Settings(tool_width=1))
OFF_MAP = replace(FIRST, robots=(Robot("a", (-1, 1)),))
TOO_BIG = replace(FIRST, settings=Settings(robot_radius=9))


class Solver:
    """Returns its job as the plan."""

    def __init__(self):
        self.started = []
        self.release = threading.Event()
        self.reports_progress = True

    def __call__(self, job, progress):
        self.started.append(job)
        while not self.release.wait(0.001):
            if self.reports_progress:
                progress("working", 0.5)
        if job in (OFF_MAP, TOO_BIG):
            raise InputError("impossible")
        return job


@pytest.fixture
def solver():
    return Solver()


@pytest.fixture
def replanner(solver):
    replanner = Replanner(solver, Worker())
    yield replanner
    solver.release.set()
    replanner.close()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def settle(replanner, solver, job, requested=False):
    """Every result that comes until the replanner is idle."""
    solver.release.set()
    results = [replanner.update(job, requested=requested)]
    until(lambda: results.append(replanner.update(job)) or replanner.progress is None)
    return [result for result in results if result]


def test_a_new_task_or_a_request_is_planned_but_mere_motion_is_not(replanner, solver):
    assert settle(replanner, solver, FIRST) == [FIRST]
    assert settle(replanner, solver, MOVED) == []
    assert settle(replanner, solver, None) == []
    assert settle(replanner, solver, MOVED) == []
    assert settle(replanner, solver, MOVED, requested=True) == [MOVED]
    assert settle(replanner, solver, CHANGED) == [CHANGED]


def test_requests_share_the_running_plan(replanner, solver):
    for _ in range(5):
        replanner.update(FIRST, requested=True)
        until(lambda: replanner.progress == ("working", 0.5))
    assert settle(replanner, solver, FIRST) == [FIRST]
    assert solver.started == [FIRST]


@pytest.mark.parametrize(("newer", "requested"), [(CHANGED, False), (MOVED, True)])
def test_newer_input_ends_the_running_plan(replanner, solver, newer, requested):
    replanner.update(FIRST)
    until(lambda: solver.started)
    replanner.update(newer, requested=requested)
    until(lambda: solver.started == [FIRST, newer])
    assert replanner.restarts == 1
    assert settle(replanner, solver, newer) == [newer]


def test_a_job_that_cannot_be_interrupted_is_dropped_and_those_in_between_never_start(replanner, solver):
    solver.reports_progress = False
    replanner.update(FIRST)
    until(lambda: solver.started)
    replanner.update(TOO_BIG)
    replanner.update(CHANGED)
    assert settle(replanner, solver, CHANGED) == [CHANGED]
    assert solver.started == [FIRST, CHANGED]


def test_a_failure_is_tried_again_only_once_a_robot_has_moved(replanner, solver):
    assert settle(replanner, solver, OFF_MAP) == settle(replanner, solver, OFF_MAP) == []
    assert str(replanner.failure) == "impossible"
    assert solver.started == [OFF_MAP]
    assert settle(replanner, solver, FIRST) == [FIRST]
    assert replanner.failure is None


def test_undoing_a_change_that_failed_keeps_the_plan_and_redoing_it_fails_again(replanner, solver):
    settle(replanner, solver, FIRST)
    for job, fails in [(TOO_BIG, True), (FIRST, False), (TOO_BIG, True)]:
        assert settle(replanner, solver, job) == []
        assert (replanner.failure is not None) == fails
