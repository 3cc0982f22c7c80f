"""The ticker on a node whose clock is no ROSClock, as from Lyrical on."""

from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.parameter import Parameter
from rclpy.time import Time

from darp_ros.nodes.common.ticker import STEADY, Ticker


def test_use_sim_time_chooses_the_clock_whatever_its_class(probe, monkeypatch):
    node, timers, ticks = probe.node, {}, []
    own = SimpleNamespace(now=lambda: Time(seconds=12.5))
    monkeypatch.setattr(node, "get_clock", lambda: own)
    monkeypatch.setattr(node, "create_timer", lambda _period, call, clock: timers.update({clock is own: call}))
    monkeypatch.setattr(node, "get_parameter", lambda name: Parameter(name, value=is_simulated))
    ticker = Ticker(node, 0.1, lambda: ticks.append(ticker.now))

    is_simulated = True
    timers[False]()
    timers[True]()
    assert ticks == [12.5]

    is_simulated = False
    before = STEADY.now().nanoseconds / 1e9
    timers[True]()
    timers[False]()
    assert len(ticks) == 2
    assert before <= ticks[1] <= STEADY.now().nanoseconds / 1e9
