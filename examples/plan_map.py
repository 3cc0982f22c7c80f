"""Plan a map for two robots, and write the plan and its picture into the working folder."""

from darp_ros import Robot, Settings, load_map, plan_coverage, save_picture, save_plan

floor = load_map("config/example/floor.yaml")
robots = [Robot("small", (5.6, 0.4)), Robot("large", (9.0, 6.0), share=2)]
plan = plan_coverage(floor, robots, Settings(tool_width=0.4, robot_radius=0.17))

for tour in plan.tours:
    print(f"{tour.robot.name}: {tour.area:.0f} m2 in {tour.time:.0f} s")
print(f"{plan.coverage:.1%} covered")
save_plan(plan, "plan.json")
save_picture(plan, "plan.png")
