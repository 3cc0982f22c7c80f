"""Plug in a division of your own: strips from west to east, each as large as its robot's share.

python examples/own_division.py
darp plan --team config/example/team.yaml --division examples/own_division.py:strips
"""

from dataclasses import replace

import numpy as np

from darp_ros import load_team, plan_coverage


def strips(cells, robots):
    """For each cell, the number of the robot that is to cover it."""
    from_west = np.argsort([robot.start[0] for robot in robots])
    borders = np.cumsum([robots[number].share for number in from_west])[:-1] * cells.work.sum()
    order = np.argsort(cells.positions[:, 0], kind="stable")
    owner = np.empty(len(cells), int)
    owner[order] = from_west[np.searchsorted(borders, np.cumsum(cells.work[order]))]
    return owner


if __name__ == "__main__":
    team = load_team("config/example/team.yaml")
    for name, division in (("balanced", "balanced"), ("strips", strips)):
        plan = plan_coverage(team.floor(), team.robots(), replace(team.settings, division=division))
        print(f"{name}: {plan.coverage:.1%} in {plan.makespan:.0f} s")
