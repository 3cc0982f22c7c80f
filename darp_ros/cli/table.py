"""A plan's figures as text."""

from __future__ import annotations

from darp_ros.planning.plan import Plan

_HEADINGS = ("robot", "area (m^2)", "length (m)", "turns", "time (s)")


def plan_table(plan: Plan) -> str:
    """A row for each robot, then the figures of the whole team."""
    rows = [_HEADINGS] + [
        (tour.robot.name, f"{tour.area:.1f}", f"{tour.length:.1f}", str(tour.turns), f"{tour.time:.1f}")
        for tour in plan.tours
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]) for name, *figures in rows]
    lines += [
        "",
        f"coverage  {plan.coverage:.1%} of the floor that the tool can reach",
        f"makespan  {plan.makespan:.1f} s",
        f"division  {plan.settings.division}, {'perfect' if plan.perfect else 'not perfect'} by the DARP paper's test",
    ]
    lines += [f"left out  {area:.2f} m^2: {cause.reason}" for cause, area in plan.left_out.items() if round(area, 2)]
    return "\n".join(lines)
