"""Seeded missions over random floors, docks, failures and the troubles of a building. `make bench` runs a thousand."""

import pytest

from benchmarks.scenarios import disturbed_scenario
from darp_ros.simulation.rehearsal import Rehearsal

# In 190 the floor under a box is tried again and again. In 778 a follower refuses a way that the planner finds clear.
SEEDS = (0, 1, 3, 5, 6, 7, 8, 9, 10, 13, 25, 41, 190, 778)


@pytest.mark.parametrize("seed", SEEDS)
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
