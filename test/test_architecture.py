"""Imports point one way, and the manual names only what exists."""

import ast
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the top down. A folder imports only from later rows, and its subfolders' files count as their own.
ORDER = [
    "cli",
    "nodes",
    "nodes/simulator",
    "nodes/planner nodes/follower",
    "nodes/common",
    "console",
    "launching",
    "tasks",
    "site",
    "gazebo",
    "pictures",
    "simulation",
    "formats/geographic",
    "formats",
    "fleet robot/drivers",
    "fleet/traffic robot",
    "survey",
    "planning",
    "planning/bodies",
    "planning/division planning/motion",
    "planning/methods",
    "planning/tours",
    "planning/search",
    "planning/space",
    "planning/rooms",
    "geometry",
    "model",
]
ROW = {folder: number for number, row in enumerate(ORDER) for folder in row.split()}
NUMERICS, MAPS = {"numpy", "scipy"}, {"shapely", "pyproj"}
FILES = {"PIL", "yaml", "matplotlib", "defusedxml", "fiona", *MAPS}
OUTSIDE_WORLD = {"os", "pathlib", "time", "datetime", "threading", "subprocess", "socket", "random"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(folder):
    """Each module that the folder's files import, also inside functions, with the file that does."""
    for path in (ROOT / "darp_ros" / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path.name} has a relative import"
                yield path.name, node.module.split(".")


def test_every_folder_has_its_row():
    package = ROOT / "darp_ros"
    folders = {path.parent for path in package.rglob("*.py")} - {package}
    assert {folder.relative_to(package).as_posix() for folder in folders} == ROW.keys()


@pytest.mark.parametrize("folder", ROW)
def test_a_folder_imports_only_from_those_below_it(folder):
    found = {"/".join(module[1:-1]) for _, module in imports(folder) if module[0] == "darp_ros" and module[2:]}
    assert found
    assert [other for other in found - {folder} if ROW[other] <= ROW[folder]] == []
    assert not {"fleet", "robot"} <= {folder.split("/")[0]} | {
        other.split("/")[0] for other in found if folder.startswith(("fleet", "robot"))
    }


@pytest.mark.parametrize("folder", [folder for folder in ROW if ROW[folder] >= ROW["tasks"]])
def test_the_logic_needs_no_ros_and_its_core_no_files_or_clock(folder):
    allowed = {"darp_ros", *sys.stdlib_module_names, *NUMERICS, *FILES}
    if ROW[folder] >= ROW["fleet"] or folder == "simulation":
        allowed -= OUTSIDE_WORLD | (FILES - MAPS if folder == "survey" else FILES)
    found = {(file, module[0]) for file, module in imports(folder) if module[0] not in allowed}
    # A job names times of day, and reads no clock.
    exceptions = {"fleet": {("worker.py", "threading")}, "model": {("named_jobs.py", "datetime")}}
    exceptions["planning/methods"] = {("loading.py", "pathlib")}  # a user's method may be named by its file
    assert found == exceptions.get(folder, set())


def test_package_xml_names_every_library_that_is_imported():
    keys = {"PIL": "python3-pil"} | {
        name: f"python3-{name}" for name in NUMERICS | FILES - {"PIL"} | {"tqdm", "aiohttp"}
    }
    imported = {module[0] for folder in ROW for _, module in imports(folder)} - {"darp_ros", *sys.stdlib_module_names}
    named = re.findall(r"<exec_depend.*?>(.*)</", (ROOT / "package.xml").read_text())
    assert {keys.get(name, name) for name in imported} - set(named) == set()


def test_the_files_that_the_manual_names_exist():
    named = re.findall(r"`(?:darp_ros/)?([a-z_/]+/[a-z_0-9]+\.py)`", "".join(page.read_text() for page in PAGES))
    assert len(named) > 30
    assert [name for name in named if not (ROOT / "darp_ros" / name).exists() and not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("docs/guides/*.md"))], ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings], target


def test_the_readme_lists_every_page_and_the_manual_every_setting():
    from darp_ros.formats.team import SETTING_GROUPS
    from darp_ros.model.settings import options

    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    manual = "".join(page.read_text() for page in PAGES).replace("`--", "`").replace("-", "_")
    assert [name for group in SETTING_GROUPS.values() for name in options(group) if f"`{name}" not in manual] == []


def test_the_manuals_tables_give_each_flags_real_default():
    from darp_ros.model.settings import Settings, options
    from darp_ros.survey.settings import Export, Flight

    rows = dict(
        re.findall(r"^\| `--([\w-]+)` \| `?([\w.]+(?:,\d)?)[^|]*\|.*\|$", "".join(p.read_text() for p in PAGES), re.M)
    )
    for name, option in (options(Settings) | options(Flight) | options(Export)).items():
        real = f"{option.default:g}" if type(option.default) in (int, float) else str(option.default).lower()
        if isinstance(option.default, tuple):
            real = ",".join(f"{part:g}" for part in option.default) or "none"
        assert rows[name.replace("_", "-")] == ("none" if real == "0" else real), name
