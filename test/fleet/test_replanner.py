"""When plans start and which results count, with jobs that end only when the test lets them."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from ros_process import PATIENCE

from darp_ros.nodes.replanner import Replanner
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor
from darp_ros.planning.settings import Settings
from darp_ros.planning.team import Robot

FIRST = Snapshot(Floor(np.ones((4, 4), bool), 1.0), Settings(), (Robot("a", (1, 1)),), 0.05)
MOVED = replace(FIRST, robots=(Robot("a", (2, 2)),))
CHANGED = replace(FIRST, settings=Settings(tool_width=1))
OFF_MAP = replace(FIRST, robots=(Robot("a", (-1, 1)),))
TOO_BIG = replace(FIRST, settings=Settings(robot_radius=9))


class Job:
    """Returns its snapshot as the plan."""

    def __init__(self):
        self.started = []
        self.release = threading.Event()
        self.reports_progress = True

    def __call__(self, snapshot, progress):
        self.started.append(snapshot)
        while not self.release.wait(0.001):
            if self.reports_progress:
                progress("working", 0.5)
        if snapshot in (OFF_MAP, TOO_BIG):
            raise InputError("impossible")
        return snapshot


@pytest.fixture
def job():
    return Job()


@pytest.fixture
def replanner(job):
    replanner = Replanner(job)
    yield replanner
    job.release.set()
    replanner.close()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def settle(replanner, job, snapshot, requested=False):
    """Every result that comes until the replanner is idle."""
    job.release.set()
    results = [replanner.update(snapshot, requested=requested)]
    until(lambda: results.append(replanner.update(snapshot)) or replanner.progress is None)
    return [result for result in results if result]


def test_a_new_task_or_a_request_is_planned_but_mere_motion_is_not(replanner, job):
    assert settle(replanner, job, FIRST) == [FIRST]
    assert settle(replanner, job, MOVED) == []
    assert settle(replanner, job, None) == []
    assert settle(replanner, job, MOVED) == []
    assert settle(replanner, job, MOVED, requested=True) == [MOVED]
    assert settle(replanner, job, CHANGED) == [CHANGED]


def test_requests_share_the_running_plan(replanner, job):
    for _ in range(5):
        replanner.update(FIRST, requested=True)
        until(lambda: replanner.progress == ("working", 0.5))
    assert settle(replanner, job, FIRST) == [FIRST]
    assert job.started == [FIRST]


@pytest.mark.parametrize(("newer", "requested"), [(CHANGED, False), (MOVED, True)])
def test_newer_input_ends_the_running_plan(replanner, job, newer, requested):
    replanner.update(FIRST)
    until(lambda: job.started)
    replanner.update(newer, requested=requested)
    until(lambda: job.started == [FIRST, newer])
    assert replanner.restarts == 1
    assert settle(replanner, job, newer) == [newer]


def test_a_job_that_cannot_be_interrupted_is_dropped_and_those_in_between_never_start(replanner, job):
    job.reports_progress = False
    replanner.update(FIRST)
    until(lambda: job.started)
    replanner.update(TOO_BIG)
    replanner.update(CHANGED)
    assert settle(replanner, job, CHANGED) == [CHANGED]
    assert job.started == [FIRST, CHANGED]


def test_a_failure_is_tried_again_only_once_a_robot_has_moved(replanner, job):
    assert settle(replanner, job, OFF_MAP) == settle(replanner, job, OFF_MAP) == []
    assert str(replanner.failure) == "impossible"
    assert job.started == [OFF_MAP]
    assert settle(replanner, job, FIRST) == [FIRST]
    assert replanner.failure is None


def test_undoing_a_change_that_failed_keeps_the_plan_and_redoing_it_fails_again(replanner, job):
    settle(replanner, job, FIRST)
    for snapshot, fails in [(TOO_BIG, True), (FIRST, False), (TOO_BIG, True)]:
        assert settle(replanner, job, snapshot) == []
        assert (replanner.failure is not None) == fails
