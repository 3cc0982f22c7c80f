"""Real nodes as real processes, on a ROS domain that nothing else on this machine uses. Imports without ROS."""

import os
import random
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

PATIENCE = 60  # seconds; reached only when a test fails

# Humble knows only the second variable, and later releases warn about it.
LOCAL_ONLY = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
if os.environ.get("ROS_DISTRO") == "humble":
    LOCAL_ONLY["ROS_LOCALHOST_ONLY"] = "1"


@contextmanager
def reserved_domain():
    """A ROS_DOMAIN_ID, held against other test runs by binding the last UDP port of the domain's range."""
    for domain in random.sample(range(20, 101), 81):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as lock:
            try:
                lock.bind(("127.0.0.1", 7400 + 250 * domain + 249))
            except OSError:
                continue
            yield domain
            return
    raise RuntimeError("every ROS domain is taken")


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, log):
        self._log = log
        with log.open("w") as output:
            self._popen = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, start_new_session=True)

    @property
    def output(self):
        return self._log.read_text()

    @property
    def running(self):
        return self._popen.poll() is None

    def wait(self):
        """The exit status."""
        return self._popen.wait(PATIENCE)

    def send(self, number=signal.SIGINT):
        """Signal the whole group, as a terminal does."""
        with suppress(ProcessLookupError):
            os.killpg(self._popen.pid, number)

    def close(self):
        """End the process; politely first, so that DDS removes its shared memory."""
        if self.running:
            self.send()
            try:
                self._popen.wait(10)
            except subprocess.TimeoutExpired:
                self.send(signal.SIGKILL)
                self._popen.wait()
