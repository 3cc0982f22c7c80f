"""Fixtures for tests that talk to real nodes over DDS, and a small plan for those of the writers."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from ros_process import Process

from darp_ros import Floor, LeftOut, Plan, Robot, Settings, Tour
from darp_ros.cli.isolation import private_domain
from darp_ros.launching.programs import Program, ros_arguments


@pytest.fixture
def domain(monkeypatch, tmp_path):
    """Keep this test, and the processes it starts, on this machine and in a domain of their own."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    with private_domain() as variables:
        for name, value in {**variables, "ROS_LOG_DIR": str(tmp_path / "log")}.items():
            monkeypatch.setenv(name, value)
        yield int(variables["ROS_DOMAIN_ID"])


@pytest.fixture
def probe(domain):
    from ros_probe import Probe

    probe = Probe(domain)
    yield probe
    probe.close()


@pytest.fixture
def start(domain, tmp_path):
    """start(*command) runs a process until the test ends. None may print a traceback."""
    processes = []

    def run(*command):
        processes.append(Process(command, tmp_path / f"process{len(processes)}.log"))
        return processes[-1]

    yield run
    for process in processes:
        if process.running:
            process.send()  # all at once, which is quicker
    for process in processes:
        process.close()
        print(process.output)
    assert not any("Traceback" in process.output for process in processes)


@pytest.fixture
def start_node(start):
    """start_node("planner", parameters, *more ROS arguments) runs one of the package's nodes."""

    def run(module, parameters, *more):
        return start(*Program("darp_ros", f"darp_{module}", ros_arguments(parameters)).command, *more)

    return run


@pytest.fixture
def simulation(probe, start, tmp_path):
    """simulation(...) sets up a Simulation, whose nodes the test then starts."""
    from ros_simulation import Simulation

    return partial(Simulation, probe, start, tmp_path)


@pytest.fixture
def launch(start):
    """launch(file, *arguments) runs the real ros2 launch."""
    pytest.importorskip("ros2launch", reason="ros2 launch is not installed")
    from ament_index_python import get_packages_with_prefixes

    prefix = get_packages_with_prefixes().get("darp_ros")
    if prefix is None or not Path(prefix, "lib/darp_ros/darp_planner").exists():
        pytest.skip("darp_ros has not been built with colcon and sourced")
    return partial(start, "ros2", "launch", "darp_ros")


@pytest.fixture
def make_plan():
    """A plan for a room of 6 x 2 m in a map of 10 x 10 m, with a strip for each robot and one missed patch."""

    def make(names=("left", "right"), origin=(0.0, 0.0, 0.0)):
        free = np.zeros((100, 100), bool)
        free[10:30, 10:70] = True
        floor = Floor(free, 0.1, origin, unknown=~free)
        regions = np.where(free, (np.arange(100) - 10) * len(names) // 60, -1)
        gaps = np.zeros(free.shape, np.uint8)
        regions[10:14, 10:14], gaps[10:14, 10:14] = -1, LeftOut.MISSED
        tours = []
        for index, name in enumerate(names):
            x = 1 + 6 * (index + 0.5) / len(names) + 1e-3 / 3
            path = floor.to_map(np.array([[x, 1.5], [x, 2.5 + 1e-6], [x, 1.5]]))
            area = np.count_nonzero(regions == index) * 0.01
            tours.append(Tour(Robot(name, tuple(path[0])), path, area, 2.0, np.pi, 6.0 + index))
        return Plan(floor, Settings(), tuple(tours), regions, gaps, perfect=True, warnings=("mind the step",))

    return make
