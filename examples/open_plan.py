"""Open the plan that examples/plan_map.py has saved, list its tours, and measure them on the map."""

from darp_ros import load_map, load_plan

saved = load_plan("plan.json")
for tour in saved.tours:
    working = sum(ends - begins for begins, ends in tour.spans)
    print(f"{tour.robot.name}: from {tour.robot.start}, with its tool on for {working:.0f} of {tour.length:.0f} m")

plan = saved.on(load_map("config/example/floor.yaml"))  # which can be drawn and simulated
print(f"{plan.coverage:.1%} covered")
