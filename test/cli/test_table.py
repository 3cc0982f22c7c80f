"""The figures under a plan's table."""

from dataclasses import replace

import pytest

from darp_ros import Settings
from darp_ros.cli.table import plan_table


def test_the_coverage_comes_with_the_share_of_all_the_floor(make_plan):
    plan = make_plan()
    assert "97.3% of the floor that the tool can reach, 48.7% of all the floor" in plan_table(
        replace(plan, tours=plan.tours[:1])
    )


@pytest.mark.parametrize(("division", "is_told"), [("balanced", False), ("paper", True)])
def test_only_the_papers_division_is_said_to_fail_its_test(make_plan, division, is_told):
    plan = replace(make_plan(), perfect=False, settings=Settings(division=division))
    assert ("not perfect" in plan_table(plan)) is is_told
