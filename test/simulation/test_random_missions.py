"""Seeded missions over random floors, docks, failures and the troubles of a building. `make bench` runs a thousand."""

import pytest

from benchmarks.missions import drive
from benchmarks.scenarios import disturbed_scenario, operated_scenario
from darp_ros.fleet.commands import Command
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Edit, Restart

# In 190 the floor under a box is tried again and again. In 778 a follower refuses a way that the planner finds clear.
SEEDS = (0, 1, 3, 5, 6, 7, 8, 9, 10, 13, 25, 41, 190, 778)
# In 349 every robot stands in a keep-out. In 968 the straight way into a home passes too near a wall.
# In 513 a battery runs low after the last work. In 870 a robot that makes way stops just short of its siding.
# In 245 the way home leads through a box of which scans have shown only one side.
OPERATED_SEEDS = (134, 151, 159, 245, 279, 349, 513, 870, 968)
QUICK_SEEDS = (0, 1, 3, 5, 6, 134, 151, 349)  # `make test-slow` has the others


def marked(seeds):
    return [pytest.param(seed, marks=[] if seed in QUICK_SEEDS else pytest.mark.slow) for seed in seeds]


@pytest.mark.parametrize("seed", marked(SEEDS))
def test_a_random_mission_ends_with_no_contact_no_flat_battery_and_no_motion_while_it_stands(seed):
    scenario = disturbed_scenario(seed)
    run = Rehearsal(scenario).run()
    (covered, left), from_home = run.mission.coverage.figures(), run.from_home()
    for _ in range(30):
        run.step()

    assert run.faults() == []
    assert left["missed"] < 0.05 * scenario.floor.free.sum() * scenario.floor.resolution**2
    if not scenario.failures and scenario.true_floor is None:
        assert covered > 0.9
        assert from_home < 3 * scenario.settings.clearance


def test_the_seeds_draw_each_kind_of_trouble():
    scenarios = [disturbed_scenario(seed) for seed in SEEDS]
    for trouble in (
        "true_floor",
        "failures",
        "outages",
        "stalls",
        "pause",
        "doors",
        "dead_spots",
        "off_duty",
        "carried",
    ):
        assert any(getattr(scenario, trouble) for scenario in scenarios), trouble
    for trouble in ("pose_drift", "pose_delay", "people", "link_outage", "battery_life"):
        assert any(getattr(scenario.disturbances, trouble) for scenario in scenarios), trouble


@pytest.mark.parametrize("seed", marked(OPERATED_SEEDS))
def test_a_random_mission_with_commands_edits_and_restarts_has_no_fault(seed):
    assert drive(operated_scenario(seed)).faults() == []


def test_the_operated_seeds_draw_commands_edits_restarts_and_a_crowd():
    scenarios = [operated_scenario(seed) for seed in OPERATED_SEEDS]
    actions = [action for scenario in scenarios for _, action in scenario.actions]
    assert {type(action) for action in actions} == {Command, Edit, Restart}
    assert {"keep_out", "area"} <= {action.name for action in actions if isinstance(action, Edit)}
    assert max(len(scenario.starts) for scenario in scenarios) > 5
