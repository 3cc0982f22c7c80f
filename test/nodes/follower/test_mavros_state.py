"""darp_follower with MAVROS's own message types. The probe plays MAVROS and the planner."""

import pytest

pytest.importorskip("mavros_msgs.msg", reason="mavros_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from mavros_msgs.msg import ExtendedState, PositionTarget, State
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import pose
from sensor_msgs.msg import NavSatFix

from darp_ros.model.protocol import Release
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status

NORTH = path_from_release(Release(7, ((0.0, 0.0), (0.0, 90.0)), (0.0, 90.0)), "map")


def test_arducopter_gets_nothing_until_it_flies_then_a_velocity_and_its_return_is_reported(probe, start_node):
    targets = probe.listen("mavros/setpoint_raw/local", PositionTarget, BEST_EFFORT)
    statuses = probe.listen("follower_status", DiagnosticStatus, RELIABLE)

    def tell(mode, system_status):
        probe.publish("mavros/state", State(connected=True, armed=True, mode=mode, system_status=system_status))

    probe.publish("mavros/state", State())  # not connected yet
    start_node("follower", {"driver": "mavros", "field_origin": [52.0, 5.0], "speed": 5})
    probe.until(lambda: statuses)
    local = pose(7.0, 0.0)
    local.pose.position.z = 30.0
    probe.publish("mavros/local_position/pose", local, BEST_EFFORT)
    probe.publish("mavros/global_position/global", NavSatFix(latitude=52.0, longitude=5.0), BEST_EFFORT)
    probe.publish("released_path", NORTH, RELIABLE)
    probe.until(lambda: "no known mode" in str(statuses[-1].values))
    tell("GUIDED", 3)
    probe.until(lambda: sum("has not taken off" in str(status.values) for status in statuses) > 10)
    assert targets == []

    tell("GUIDED", 4)
    target = probe.until(lambda: next((one for one in targets if one.velocity.y > 1), None))
    assert (target.position.x, target.position.z, target.velocity.x) == pytest.approx((7, 30, 0), abs=1e-3)
    assert (target.coordinate_frame, target.type_mask) == (target.FRAME_LOCAL_NED, target.IGNORE_YAW_RATE)
    assert target.acceleration_or_force.y > 0

    tell("RTL", 5)
    probe.until(lambda: report_from_status(statuses[-1]).loose)


def test_an_armed_px4_has_taken_off_only_when_its_extended_state_says_so(probe, start_node):
    statuses = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
    start_node("follower", {"driver": "mavros", "field_origin": [52.0, 5.0], "speed": 5})
    probe.publish("mavros/state", State(connected=True, armed=True, mode="OFFBOARD", system_status=4))
    probe.publish("mavros/local_position/pose", pose(0.0, 0.0), BEST_EFFORT)
    probe.publish("mavros/global_position/global", NavSatFix(latitude=52.0, longitude=5.0), BEST_EFFORT)
    probe.publish("released_path", NORTH, RELIABLE)

    probe.publish("mavros/extended_state", ExtendedState(landed_state=ExtendedState.LANDED_STATE_ON_GROUND), RELIABLE)
    probe.until(lambda: statuses and "has not taken off" in str(statuses[-1].values))
    assert report_from_status(statuses[-1]).aloft == 0

    probe.publish("mavros/extended_state", ExtendedState(landed_state=ExtendedState.LANDED_STATE_TAKEOFF), RELIABLE)
    probe.until(lambda: report_from_status(statuses[-1]).aloft > 0)
    assert "has not taken off" not in str(statuses[-1].values)
