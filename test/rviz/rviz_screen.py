"""An operator at the real RViz, who sees its pixels and works its mouse. Places are metres in the map's frame."""

import json
import subprocess
import time

import numpy as np
import yaml
from PIL import ImageGrab
from std_msgs.msg import String
from visualization_msgs.srv import GetInteractiveMarkers

BACKGROUND = (200, 200, 200)
PUBLISH_POINT = (150, 42)  # in the toolbar
# RViz looks for what is under the mouse only once it has drawn a frame since the last move.
SETTLE = 0.5


class Screen:
    """`view` is the configuration that RViz has opened."""

    def __init__(self, probe, view):
        self._probe = probe
        self._statuses = probe.listen("/darp_planner/status", String)
        current = yaml.safe_load(view.read_text())["Visualization Manager"]["Views"]["Current"]
        self._middle, self._scale = np.array([current["X"], current["Y"]]), current["Scale"]
        self._centre = self.until(self._centre_of_scene)
        self.until(lambda: self.shows("pause"))

    def until(self, condition):
        """As the probe's, but it leaves RViz the processor between two looks."""
        return self._probe.until(lambda: condition() or time.sleep(0.2))

    @property
    def status(self):
        self._probe.until(lambda: self._statuses)
        return json.loads(self._statuses[-1].data)

    def reaches(self, state):
        self._probe.until(lambda: self.status["state"] == state)

    def markers(self):
        """The first shape of each interactive marker, by its name."""
        asked = self._probe.request("/darp_planner/controls/get_interactive_markers", GetInteractiveMarkers)
        return {marker.name: marker.controls[0].markers[0] for marker in self._probe.answer(asked).markers}

    def shows(self, name):
        """The plate of the button whose name begins so, if it is on the screen in its colour."""
        for plate in (shape for own, shape in self.markers().items() if own.startswith(name)):
            place, colour = plate.pose.position, np.array([plate.color.r, plate.color.g, plate.color.b])
            if np.allclose(self.colour_at(place.x - 0.42 * plate.scale.x, place.y), 255 * colour, atol=45):
                return plate
        return None

    def press(self, name, times=1):
        place = self.until(lambda: self.shows(name)).pose.position
        _click(*self._pixel(place.x, place.y), times)

    def click(self, x, y):
        _click(*self._pixel(x, y))

    def draw(self, corners):
        for corner in corners:
            _click(*PUBLISH_POINT)
            self.click(*corner)

    def colour_at(self, x, y):
        return np.array(ImageGrab.grab().getpixel(self._pixel(x, y))[:3])

    def count(self, colour):
        """How many pixels have about this colour, given from 0 to 1."""
        return np.count_nonzero(np.abs(np.array(ImageGrab.grab())[..., :3] - np.multiply(colour, 255)).max(axis=2) < 12)

    def _pixel(self, x, y):
        return tuple(np.rint(self._centre + (np.array([x, y]) - self._middle) * self._scale * (1, -1)).astype(int))

    def _centre_of_scene(self):
        is_scene = (np.array(ImageGrab.grab())[..., :3] == BACKGROUND).all(axis=2)
        xs, ys = (np.flatnonzero(is_scene.sum(axis=axis) > 50) for axis in (0, 1))
        # The splash screen and a window that is still being laid out are smaller.
        return len(xs) > 900 and len(ys) > 700 and [_middle_of_run(xs), _middle_of_run(ys)]


def _middle_of_run(indices):
    """The middle of the longest unbroken run, as the window's frame has lines of the same grey."""
    run = max(np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1), key=len)
    return (run[0] + run[-1]) / 2


def _click(x, y, times=1):
    steps = f"mousemove {x - 1} {y} sleep {SETTLE} mousemove {x} {y} sleep {SETTLE} click --repeat {times} 1"
    subprocess.run(["xdotool", *steps.split(), "sleep", str(SETTLE)], check=True)
