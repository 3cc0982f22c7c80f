"""What users stored with release 0.1 means the same today. Its state file is in test_state_files.py."""

import json
from pathlib import Path

import pytest
import yaml

from darp_ros import Member, Settings, load_team
from darp_ros.cli.main import main
from darp_ros.formats.team import SETTING_GROUPS, encode_team
from darp_ros.formats.zones import read_zones

FOLDER = Path(__file__).with_name("release-0.1")


def test_its_team_and_zones_open_whole_and_can_be_written_again(tmp_path):
    team, written = load_team(FOLDER / "team.yaml"), yaml.safe_load((FOLDER / "team.yaml").read_text())
    values = {key: value for group in SETTING_GROUPS for key, value in vars(getattr(team, group)).items()}
    for key in written.keys() - {"format", "map", "area", "keep_out", "robots"}:
        assert values[key] == written[key], key
    assert team.members == (
        Member("ada", (0.6, 0.6), 1.5, 2, 0.5, "/ada/odom"),
        Member("bob", (3.4, 0.6), base_frame="base_link", tf_topic="/bob/tf"),
    )
    assert [zone.tolist() for zone in read_zones(team.area + team.keep_out)] == [
        [[0, 0], [4, 0], [4, 2.5], [0, 2.5]],
        [[2, 1], [2.6, 1], [2.6, 1.6], [2, 1.6]],
    ]
    (tmp_path / "team.yaml").write_bytes(encode_team(team))
    assert load_team(tmp_path / "team.yaml") == team


def test_a_program_that_reads_its_plans_reads_todays(tmp_path):
    assert main(["plan", "--team", str(FOLDER / "team.yaml"), "--output", str(tmp_path / "plan.json")]) == 0
    old, new = (json.loads((folder / "plan.json").read_text()) for folder in (FOLDER, tmp_path))
    for before, now in [
        (old, new),
        *zip(old["robots"] + old["left_out"], new["robots"] + new["left_out"], strict=True),
    ]:
        assert {key: type(value) for key, value in before.items()}.items() <= {
            k: type(v) for k, v in now.items()
        }.items()
    assert (new["format"], Settings(**new["settings"])) == (old["format"], Settings(**old["settings"]))
    assert new["coverage"] == pytest.approx(old["coverage"], abs=0.02)
