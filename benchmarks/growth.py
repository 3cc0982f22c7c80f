"""Time and peak memory on a generated warehouse, as the area and the team grow."""

from __future__ import annotations

from measuring import FIGURES, measure, print_head, print_row
from terrains import place_team, warehouse

from darp_ros import Settings

SETTINGS = Settings(tool_width=0.6, robot_radius=0.3, speed=0.8)
# Pixels a side, and robots.
CASES = ((400, 20), (1265, 20), (4000, 20), (1265, 1), (1265, 5), (1265, 50))


def main() -> None:
    print_head("pixels", "robots", *FIGURES)
    for side, robots in CASES:
        floor = warehouse(side)
        print_row(f"{side}²", robots, *measure(floor, place_team(floor, SETTINGS, robots, docked=False), SETTINGS))


if __name__ == "__main__":
    main()
