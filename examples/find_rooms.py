"""Find the rooms of a map, save them, and plan the largest alone."""

from darp_ros import Robot, Settings, find_rooms, load_map, plan_coverage, save_rooms, with_rooms

floor = load_map("config/example/floor.yaml")
rooms = find_rooms(floor)
for room in rooms.rooms:
    print(f"{room.name}: {room.area:.1f} m2")
save_rooms(rooms, "rooms.yaml")

largest = max(rooms.rooms, key=lambda room: room.area)
chosen = with_rooms(floor, rooms, cover=[largest.name])
plan = plan_coverage(chosen, [Robot("vacuum", (5.6, 0.4))], Settings(robot_radius=0.17))
for done in plan.rooms:
    print(f"{done.name} is done after {done.done_at:.0f} s, {done.covered:.1%} covered")
