"""Imports point one way, and the manual names only what exists."""

import ast
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["planning", "mission", "formats", "nodes", "cli"]
NUMERICS = {"numpy", "scipy"}
FILES = {"PIL", "yaml", "matplotlib", "shapely", "pyproj", "defusedxml"}
LIBRARIES = {"planning": NUMERICS, "mission": NUMERICS, "formats": NUMERICS | FILES}
OUTSIDE_WORLD = {"os", "pathlib", "time", "datetime", "threading", "subprocess", "socket", "random"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(layer):
    """Each module that the layer imports, also inside functions, with the file that does."""
    for path in (ROOT / "darp_ros" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path.name} has a relative import"
                yield path.name, node.module.split(".")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_below_it(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    found = [(file, module[1]) for file, module in imports(layer) if module[0] == "darp_ros" and module[1:]]
    assert found
    assert [(file, package) for file, package in found if package in above] == []


@pytest.mark.parametrize("layer", LIBRARIES)
def test_the_logic_needs_no_ros_and_its_core_no_files_or_clock(layer):
    allowed = set(sys.stdlib_module_names) - (set() if layer == "formats" else OUTSIDE_WORLD)
    allowed |= {"darp_ros", *LIBRARIES[layer]}
    assert [(file, module[0]) for file, module in imports(layer) if module[0] not in allowed] == []


def test_package_xml_names_every_library_that_is_imported():
    keys = {"PIL": "python3-pil", "tf2_ros": "tf2_ros_py"} | {
        name: f"python3-{name}" for name in NUMERICS | FILES - {"PIL"} | {"tqdm"}
    }
    imported = {module[0] for layer in LAYERS for _, module in imports(layer)} - {"darp_ros", *sys.stdlib_module_names}
    named = re.findall(r"<exec_depend>(.*)</", (ROOT / "package.xml").read_text())
    assert {keys.get(name, name) for name in imported} - set(named) == set()


def test_the_modules_that_the_architecture_page_names_exist():
    tables = "\n".join(
        line for line in (ROOT / "docs/architecture.md").read_text().splitlines() if line.startswith("|")
    )
    named = set(re.findall(r"`([a-z_]+)`", tables))
    assert len(named) > 30
    assert named - {path.stem for path in (ROOT / "darp_ros").rglob("*.py")} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings], target


def test_the_readme_lists_every_page_and_the_manual_every_setting():
    from darp_ros.formats.team import SETTING_GROUPS
    from darp_ros.planning.settings import options

    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    manual = "".join(page.read_text() for page in PAGES).replace("`--", "`").replace("-", "_")
    assert [name for group in SETTING_GROUPS.values() for name in options(group) if f"`{name}" not in manual] == []


def test_the_manuals_tables_give_each_flags_real_default():
    from darp_ros.formats.flight import Export, Flight
    from darp_ros.planning.settings import Settings, options

    rows = dict(re.findall(r"^\| `--([\w-]+)` \| `?([\w.]+)[^|]*\|.*\|$", "".join(p.read_text() for p in PAGES), re.M))
    for name, option in (options(Settings) | options(Flight) | options(Export)).items():
        real = f"{option.default:g}" if type(option.default) in (int, float) else str(option.default).lower()
        assert rows[name.replace("_", "-")] == ("none" if real == "0" else real), name
