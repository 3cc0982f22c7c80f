"""The guides name only what exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
each_guide = pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.name)


def test_the_readme_lists_every_guide():
    listed = re.findall(r"\(docs/guides/([^)#]+)", (ROOT / "README.md").read_text())
    assert GUIDES
    assert set(listed) == {guide.name for guide in GUIDES}


@each_guide
def test_the_files_that_a_guide_names_exist(guide):
    text = guide.read_text()
    named = re.findall(r"\b(?:config|examples)/[\w/]+\.\w+", text)
    named += [f"launch/{name}" for name in re.findall(r"\w+\.launch\.py", text)]
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


@each_guide
def test_a_guide_has_pictures_and_they_are_small(guide):
    pictures = re.findall(r"!\[[^]]+\]\(([^)]+)\)", guide.read_text())
    assert pictures
    assert [name for name in pictures if (guide.parent / name).stat().st_size >= 80_000] == []
