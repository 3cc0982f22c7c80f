"""Plan a field for two drones, and write their missions into the folder missions."""

from darp_ros import Export, Flight, Member, Settings, Team, plan_field, save_missions

team = Team(
    map="config/aerial/field.geojson",
    members=[Member("west", (52.10007, 5.20124)), Member("east", (52.10007, 5.20168))],  # latitude, longitude
    settings=Settings(speed=5, safety_margin=2),
    flight=Flight(altitude=40, fov_degrees=70),
    export=Export(autopilot="ardupilot", max_time=300),
)
plan = plan_field(team)
save_missions(plan, "missions")

for name, sortie in plan.missions.items():
    print(f"missions/{name}.waypoints: {sortie.length:.0f} m in {sortie.time:.0f} s")
print(*plan.warnings, *plan.notes, sep="\n")
print(f"{plan.coverage:.1%} covered")
