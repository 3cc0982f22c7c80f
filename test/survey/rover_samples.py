"""Rovers that are not round, with tours made by hand, and their missions."""

import math

import numpy as np

from darp_ros import Plan, Settings, Tour
from darp_ros.formats.geographic.mission_folder import write_missions
from darp_ros.survey.field_floor import field_floor
from darp_ros.survey.flights import plan_survey
from darp_ros.survey.settings import Export, Flight

OBLONG = ((1.5, 0.55), (-0.4, 0.55), (-0.4, -0.55), (1.5, -0.55))
TEAM = Settings(tool_width=4, safety_margin=0.2, speed=1.5, turn_rate=1)
STEERED = {"footprint": OBLONG, "tool_width": 1.2, "min_turning_radius": 1.5, "allow_reversing": True}
SKID = {"footprint": OBLONG, "tool_width": 1.2, "allow_reversing": True}
THREE_POINT_TURN = [(gear * 1.5 * math.pi / 3, math.pi / 3) for gear in (1, -1, 1)]


def driven(robot, moves):
    """The poses of moves that are each a signed length and a turn."""
    poses = [(*robot.start, robot.yaw)]
    for length, turn in moves:
        steps = max(math.ceil(abs(turn) / 0.1), 1)
        chord = length / steps * np.sinc(turn / steps / math.tau)
        for _ in range(steps):
            x, y, yaw = poses[-1]
            middle = yaw + turn / steps / 2
            poses.append((x + chord * math.cos(middle), y + chord * math.sin(middle), yaw + turn / steps))
    return np.array(poses)


def tour_of(robot, moves, work=None):
    poses = driven(robot, moves)
    steps = np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1)
    return Tour(robot, poses[np.r_[True, steps > 0], :2], 0.0, steps.sum(), 0.0, 0.0, work, poses)


def floor_for(field, robots):
    return field_floor(field, np.array([robot.start for robot in robots]), TEAM, flies=False, robots=robots)


def exported(folder, field, *tours):
    floor = floor_for(field, [tour.robot for tour in tours])
    nothing = np.zeros(floor.free.shape, int)
    plan = Plan(floor, TEAM, tours, nothing - 1, nothing, False)
    survey = plan_survey(field, plan, Flight(vehicle="rover"), Export())
    write_missions(folder / "out", survey, {}, [])
    return survey
