"""Plan on the values of an occupancy grid. For a nav_msgs/OccupancyGrid, call floor_from_occupancy(message)."""

import numpy as np

from darp_ros import Robot, floor_from_occupancy, plan_coverage

grid = np.pad(np.zeros((60, 100), np.int8), 1, constant_values=100)  # 0 is free, and 100 a wall
grid[:40, 50] = 100
grid[45:, 85:] = -1  # unknown
floor = floor_from_occupancy(grid, resolution=0.05, origin=(-1.0, -1.0, 0.0))

plan = plan_coverage(floor, [Robot("left", (0.0, 0.0)), Robot("right", (3.0, 0.0))])
print(f"{floor.free.sum() * floor.resolution**2:.1f} m2 are free, {plan.coverage:.1%} covered")
