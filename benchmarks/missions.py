"""Drive random missions, and count their faults. Each result is saved as it comes."""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from benchmarks.machine_scenarios import machine_scenario
from benchmarks.room_scenarios import with_rules
from benchmarks.scenarios import operated_scenario, random_scenario
from darp_ros.fleet.commands import Command
from darp_ros.fleet.states import Fitness, MissionState
from darp_ros.model.rooms import Rooms
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

WORST = {"covered": min, "m2 missed": max, "metres from home": max, "time / plan": max, "least charge": min}
WORST["had their passes"] = min
LOOKS_EVERY = 100  # steps after which the operator looks at the team again
MOST_CALLS = 5


def drive(scenario: Scenario) -> Rehearsal:
    """Run a scenario to its end. When its script is over, the operator answers what the status asks of one."""
    with tempfile.TemporaryDirectory() as folder:
        supervision = replace(scenario.supervision, state_file=f"{folder}/state" if scenario.actions else "")
        run = Rehearsal(replace(scenario, supervision=supervision))
        while run.script:
            run.step()
        for _ in range(MOST_CALLS):
            run.run(until=lambda: run.world.steps % LOOKS_EVERY == 0 and _wanted_call(run) is not None)
            if (call := _wanted_call(run)) is None:
                break
            run.act(call)
            run.step()
        run.run()
        run.station.shut_down()
    return run


def _wanted_call(run: Rehearsal) -> Command | None:
    if run.state is MissionState.PAUSED and run.mission.planning.failure:
        return Command.REPLAN  # a resume would be refused
    if run.state in (None, MissionState.PAUSED):
        return Command.RESUME
    is_kept_out = any(robot.health.fitness is Fitness.KEPT_OUT for robot in run.fleet.team)
    return Command.REPLAN if is_kept_out and run.state is not MissionState.REPLANNING else None


def _ruled(draw: Callable[[int], Scenario], seed: int) -> Scenario:
    return with_rules(draw(seed), seed)


def _least_passes(run: Rehearsal) -> float:
    """Over the rooms that ask for several passes, the least part of their swept floor that has truly had as many."""
    rooms = run.fleet.floor.rooms.rooms if run.fleet.floor.rooms else Rooms()
    done = {room.name for room in run.mission.rooms if room.covered > 0.9}
    shares = [1.0]
    for room in rooms.rooms:
        if (room.passes or 1) > 1 and room.name in done:
            visits = run.referee.rooms.visits(room)
            shares.append(np.count_nonzero(visits >= room.passes) / np.count_nonzero(visits))
    return min(shares)


def _measure(draw: Callable[[int], Scenario], seed: int) -> dict:
    began = time.process_time()
    try:
        run = drive(draw(seed))
        covered, left = run.mission.coverage.figures()
    except Exception:
        return {"seed": seed, "faults": [traceback.format_exc()], "failed": None, "replans": []}
    gaps = [math.dist(run.world.poses[robot.name][:2], robot.home.point) for robot in run.fleet.fit]
    return {
        "seed": seed,
        "faults": run.faults(),
        "robots": len(run.scenario.starts),
        "least charge": float(run.least_charge),
        "processor seconds": round(time.process_time() - began, 1),
        "failed": bool(run.scenario.failures),
        "covered": covered,
        "m2 missed": left["missed"],
        "metres from home": max(gaps, default=0.0),
        "time / plan": run.world.time / run.plan.makespan,
        "had their passes": _least_passes(run),
        "out of order": run.referee.rooms.out_of_order(),
        "replans": [reason.why.name.lower() for reason in run.replans],
    }


def _print_figures(results: list[dict]) -> None:
    for label, failed in (("no robot fails", False), ("a robot fails", True)):
        group = [result for result in results if result["failed"] == failed]
        for figure, worst in WORST.items() if group else ():
            last = worst(group, key=lambda result: result[figure])
            median = np.median([result[figure] for result in group])
            print(
                f"{label} ({len(group)}), {figure}: median {median:.3f}, worst {last[figure]:.3f} (seed {last['seed']})"
            )
    print("a room begun out of order:", sorted(result["seed"] for result in results if result.get("out of order")))
    print("replans:", dict(Counter(reason for result in results for reason in result["replans"])))


def main() -> int:
    """Run the missions, print their figures, and fail if one has a fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 1000), metavar=("FIRST", "STOP"))
    parser.add_argument("--step", type=int, default=1, help="take only every so many seeds")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    parser.add_argument("--plain", action="store_true", help="leave out the troubles of a building, and the operator")
    parser.add_argument("--machines", action="store_true", help="draw oblong, steered and mixed teams")
    parser.add_argument("--rooms", action="store_true", help="draw rooms, zones and their rules too")
    parser.add_argument("--output", type=Path, default=Path("out/missions.jsonl"), help="gets a line a mission")
    arguments = parser.parse_args()
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    draw = machine_scenario if arguments.machines else random_scenario if arguments.plain else operated_scenario
    if arguments.rooms:
        draw = partial(_ruled, draw)
    results = []
    with Pool(arguments.jobs) as pool, arguments.output.open("w") as output:
        for result in pool.imap_unordered(partial(_measure, draw), range(*arguments.seeds, arguments.step)):
            results.append(result)
            print(json.dumps(result), file=output, flush=True)
            if result["faults"]:
                print(f"seed {result['seed']}: {', '.join(result['faults'])}", flush=True)
    faulty = sum(bool(result["faults"]) for result in results)
    print(f"{len(results)} missions, {faulty} with a fault")
    _print_figures(results)
    return 1 if faulty else 0


if __name__ == "__main__":
    sys.exit(main())
