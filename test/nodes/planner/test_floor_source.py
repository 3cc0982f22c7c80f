"""The planner node on a field, and with an area and keep-outs; drones through the MAVROS topics."""

import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import grid, points, pose, room
from sensor_msgs.msg import NavSatFix, NavSatStatus

from darp_ros.formats.bundled import bundled
from darp_ros.formats.geographic.field_file import load_field
from darp_ros.launching.physical import aerial_programs

TEAM, FIELD = bundled("aerial/team.yaml"), bundled("aerial/field.geojson")
LAUNCH = {"team": str(TEAM), "simulated": "false", "followers": "true", "rviz": "false", "real_time_factor": "0"}


def test_an_area_and_a_keep_out_can_be_changed_while_the_planner_runs(probe, start_node):
    start_node("planner", {"robots": ["a"], "area": "0,0 1.5,0 1.5,3 0,3"})
    paths = probe.listen("a/coverage_path", Path)
    probe.publish("map", grid(room()))
    probe.publish("a/pose", pose(0.5, 0.5))
    assert points(probe.until(lambda: paths)[-1])[:, 0].max() < 1.8

    assert not probe.set("/darp_planner", "keep_out", ["0,0"]).successful
    assert probe.set("/darp_planner", "keep_out", ["0,2 4,2 4,3 0,3"]).successful
    probe.until(lambda: len(paths) == 2)
    assert points(paths[-1])[:, 1].max() <= 1.75


def test_real_drones_get_a_plan_from_their_fixes_and_a_setpoint_where_they_stand(probe, start):
    for program in aerial_programs(LAUNCH)[:2]:
        start(*program.command)
    projection = load_field(FIELD).projection
    fixes = {f"drone{number}": (52.0999, 5.2012 + 0.0002 * number) for number in (1, 2, 3)}  # outside the field
    paths = probe.listen("drone1/coverage_path", Path)
    setpoints = probe.listen("drone1/mavros/setpoint_position/local", PoseStamped, RELIABLE)
    probe.publish("drone1/mavros/local_position/pose", pose(7.0, -3.0), BEST_EFFORT)
    probe.publish("drone2/mavros/global_position/global", NavSatFix(status=NavSatStatus(status=-1)), BEST_EFFORT)
    probe.status("darp_planner: robot drone2", "no fix")
    for name, (latitude, longitude) in fixes.items():
        fix = NavSatFix(status=NavSatStatus(status=0), latitude=latitude, longitude=longitude)
        probe.publish(f"{name}/mavros/global_position/global", fix, BEST_EFFORT)

    assert points(probe.until(lambda: paths)[-1])[0] == pytest.approx(projection.to_metres(np.array(fixes["drone1"])))
    probe.until(lambda: len(setpoints) > 20)
    place = setpoints[-1].pose.position
    assert (place.x, place.y, place.z) == pytest.approx((7, -3, 0))
    assert probe.values("darp_planner: mission")["state"] == "waiting"


@pytest.mark.slow
def test_a_fix_that_wanders_keeps_the_field_and_a_drone_that_is_carried_off_gets_a_new_way_in(probe, start):
    planner = aerial_programs(LAUNCH)[0]
    start(*planner.command)
    floors, paths = probe.listen("map", OccupancyGrid), probe.listen("drone1/coverage_path", Path)

    def stand(metres_south):
        for number in (1, 2, 3):
            place = {"latitude": 52.0999 - metres_south / 111_300, "longitude": 5.2012 + 0.0002 * number}
            fix = NavSatFix(status=NavSatStatus(status=0), **place)
            probe.publish(f"drone{number}/mavros/global_position/global", fix, BEST_EFFORT)
        for _ in range(2):  # the first report may have been on its way already
            probe.status("darp_planner: mission")

    stand(0)
    probe.until(lambda: paths)
    before = len(floors)
    stand(1.5)
    assert len(floors) == before
    stand(40)
    probe.until(lambda: len(floors) > before)


@pytest.mark.slow
@pytest.mark.parametrize(("trouble", "least"), [([], 98), (["--fail", "drone2@50"], 96)], ids=["whole", "one lost"])
def test_three_drones_finish_the_example(trouble, least):
    command = [sys.executable, "-m", "darp_ros.cli", "simulate", "--team", str(TEAM), *trouble]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    assert "contact  none" in output
    assert output.count("parked") == 3 - bool(trouble)
    assert float(output.split("done: ")[1].split("%")[0]) > least


@pytest.mark.slow
def test_ros2_launch_flies_the_example(probe, launch):
    process = launch("aerial.launch.py", "rviz:=false", "real_time_factor:=0")
    probe.status("darp_planner: mission", "done")
    process.send()
    assert process.wait() == 0


@pytest.mark.slow
def test_rovers_drive_a_field_from_an_origin_of_their_own(tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text(
        f"map: {FIELD}\nvehicle: rover\nfield_origin: [52.099, 5.199]\ntool_width: 24\nrobot_radius: 1\n"
        "safety_margin: 1\nspeed: 5\nrobots: [{name: a, start: [52.1002, 5.2012]}, {name: b, start: [52.1002, 5.2017]}]"
    )
    command = [sys.executable, "-m", "darp_ros.cli", "simulate", "--team", str(team)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    assert "contact  none" in output
    assert output.count("parked") == 2
    assert float(output.split("done: ")[1].split("%")[0]) > 90
