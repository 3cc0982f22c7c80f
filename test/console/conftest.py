"""`darp console` as a real process on a small room, and a browser."""

import sys

import numpy as np
import pytest
from console_page import Operator, address_of, launch_browser
from PIL import Image
from ros_process import Process

ROOM = "{image: room.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
TEAM = """\
map: room.yaml
tool_width: 0.5
scan_topic: scan
robots:
  - {name: ada, start: [0.5, 0.5]}
  - {name: bob, start: [1.3, 0.5], base_frame: base_link}
"""


@pytest.fixture
def console(tmp_path):
    """console(*arguments) runs the command until the test ends. The room is 5 x 3 m, with its walls."""
    Image.fromarray(np.pad(np.full((54, 94), 254, np.uint8), 3)).save(tmp_path / "room.png")
    (tmp_path / "room.yaml").write_text(ROOM)
    (tmp_path / "team.yaml").write_text(TEAM)
    processes = []

    def run(*arguments, port=0, bare=False):
        command = [sys.executable, "-m", "darp_ros.cli", "console", "--port", str(port)]
        if not arguments and not bare:
            arguments = ("--team", tmp_path / "team.yaml")
        processes.append(process := Process([*command, *arguments], tmp_path / f"console{len(processes)}.log"))
        process.url = address_of(process)
        return process

    yield run
    for process in processes:
        process.close()
        assert "Traceback" not in process.output, process.output


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").sync_playwright() as driver:
        browser = launch_browser(driver)
        yield browser
        browser.close()


@pytest.fixture
def operator(browser):
    """operator(url, **device) opens a window. Its script must not fail, nor load anything from elsewhere."""
    opened = []

    def open_page(url, **device):
        opened.append(Operator(browser, url, **device))
        return opened[-1]

    yield open_page
    for one in opened:
        one.page.context.close()
        assert one.errors == []
        assert [url for url in one.urls if not url.startswith("http://127.0.0.1:")] == []
