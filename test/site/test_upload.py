"""From uploaded files to a team."""

import base64
from pathlib import Path

import pytest

from darp_ros.formats.bundled import bundled
from darp_ros.formats.reading import FIELD_FORMATS
from darp_ros.formats.team import load_team
from darp_ros.model.errors import InputError
from darp_ros.site.upload import new_folder_for, uploaded_team


@pytest.fixture
def upload(team, tmp_path):
    """upload(*files) takes the names of the team's files, or a name with its contents."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def send(*files, resolution=None):
        pairs = [(one, (team.map.parent / one).read_bytes()) if isinstance(one, str) else one for one in files]
        encoded = [{"name": name, "data": base64.b64encode(data).decode()} for name, data in pairs]
        return uploaded_team(encoded, resolution, scratch)

    return send


def test_a_team_comes_with_its_map_and_rooms(upload):
    team = upload("floor.png", "floor.yaml", "rooms.yaml", "team.yaml")
    assert ([member.name for member in team.members], len(team.floor().rooms.own.rooms)) == (["ada"], 2)


def test_an_image_needs_the_size_of_its_pixels(upload):
    with pytest.raises(InputError, match="size of a pixel"):
        upload("floor.png")
    assert upload("floor.png", resolution=0.1).floor().resolution == 0.1


def test_a_field_gets_a_drone_inside_it(upload):
    field = load_team(bundled("aerial/team.yaml")).map
    team = upload((field.name, field.read_bytes()))
    assert (team.has_field, len(team.members)) == (True, 1)


def test_no_file_of_this_computer_is_read_or_written(upload, team):
    naming_ours = team.map.read_text().replace("floor.png", str(team.map.with_suffix(".png")))
    with pytest.raises(InputError, match="not among the files"):
        upload(("map.yaml", naming_ours.encode()))
    with pytest.raises(InputError, match="cannot name a file"):
        upload(("../floor.png", b""))


def test_a_team_that_names_code_is_refused(upload, team):
    naming_code = (team.map.parent / "team.yaml").read_bytes() + b"\ndivision: mine.py:divide\n"
    with pytest.raises(InputError, match="a division of your own runs code"):
        upload("floor.png", "floor.yaml", "rooms.yaml", ("team.yaml", naming_code), ("mine.py", b""))


def test_a_file_that_would_be_passed_over_is_refused(upload):
    with pytest.raises(InputError, match=r"what mask\.pgm is for"):
        upload("floor.png", "floor.yaml", ("mask.pgm", b""))


def test_a_new_folder_takes_the_place_of_none(tmp_path):
    (tmp_path / "town-hall").mkdir()
    assert new_folder_for("../Town Hall", tmp_path) == tmp_path / "town-hall-2"


@pytest.mark.parametrize("name", ["darp_ros/console/static/index.html", "docs/console.md"])
def test_the_form_and_its_manual_list_every_format_of_a_field(name):
    assert FIELD_FORMATS in " ".join((Path(__file__).parents[2] / name).read_text("utf-8").split())
