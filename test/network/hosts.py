"""Computers as network namespaces. `make test-network` runs this within a private network of its own."""

import subprocess


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Network:
    """Hosts that are joined by one bridge, 10.77.<number>.0/24."""

    def __init__(self, name, number, hosts):
        self._name, self._ports = name, {}
        ip("link", "add", name, "type", "bridge", "mcast_snooping", "0")
        ip("link", "set", name, "up")
        for address, host in enumerate(hosts, 1):
            port = self._ports[host] = f"{name}{address}"
            ip("link", "add", port, "type", "veth", "peer", "name", name, "netns", host)
            ip("link", "set", port, "master", name, "up")
            ip("-n", host, "address", "add", f"10.77.{number}.{address}/24", "dev", name)
            ip("-n", host, "link", "set", name, "up")

    def cut(self, host):
        """As when a robot drives out of radio range: its interface stays up, and nothing gets through."""
        ip("link", "set", self._ports[host], "nomaster")

    def mend(self, host):
        ip("link", "set", self._ports[host], "master", self._name)


def add_hosts(names):
    for name in names:
        ip("netns", "add", name)
        ip("-n", name, "link", "set", "lo", "up")


def on(host, *command):
    return ("ip", "netns", "exec", host, *command)
