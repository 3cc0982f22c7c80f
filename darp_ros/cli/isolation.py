"""Keep a simulation's ROS traffic on this machine, and away from any real robot's domain."""

from __future__ import annotations

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from darp_ros.model.errors import DarpError

_DOMAINS = range(20, 101)  # above the ones that people pick, and below the ports that Linux hands out


def leave_zenoh() -> None:
    """Go over to the default middleware. Call it before rclpy is imported, which may load the one that is named.

    Zenoh's nodes find each other only through a router, and through that also reach other machines.
    """
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        del os.environ["RMW_IMPLEMENTATION"]
    os.environ["ZENOH_ROUTER_CHECK_ATTEMPTS"] = "-1"  # where there is no other, it must not wait for ever


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """The environment variables of a domain that is held by binding the last UDP port of its range."""
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
    if os.environ.get("ROS_DISTRO") == "humble":  # it knows only this variable, and later releases warn about it
        variables["ROS_LOCALHOST_ONLY"] = "1"
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID") or _is_bound(7400 + 250 * domain + 10):
            continue
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as lock:
            try:
                lock.bind(("127.0.0.1", 7400 + 250 * domain + 249))
            except OSError:
                continue
            yield {**variables, "ROS_DOMAIN_ID": str(domain)}
            return
    raise DarpError("every ROS domain on this machine is in use")


def _is_bound(port: int) -> bool:
    """The first node of a domain on this machine holds this port."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return True
        return False
