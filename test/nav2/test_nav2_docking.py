"""A mission in real time through Nav2's own AMCL and docking server. `make test-nav2` runs it."""

import math
import os

import numpy as np
import pytest
from nav2_programs import CONTROLLER, require

from darp_ros.geometry.polylines import wrap

pytestmark = pytest.mark.skipif(not os.environ.get("DARP_NAV2"), reason="`make test-nav2` runs this")


def test_robots_undock_from_new_servers_cover_charge_and_go_on(probe, start, tmp_path):
    require(*CONTROLLER, "opennav_docking", "nav2_amcl")
    from nav2_docked_team import DOCKS, DockedTeam

    team = DockedTeam(probe, start, tmp_path, battery_life=90.0, charge_time=20.0)
    team.call("resume")
    team.drive("robot1", 0.2)
    team.call("pause")  # half out of its dock
    assert team.comes_to_rest("robot1")
    team.call("resume")
    for name, dock in DOCKS.items():
        team.run_until(lambda name=name: team.undockings(name)[1])
        leaving = team.poses(name)
        turns = [abs(wrap(yaw - dock[2])) for x, y, yaw in leaving if math.dist((x, y), dock[:2]) < 0.3]
        print(f"\n{name} turned by at most {math.degrees(max(turns)):.1f} degrees in its dock")
        assert max(turns) < 0.2
    team.run_until(lambda: team.status["state"] == "done")

    print(f"{team.status['elapsed']} s for a plan of {team.planned} s, {team.swept():.1%} of the floor swept, ", end="")
    print(f"least gap {team.least_gap():.3f} m; {team.status['message']}")
    for name, dock in DOCKS.items():
        charges = np.array([state.percentage for state in team.batteries[name]])
        off, error = math.dist(team.pose(name)[:2], dock[:2]), max(report.error for report in team.reports(name))
        refused, undocked = team.undockings(name)
        print(f"{name}: {refused} undockings refused and {undocked} made, least charge {charges.min():.0%}, ", end="")
        print(f"ended {off:.3f} m from its dock, AMCL's doubled deviation at most {error:.2f} m")
        assert not any("cannot get on" in report.detail for report in team.reports(name))
        assert refused >= 1, "a new server knows no dock"
        assert undocked >= 2, "it has charged, and gone on"
        assert charges.min() > 0.05
        assert off < 0.15
        assert abs(wrap(team.pose(name)[2] - dock[2])) < 0.3
    assert probe.status("darp_simulator: contact").message == "none"
    assert team.swept() > 0.82  # AMCL's error leaves gaps between the lanes
