"""A site's state file, which leaves to the site's other files what they have."""

from __future__ import annotations

from dataclasses import replace

from darp_ros.fleet.checkpoint import Checkpoint
from darp_ros.formats.state_file import BackgroundStateFile
from darp_ros.model.floor import Floor


def is_of_the_moment(parameter: str) -> bool:
    """Whether a parameter is kept with the mission, and not in the site's files. No full disk refuses such an edit."""
    return parameter == "job" or parameter.endswith(".on_duty")


class SiteState(BackgroundStateFile):
    """It gives back no edit of the site: the files are written first, and may have been edited by hand since."""

    def recall(self, whole_map: Floor) -> Checkpoint | None:
        stored = super().recall(whole_map)
        if stored is None:
            return None
        return replace(stored, values={name: value for name, value in stored.values.items() if is_of_the_moment(name)})


class SiteStateWithoutRobots(SiteState):
    """For robots that are simulated in the same process, and so are back at their starts after a restart."""

    def recall(self, whole_map: Floor) -> Checkpoint | None:
        stored = super().recall(whole_map)
        if stored is None:
            return None
        return replace(stored, homes={}, headings={}, places={}, whereabouts={}, obstacles=stored.obstacles[:0])
