"""Simulate a team's mission without ROS. One robot breaks down, and the others take over its floor."""

from darp_ros import Trouble, load_team, simulate

outcome = simulate(load_team("config/example/team.yaml"), Trouble(failures={"robot2": 60}))

for name, state in outcome.states.items():
    print(f"{name}: {state}")
print(f"{outcome.time:.0f} s in place of {outcome.plan.makespan:.0f} s, contacts: {outcome.contacts or 'none'}")
print(f"{outcome.covered:.1%} covered")
