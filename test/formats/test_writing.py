"""Files are written whole or not at all."""

import os
import resource

import pytest

from darp_ros import DarpError, InputError
from darp_ros.formats.writing import check_outputs, write_files


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_bytes(b"old")
    return path


def test_a_file_is_replaced_through_a_link_and_keeps_its_mode(old, tmp_path):
    old.chmod(0o640)
    (tmp_path / "link").symlink_to(old)
    write_files({tmp_path / "link": b"new"})
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)
    assert sorted(os.listdir(tmp_path)) == ["link", "old"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("nowhere/plan", "there is no folder"), (".", "it is a folder"), ("old/plan", "directory"), ("x" * 300, "long")],
)
def test_one_bad_path_stops_every_file(old, tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        write_files({old: b"new", tmp_path / name: b"new"})
    assert old.read_bytes() == b"old"


def test_a_failed_write_leaves_the_old_file_and_no_draft(old, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # as good as a full disk
    try:
        with pytest.raises(DarpError, match=r"cannot write .*large"):
            write_files({old: b"new", tmp_path / "large": bytes(2000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (old.read_bytes(), os.listdir(tmp_path)) == (b"old", ["old"])


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_any_name(old, tmp_path, link):
    link(old, tmp_path / "alias")
    with pytest.raises(InputError, match="one of the inputs"):
        check_outputs([tmp_path / "alias"], [old])


def test_two_outputs_cannot_share_a_file(tmp_path):
    with pytest.raises(InputError, match="two outputs"):
        check_outputs([tmp_path / "plan", tmp_path / ".." / tmp_path.name / "plan"])


def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({tmp_path / "pipe": b"new"})
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()
