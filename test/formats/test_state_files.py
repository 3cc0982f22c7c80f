"""The state file's format."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.fleet.states import Intent
from darp_ros.formats.state_file import BackgroundStateFile, load_state, save_state
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor

# Every later release must open these files, so they are never written again.
STORED, STORED_2, STORED_3, STORED_4 = (Path(__file__).with_name(f"format{number}.state") for number in (1, 2, 3, 4))

FREE = np.pad(np.ones((3, 5), bool), 1)
UNKNOWN = np.arange(35).reshape(5, 7) < 4
SWEPT = np.arange(45).reshape(5, 9) % 4 == 0
CHECKPOINT = Checkpoint(
    Floor(FREE, 0.05, (-1.5, 2.0, 0.25), "hall", UNKNOWN),
    Floor(SWEPT, 0.1, (-1.6, 2.0, 0.25), "hall"),
    {"ada": (-1.4, 2.1), "bob": (-1.3, 2.2)},
    {"bob": np.array([[-1.35, 2.15], [-1.3, 2.15]])},
    np.array([[-1.25, 2.1]]),
)
CHECKPOINT_2 = replace(
    CHECKPOINT,
    done=True,
    causes=np.arange(35).reshape(5, 7) % 7,
    headings={"ada": 1.5},
    whereabouts={"ada": np.array([[-1.4, 2.1], [-1.4, 2.125]])},
    batteries={"ada": (0.0002, 0.0005, True)},
    intent=Intent.GO_HOME,
    values={"bob.on_duty": False},
    startup={"bob.on_duty": True},
)
CHECKPOINT_3 = replace(
    CHECKPOINT_2,
    floor=replace(CHECKPOINT.floor, area=np.arange(35).reshape(5, 7) % 2 == 0),
    intent=Intent.PAUSE,
    elapsed=12.5,
    tanks={"ada": 40.5},
    rates=(110.0, 100.0),
    whole_map=replace(CHECKPOINT.floor, free=np.ones((5, 7), bool)),
    values={"keep_out": ["0,0 1,0 1,1", "Küche.yaml"], "speed": 0.15},
    startup={"keep_out": [], "speed": 0.5},
)
CHECKPOINT_4 = replace(CHECKPOINT_3, repeats=SWEPT * (np.arange(9) % 4))


def contents(checkpoint):
    floors = [
        (floor.free.tolist(), np.asarray(floor.unknown).tolist(), floor.resolution, floor.origin, floor.frame_id)
        for floor in (checkpoint.floor, checkpoint.swept, checkpoint.whole_map)
        if floor
    ]
    return (
        floors,
        [{name: at.tolist() for name, at in where.items()} for where in (checkpoint.places, checkpoint.whereabouts)],
        [np.asarray(values).tolist() for values in (checkpoint.obstacles, checkpoint.causes, checkpoint.floor.area)],
        np.asarray(checkpoint.repeats).tolist(),
        [getattr(checkpoint, name) for name in ("homes", "done", "headings", "batteries")],
        [getattr(checkpoint, name) for name in ("intent", "elapsed", "tanks", "rates", "values", "startup")],
    )


def test_what_is_saved_is_loaded_and_replaces_what_was_there(tmp_path):
    path = tmp_path / "job.state"
    for checkpoint in (CHECKPOINT_4, Checkpoint(CHECKPOINT.swept, None, {}, {}, np.zeros((0, 2)))):
        save_state(checkpoint, path)
        assert contents(load_state(path)) == contents(checkpoint)
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_of_format_1_still_opens():
    assert contents(load_state(STORED)) == contents(CHECKPOINT)


def test_a_file_of_format_2_opens():
    assert contents(load_state(STORED_2)) == contents(CHECKPOINT_2)


def test_a_file_of_format_3_opens():
    assert contents(load_state(STORED_3)) == contents(CHECKPOINT_3)


def test_a_file_of_format_4_opens():
    assert contents(load_state(STORED_4)) == contents(CHECKPOINT_4)


def test_an_editor_may_lay_it_out_anew(tmp_path):
    path = tmp_path / "job.state"
    path.write_text(json.dumps(json.loads(STORED.read_text()), indent=2, sort_keys=True), "utf-16", newline="\r\n")
    assert contents(load_state(path)) == contents(CHECKPOINT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 5', "it has format 5"),
        ('"format": 1', '"format": 2', "damaged"),
        ("mission state", "shopping list", "not a state file"),
        ("-1.4", "-1.7", "checksum is wrong"),
        ('"crc32"', '"crc"', "damaged"),
    ],
)
def test_a_changed_file_is_refused_with_the_cause(tmp_path, old, new, cause):
    path = tmp_path / "job.state"
    path.write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"job\.state: .*{cause}"):
        load_state(path)


@pytest.mark.parametrize(
    ("stored", "mission"),
    [(STORED, CHECKPOINT), (STORED_2, CHECKPOINT_2), (STORED_3, CHECKPOINT_3)],
    ids=["1", "2", "3"],
)
def test_no_cut_and_no_flipped_bit_gives_another_mission(tmp_path, stored, mission):
    path, whole = tmp_path / "job.state", stored.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                checkpoint = load_state(path)
            except InputError:
                continue
            assert contents(checkpoint) == contents(mission)


def test_the_background_writer_ends_with_the_newest_change(tmp_path):
    path = tmp_path / "job.state"
    store = BackgroundStateFile(str(path))
    for checkpoint in (CHECKPOINT, CHECKPOINT_2, CHECKPOINT_3):
        store.save(checkpoint)
    store.wait()
    assert contents(load_state(path)) == contents(CHECKPOINT_3)
    store.save(CHECKPOINT)
    store.clear()
    store.wait()
    assert not path.exists()


def test_the_background_writer_tells_why_it_could_not_write(tmp_path):
    store = BackgroundStateFile(str(tmp_path / "missing" / "job.state"))
    store.save(CHECKPOINT)
    store.wait()
    assert "there is no folder" in store.problem
