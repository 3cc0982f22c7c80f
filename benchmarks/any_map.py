"""Plan map_server maps for a team that is spread out, and for one that is docked together."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from measuring import FIGURES, measure, print_head, print_row
from replans import next_plan, with_lost_robot
from terrains import place_team

from darp_ros import DarpError, Settings, load_map
from darp_ros.cli.request import add_option_flags, given_options


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path, metavar="MAP", help="a map's YAML file")
    parser.add_argument("--robots", type=int, default=4, help="the size of the team")
    add_option_flags(parser.add_argument_group("settings"), Settings)
    arguments = parser.parse_args()
    if arguments.robots < 1:
        parser.error("--robots must be at least 1")

    try:
        settings = Settings().overridden(given_options(arguments, Settings))
        floors = {path: load_map(path) for path in arguments.maps}
        print_head("map", "starts", *FIGURES, "quick: makespan", "quick: planning", "replan")
        for path, floor in floors.items():
            for starts in ("spread", "docked"):
                robots = place_team(floor, settings, arguments.robots, docked=starts == "docked")
                _, makespan, _, _, planning, _ = measure(floor, robots, replace(settings, effort="quick"))
                replan = next_plan(with_lost_robot(floor, robots, settings)) if len(robots) > 1 else None
                wait = f"{replan.in_force:.1f} s" if replan else "-"
                name = f"{path.resolve().parent.name}/{path.name}"
                print_row(name, starts, *measure(floor, robots, settings), makespan, planning, wait)
    except DarpError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
