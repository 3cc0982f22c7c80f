"""The console as its operator meets it: a real process, and a real browser."""

import json
import re
import shutil
import time
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from ros_process import PATIENCE

PHONE = {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True}
_DOUBLE_TAP = 0.45  # seconds


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def address_of(process):
    def printed():
        assert process.running, process.output
        return re.search(r"The console is at (\S+)", process.output)

    return until(printed)[1]


def request(url, body=None, **headers):
    """The status and the body of a GET, or of a POST of JSON or of bytes."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"} | {key.replace("_", "-"): value for key, value in headers.items()}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, data, headers), timeout=PATIENCE) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def parts_of(url):
    return dict(json.loads(request(f"{url}api/v1/changes")[1])["parts"])


def act(url, action, **fields):
    """Carry out an action, as another program would."""
    status, answer = request(f"{url}api/v1/actions", {"action": action, **fields})
    assert status == 200, answer


def launch_browser(playwright):
    """The system's Chromium, or else the one that Playwright has downloaded."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found and not Path(playwright.chromium.executable_path).exists():
        pytest.skip("there is no Chromium; install it, or run .venv/bin/playwright install chromium")
    return playwright.chromium.launch(executable_path=found, args=["--disable-quic", "--disable-gpu"])


class Operator:
    """One browser window. `errors` has the script's exceptions, and `urls` all that the page has asked for."""

    def __init__(self, browser, url, **device):
        self.page = browser.new_context(**{"viewport": {"width": 1280, "height": 760}} | device).new_page()
        self.page.set_default_timeout(1000 * PATIENCE)
        self.errors, self.urls = [], []
        self._has_touch = device.get("has_touch", False)
        self._tapped_at = 0.0
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda sent: self.urls.append(sent.url))
        self.page.goto(url)
        self.map, self.status = self.page.locator("#map"), self.page.get_by_role("status").first
        self.form = self.page.get_by_role("dialog")

    def fill(self, values):
        """Enter these values into the open form, each by its label."""
        for label, value in values.items():
            self.form.get_by_label(label).fill(value)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def touch(self, element, **where):
        """Tap it on a phone, and click it elsewhere. Two taps must not count as a double tap, which the page drops."""
        if self._has_touch:
            time.sleep(max(self._tapped_at + _DOUBLE_TAP - time.monotonic(), 0))
            element.tap(**where)
            self._tapped_at = time.monotonic()
        else:
            element.click(**where)

    def press(self, name):
        self.touch(self.button(name))

    def open(self, view):
        self.touch(self.page.get_by_role("tab", name=view))

    def confirm(self, name):
        """Press a button of the form or the question that is open, and wait until that has closed."""
        self.touch(self.form.get_by_role("button", name=name))
        try:
            # A form loses its role when it closes, but the page acts on that and removes it only a moment later.
            self.page.locator("dialog").wait_for(state="detached")
        except Exception as error:
            raise AssertionError(f"the form stays: {self.form.inner_text()!r}") from error

    def sees(self, text, role=None):
        """Wait until the page, or an element with this role, shows this regular expression."""
        pattern = re.compile(text)
        found = self.page.get_by_role(role).filter(has_text=pattern) if role else self.page.get_by_text(pattern)
        try:
            found.locator("visible=true").first.wait_for()
        except Exception as error:
            raise AssertionError(f"no {text!r} in {self.page.inner_text('body')!r}") from error

    def watch(self, selector):
        """Begin to note each text that an element has, however briefly. Returns the function that lists them."""
        script = """element => {
            const texts = [element.innerText];
            new MutationObserver(() => texts.push(element.innerText))
                .observe(element, {subtree: true, childList: true, characterData: true});
            return texts;
        }"""
        return self.page.locator(selector).evaluate_handle(script).json_value

    @property
    def percent(self):
        return float(re.search(r"([\d.]+)%", self.status.inner_text())[1])

    def spot(self, x, y, size):
        """Where a point of a room of this size, with its corner at (0, 0), is on a map that shows the whole room."""
        box = self.map.bounding_box()
        scale = 0.94 * min(box["width"] / (size[0] + 0.3), box["height"] / (size[1] + 0.3))
        return {"x": box["width"] / 2 + (x - size[0] / 2) * scale, "y": box["height"] / 2 - (y - size[1] / 2) * scale}

    def point_at(self, size, *places):
        """Tap these points of such a room."""
        for x, y in places:
            self.touch(self.map, position=self.spot(x, y, size))

    def colour_at(self, spot):
        script = "(map, {x, y}) => [...map.getContext('2d').getImageData(x, y, 1, 1).data].slice(0, 3)"
        return tuple(self.map.evaluate(script, spot))

    def download(self, name, folder):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=name, exact=True).click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path


def write_flat(folder):
    """A map of 9 x 3 m with its walls, and three rooms in a row that have a door between each two."""
    pixels = np.pad(np.full((54, 174), 254, np.uint8), 3)
    for column in (59, 119):
        pixels[:22, column : column + 2] = pixels[38:, column : column + 2] = 0
    Image.fromarray(pixels).save(folder / "flat.png")
    path = folder / "flat.yaml"
    thresholds = "negate: 0, occupied_thresh: 0.65, free_thresh: 0.1"
    path.write_text(f"{{image: flat.png, resolution: 0.05, origin: [0, 0, 0], {thresholds}}}")
    return path
