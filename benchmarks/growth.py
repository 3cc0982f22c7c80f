"""Time and peak memory on generated floors, as the area, the team and the number of obstacles grow."""

from __future__ import annotations

from dataclasses import replace

from measuring import FIGURES, measure, print_head, print_row
from terrains import place_team, speckled, warehouse

from darp_ros import Settings

SETTINGS = Settings(tool_width=0.6, robot_radius=0.3, speed=0.8)
# Pixels a side, robots, whether they are docked together, and the effort.
CASES = (
    (400, 20, False, "normal"),
    (1265, 20, False, "normal"),
    (4000, 20, False, "normal"),
    (4000, 20, False, "quick"),
    (1265, 1, False, "normal"),
    (1265, 50, False, "normal"),
    (1265, 40, True, "normal"),
    (1265, 100, True, "normal"),
)
SPECKS = (1000, 2000, 4000, 8000)


def main() -> None:
    print_head("pixels", "robots", "effort", *FIGURES)
    for side, robots, docked, effort in CASES:
        floor, settings = warehouse(side), replace(SETTINGS, effort=effort)
        team = place_team(floor, settings, robots, docked)
        print_row(f"{side}²", f"{robots} docked" if docked else robots, effort, *measure(floor, team, settings))
    print_head("specks", *FIGURES)
    for specks in SPECKS:
        floor = speckled(2000, specks)
        print_row(f"{specks:,}", *measure(floor, place_team(floor, SETTINGS, 4, docked=False), SETTINGS))


if __name__ == "__main__":
    main()
