"""Fixtures for tests that talk to real nodes over DDS."""

import sys
from functools import partial
from pathlib import Path

import pytest
from ros_process import Process

from darp_ros.cli.isolation import private_domain
from darp_ros.nodes.launching import ros_arguments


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
        return start(sys.executable, "-m", f"darp_ros.nodes.{module}", *ros_arguments(parameters), *more)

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
