"""Real nodes as real processes. Imports without ROS."""

import os
import signal
import subprocess
from contextlib import suppress

PATIENCE = 60  # seconds; reached only when a test fails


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
