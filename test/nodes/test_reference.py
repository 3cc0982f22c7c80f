"""docs/ros.md and docs/settings.md against the running nodes: their parameters, defaults, topics and services."""

import re
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy

from darp_ros.formats.bundled import bundled
from darp_ros.launching.programs import ros_arguments
from darp_ros.model.settings import options
from darp_ros.nodes.follower.node import FollowerNode
from darp_ros.nodes.planner.node import PlannerNode
from darp_ros.nodes.simulator.node import SimulatorNode
from docs.generate import PARAMETERS, SECTIONS

PAGE = (Path(__file__).parents[2] / "docs/ros.md").read_text()
WORLD = {"map_file": str(bundled("example/floor.yaml")), "robots": ["r2"], "r2.start": [5.6, 0.4]}
NODES = {
    "darp_planner": (PlannerNode, {"robots": ["r2"]}),
    "darp_follower": (FollowerNode, {}),
    "darp_simulator": (SimulatorNode, WORLD),
}
OF_EVERY_NODE = {"use_sim_time", "start_type_description_service", "/rosout", "/parameter_events"}


@pytest.fixture(params=NODES)
def node(request, domain):
    kind, parameters = NODES[request.param]
    rclpy.init(args=list(ros_arguments(parameters)))
    node = kind()
    if kind is PlannerNode:
        node._step()  # which opens the robots' topics
    yield node
    if hasattr(node, "stop"):
        node.stop()
    node.destroy_node()
    rclpy.shutdown()


def section(node):
    return PAGE.split(f"\n## {node.get_name()}\n")[1].split("\n## ")[0]


def test_the_table_of_parameters_is_complete_and_has_the_real_defaults(node):
    table = section(node).split("| parameter | default | meaning |\n")[1].split("\n\n")[0]
    listed = {}
    for _, names, default, *_ in (row.split("|") for row in table.splitlines()[1:]):
        names = re.findall(r"`(.*?)`", names.replace("<robot>", "r2"))
        defaults = default.strip().split(", ")
        listed |= dict(zip(names, defaults * (len(names) // len(defaults)), strict=True))
    real = {name: value.value for name, value in node.get_parameters_by_prefix("").items() if name not in OF_EVERY_NODE}

    # The node's own table has what the page of settings does not.
    settings = PARAMETERS[node.get_name()]
    declared = {name: option for group in SECTIONS for name, option in options(group).items()}
    assert real.keys() & declared.keys() == settings
    assert listed.keys() == real.keys() - settings
    for name in settings:
        assert declared[name].checked(name, real[name]) == declared[name].default, name
    for name in listed.keys() - NODES[node.get_name()][1].keys():
        value, text = real[name], listed[name].split()[0].strip("`").replace("<robot>", "r2")
        said = f"{value:g}" if isinstance(value, float | int) and not isinstance(value, bool) else str(value).lower()
        assert text.lower() == ("none" if value in ("", [], None) else said) or text == "as", name


def test_every_topic_and_service_is_named(node):
    names = [entity.topic_name for entity in (*node.publishers, *node.subscriptions)]
    names += [service.srv_name for service in node.services if service.srv_name.startswith("~")]
    names = {
        name.replace("~/r2/", "~/<robot>/").replace("/r2/", "<robot>/").replace(f"/{node.get_name()}/", "~/")
        for name in set(names) - OF_EVERY_NODE
    }
    text = section(node) if node.get_name() != "darp_simulator" else PAGE
    assert len(names) > 2
    assert [name for name in names if f"`{name}`" not in text and f"`{name[1:]}`" not in text] == []
    for service in re.findall(r"\| service \| `(.*?)`", section(node)):
        assert service in names
