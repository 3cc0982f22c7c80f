"""Ask a running planner for a plan, drive it, and wait for the end.

ros2 launch darp_ros station.launch.py team:=team.yaml    # with your robots' followers
python examples/ros_client.py
"""

from darp_ros import Commander

with Commander() as commander:
    commander.wait_until_ready()
    plan = commander.plan({"effort": "quick"})
    for tour in plan.tours:
        work = sum(ends - begins for begins, ends in tour.spans)
        print(f"{tour.robot.name}: {work:.1f} m of work and {tour.length - work:.1f} m of transit")

    commander.start()
    status = commander.wait(lambda status: print(f"{status['state']}: {status['covered']:.0%}", end="\r"))
    print(status["message"])
