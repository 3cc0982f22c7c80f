"""A wall clock that a test can step for one child process. The machine's own clock is left alone."""

import shutil
import subprocess
import sys
import time

import pytest

from darp_ros.launching.programs import Program, ros_arguments

# The offset is read from a mapped file, so that the test can change it while the child runs.
_SHIM = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

int clock_gettime(clockid_t clock, struct timespec *time) {
    static int (*real)(clockid_t, struct timespec *);
    static volatile signed char *minutes;
    if (!real) {
        minutes = mmap(0, 1, PROT_READ, MAP_SHARED, open(getenv("CLOCK_OFFSET_FILE"), O_RDONLY), 0);
        real = dlsym(RTLD_NEXT, "clock_gettime");
    }
    int result = real(clock, time);
    if (clock == CLOCK_REALTIME) time->tv_sec += 60 * *minutes;
    return result;
}
"""


class SteppedClock:
    """The wall clock of the nodes that `command` starts."""

    def __init__(self, folder):
        if sys.platform != "linux" or not shutil.which("cc"):
            pytest.skip("stepping one process's clock needs Linux and a C compiler")
        self._library, self._offset, self._minutes = folder / "clock.so", folder / "clock_offset", 0
        self._offset.write_bytes(b"\0")
        compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", self._library, "-ldl"]
        subprocess.run(compiler, input=_SHIM, text=True, check=True)

    @property
    def now(self):
        return time.time() + 60 * self._minutes

    def command(self, module, parameters, *more):
        node = Program("darp_ros", f"darp_{module}", ros_arguments(parameters)).command
        return "env", f"LD_PRELOAD={self._library}", f"CLOCK_OFFSET_FILE={self._offset}", *node, *more

    def step(self, minutes):
        self._minutes += minutes
        with self._offset.open("r+b") as file:
            file.write(self._minutes.to_bytes(1, "little", signed=True))
