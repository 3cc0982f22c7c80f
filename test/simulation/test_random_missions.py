"""Seeded missions over random floors, docks, delays and failures. `make bench` runs a thousand."""

import pytest

from benchmarks.missions import random_scenario
from darp_ros.simulation.rehearsal import Rehearsal


@pytest.mark.parametrize("seed", [*range(10), 20, 57, 84, 145])
def test_a_random_mission_ends_without_contact(seed):
    run = Rehearsal(random_scenario(seed)).run()

    assert run.faults() == []
    covered, left = run.mission.coverage.figures()
    assert left["missed"] < 0.05 * run.scenario.floor.free.sum() * run.scenario.floor.resolution**2
    if not run.scenario.failures and run.scenario.true_floor is None:
        assert covered > 0.9
        assert run.from_home() < 3 * run.scenario.settings.clearance
