"""The shipped settings of robot_localization give the frame that the planner lays its field in."""

import numpy as np
import pytest
import yaml
from pyproj import Proj

from darp_ros.formats.bundled import bundled
from darp_ros.launching.programs import launch_team
from darp_ros.survey.projection import Projection

NODES = yaml.safe_load(bundled("gps_rover/localization.yaml").read_text())
NAVSAT, FILTER = (NODES[f"/**/{name}"]["ros__parameters"] for name in ("navsat_transform", "ekf_map"))
TEAM = launch_team(str(bundled("gps_rover/team.yaml")))
AROUND = 100 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (0.6, 0.8)])


def located(settings, fixes):
    """A model of where navsat_transform_node 3.6.0 puts each fix, for a rover that faces east at the first."""
    latitude, longitude, heading = settings["datum"] if settings["wait_for_datum"] else (*fixes[0], 0)
    utm = Proj(proj="utm", zone=int((longitude + 180) // 6) + 1, ellps="WGS84")
    east, north = utm(fixes[:, 1], fixes[:, 0])
    points = east + 1j * north
    if not settings["use_local_cartesian"]:
        points -= complex(*utm(longitude, latitude))
        heading += np.radians(utm.get_factors(longitude, latitude).meridian_convergence)
    points *= np.exp(-1j * (heading + settings["magnetic_declination_radians"] + settings["yaw_offset"]))
    return np.column_stack([points.real, points.imag])


def error(settings, origin):
    """The most metres by which the rover and the planner differ, 100 m from the origin."""
    return np.linalg.norm(located(settings, Projection(*origin).to_lat_lon(AROUND)) - AROUND, axis=1).max()


def test_the_shipped_settings_put_each_fix_where_the_planner_has_it():
    assert error(NAVSAT, TEAM.field_origin) < 0.04
    assert all(isinstance(value, float) for value in NAVSAT["datum"])  # ROS refuses a list of mixed types


@pytest.mark.parametrize("origin", [(0.1, 5.99), (0.1, 3.0), (-35.4, 149.2), (69.6, 18.1)])
def test_with_another_origin_as_the_datum_only_the_scale_of_utm_is_left(origin):
    assert error(NAVSAT | {"datum": [*origin, 0.0]}, origin) < 0.1


@pytest.mark.parametrize(
    ("change", "metres"),
    [({"wait_for_datum": False}, 100), ({"magnetic_declination_radians": 0.05}, 5), ({"yaw_offset": 1.5708}, 141)],
)
def test_the_usual_settings_move_the_field_as_far_as_the_manual_says(change, metres):
    assert error(NAVSAT | change, TEAM.field_origin) == pytest.approx(metres, rel=0.02)


def test_the_filter_takes_its_place_from_the_fix_and_its_heading_from_the_compass_alone():
    def sources(index):
        names = (key.removesuffix("_config") for key in FILTER if key.endswith("_config") and FILTER[key][index])
        return [(FILTER[name], FILTER[f"{name}_relative"], FILTER[f"{name}_differential"]) for name in names]

    assert FILTER["world_frame"] == FILTER["map_frame"] == "map"
    assert sources(0) == sources(1) == [("odometry/gps", False, False)]
    assert sources(5) == [("imu/data", False, False)]
