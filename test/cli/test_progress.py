"""The progress bar, on a real terminal."""

import fcntl
import pty
import struct
import sys
import termios

import pytest

from darp_ros.cli import progress


@pytest.mark.parametrize(("quiet_seconds", "shown"), [(0, True), (3600, False)])
def test_a_terminal_shows_the_bar_only_for_long_work(monkeypatch, quiet_seconds, shown):
    screen, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with open(device, "w") as terminal, open(screen, "rb") as reader, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        patch.setattr(progress, "_QUIET_SECONDS", quiet_seconds)
        with progress.progress_bar() as report:
            report("dividing", 0.5)
        print("done", file=terminal, flush=True)
        assert (b"dividing" in reader.readline()) == shown


def test_a_log_file_gets_no_bar(monkeypatch, tmp_path):
    with (tmp_path / "log").open("w") as log, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", log)
        with progress.progress_bar() as report:
            assert report is None
