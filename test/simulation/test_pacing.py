"""When the simulator's clock steps. The times are made up, so nothing here waits."""

from darp_ros.simulation.pacing import PATIENCE, Pacing


def steps(pacing, awaited, start, seconds):
    return sum(pacing.may_step(awaited, start + tick / 1000) for tick in range(seconds * 1000 + 5))


def test_a_step_waits_for_everyone_each_time():
    pacing = Pacing(0.1, 0, now=0)
    for _ in range(2):
        pacing.hear("a", True, 0)
        assert not pacing.may_step("ab", 0)
        pacing.hear("b", True, 0)
        assert pacing.may_step("ab", 0)


def test_a_node_that_is_busy_or_has_never_spoken_is_waited_for_without_end():
    pacing = Pacing(0.1, 0, now=0)
    assert not pacing.may_step("a", 1000)
    pacing.hear("a", False, 1000)
    assert not pacing.may_step("a", 1001)


def test_without_a_dead_node_time_runs_as_real_time_until_it_is_back():
    pacing = Pacing(0.1, 0, now=0)
    pacing.hear("a", False, 0)
    assert not pacing.may_step("a", PATIENCE - 0.1)
    assert 20 <= steps(pacing, "a", PATIENCE, 2) <= 22
    pacing.hear("a", False, 10)
    assert not pacing.may_step("a", 11)


def test_the_factor_sets_the_rate_and_a_stall_is_not_made_up_for():
    pacing = Pacing(0.1, 4, now=0)
    assert steps(pacing, [], 0, 1) == 40
    assert steps(pacing, [], 100, 1) <= 42
