"""docs/settings.md against the declarations from which it is written."""

from collections import Counter

from darp_ros.formats.team import SETTING_GROUPS
from darp_ros.model.settings import options
from docs import generate


def test_the_page_is_up_to_date():
    assert generate.PAGE.read_text("utf-8") == generate.page(), "run `make docs`"


def test_the_page_has_every_setting_of_a_team_file_once():
    cells = Counter(cell.strip() for cell in generate.page().split("|"))
    assert [name for group in SETTING_GROUPS.values() for name in options(group) if cells[f"`{name}`"] != 1] == []
