"""What a change of the map means for a plan."""

import numpy as np
import pytest

from darp_ros import Floor, Settings
from darp_ros.fleet.map_changes import new_walls, reason_to_replan
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.traffic.outline import outline_of
from darp_ros.fleet.traffic.zones import too_near
from darp_ros.formats.zones import read_zones, restrict

HALL = Floor(np.ones((200, 300), bool), 0.05, (-1, -1, 0))
BOX = "4,4 5,4 5,5 4,5"


def hall(*keep_outs, area=()):
    return restrict(HALL, read_zones(area), read_zones(keep_outs))


@pytest.mark.parametrize(("tool_in_keep_outs", "gap"), [("allow", 0.25), ("forbid", 0.8)])
def test_only_a_new_keep_out_is_a_new_wall(tool_in_keep_outs, gap):
    settings, old = Settings(tool_width=1.5, tool_in_keep_outs=tool_in_keep_outs), "9,4 10,4 10,5"
    assert new_walls(hall(old), hall(old), settings, 0) == []
    walls = [things.zone(outline_of(settings)) for things in new_walls(hall(old), hall(old, BOX), settings, 0)]
    points = np.array([(5 + gap, 4.5), (4.5, 4 - gap), (5.2 + gap, 4.5), (10.1, 4.5)])
    assert too_near(walls, points).tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("planned", "now", "reason"),
    [
        (hall(), hall(BOX), None),
        (hall(BOX), hall(), Why.NEW_FLOOR),
        (hall(), hall(area=[BOX]), Why.AREA_SHRUNK),
        (hall("4,-1 4,9 4,9"), hall("4,-1 4,4 4,4", "4,5 4,9 4,9"), Why.NEW_WAY),
        (hall("4,-1 4,7 4,7"), hall("4,-1 4,4 4,4", "4,5 4,7 4,7"), None),
    ],
    ids=["keep-out", "no keep-out", "area", "the only door", "a second door"],
)
def test_the_reason_to_replan(planned, now, reason):
    assert reason_to_replan(planned, now, Settings()) == reason
