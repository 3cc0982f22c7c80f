"""Fixtures for tests that talk to real nodes over DDS."""

import sys

import pytest
from ros_process import LOCAL_ONLY, Process, reserved_domain

from darp_ros.nodes.launching import ros_arguments


@pytest.fixture
def domain(monkeypatch, tmp_path):
    """Keep this test, and the processes it starts, on this machine and in a domain of their own."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    with reserved_domain() as number:
        for name, value in {**LOCAL_ONLY, "ROS_DOMAIN_ID": str(number), "ROS_LOG_DIR": str(tmp_path / "log")}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.delenv("ROS_DISCOVERY_SERVER", raising=False)
        yield number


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
        process.close()
        print(process.output)
    assert not any("Traceback" in process.output for process in processes)


@pytest.fixture
def start_node(start):
    """start_node("planner", parameters, *more ROS arguments) runs one of the package's nodes."""

    def run(module, parameters, *more):
        return start(sys.executable, "-m", f"darp_ros.nodes.{module}", *ros_arguments(parameters), *more)

    return run
