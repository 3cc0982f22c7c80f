"""Plug in a tour of your own: each robot drives on to the nearest cell that it has not visited.

python examples/own_tour.py
darp plan --team config/example/team.yaml --tour examples/own_tour.py:nearest_first
"""

from dataclasses import replace

import numpy as np

from darp_ros import load_team, plan_coverage


def nearest_first(cells, robot):
    """The numbers of one robot's cells, in the order in which it is to visit them."""
    order, is_left, distances = [], np.ones(len(cells), bool), robot.distances
    while is_left.any():
        order.append(np.where(is_left, distances, np.inf).argmin())
        is_left[order[-1]] = False
        distances = cells.distances_from(order[-1])
    return order


if __name__ == "__main__":
    team = load_team("config/example/team.yaml")
    for name, tour in (("stc", "stc"), ("nearest first", nearest_first)):
        plan = plan_coverage(team.floor(), team.robots(), replace(team.settings, tour=tour))
        print(f"{name}: {plan.coverage:.1%} in {plan.makespan:.0f} s")
