"""What the referee holds against a body that is not round, and the floor that its tool has really swept."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mission_samples import room

from darp_ros import Robot, Settings, plan_coverage
from darp_ros.simulation.driven import driven_plan
from darp_ros.simulation.referee import Referee
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import Scenario
from darp_ros.simulation.team_loop import TeamLoop

LONG = Settings(footprint=((1.2, 0.25), (-0.2, 0.25), (-0.2, -0.25), (1.2, -0.25)))


def refereed(settings=LONG, **more):
    loop = TeamLoop(Scenario(room(6, 4), settings, {"a": (3.0, 2.0, math.pi / 2)}, **more), InlineWorker())
    return loop.world, Referee(loop)


@pytest.mark.parametrize(("x", "faults"), [(2.28, set()), (2.35, {"a entered a keep-out"})])
def test_a_keep_out_binds_the_nose_of_a_body_that_stood_alongside_it(x, faults):
    world, referee = refereed(keep_out=("3.5,1 4.5,1 4.5,3 3.5,3",))
    for _ in range(30):
        referee.watch({})
    world.poses["a"] = (x, 2.0, 0.0)
    referee.watch({})
    assert referee.faults == faults


@pytest.mark.parametrize("may_reverse", [False, True])
def test_a_body_reverses_only_if_it_may(may_reverse):
    _, referee = refereed(replace(LONG, allow_reversing=may_reverse))
    referee.watch({"a": (-0.1, 0.0)})
    assert referee.faults == (set() if may_reverse else {"a reversed"})


def test_the_driven_floor_is_what_each_robots_own_tool_has_passed_over():
    floor = room(4, 3)
    plan = plan_coverage(floor, [Robot("a", (1, 1)), Robot("b", (1, 2))], Settings(effort="quick"))
    offset = replace(plan.tours[1], robot=Robot("b", (1, 2), tool_offset=(0, 0.5), tool_width=0.2))
    poses = np.linspace([(1, 1, 0), (1, 2, 0)], [(3, 1, 0), (3, 2, 0)], 21)
    driven = driven_plan(replace(plan, tours=(plan.tours[0], offset)), floor, np.arange(21.0), poses)
    spans = [floor.centres(driven.regions == robot)[:, 1] for robot in (0, 1)]
    assert [(span.min(), span.max()) for span in spans] == [
        pytest.approx((0.825, 1.175)),
        pytest.approx((2.425, 2.575)),
    ]
    assert (driven.tours[0].poses, driven.tours[1].poses.tolist()) == (None, poses[:, 1].tolist())
