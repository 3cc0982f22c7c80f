"""The robots' true poses as CSV."""

from __future__ import annotations

from collections.abc import Sequence

from darp_ros.model.arrays import Floats


def encode_trace(names: Sequence[str], times: Floats, poses: Floats) -> bytes:
    """`poses` has the shape (times, robots, 3). A robot's name holds nothing that CSV would have to quote."""
    rows = (
        f"{time:.3f},{name},{x:.5f},{y:.5f},{yaw:.5f}\n"
        for time, team in zip(times.tolist(), poses.tolist(), strict=True)
        for name, (x, y, yaw) in zip(names, team, strict=True)
    )
    return ("time,robot,x,y,yaw\n" + "".join(rows)).encode()
