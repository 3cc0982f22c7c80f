"""What pictures and summaries call things in a building, on a lawn and under drones."""

from typing import NamedTuple

from darp_ros.model.floor import Floor, Pattern


class Terms(NamedTuple):
    """The words for the free pixels, for one of the rooms, and for the two kinds of pixel that are not free."""

    floor: str
    room: str
    obstacle: str
    unknown: str


_TERMS = {
    Pattern.ROOMS: Terms("floor", "room", "obstacle", "unknown"),
    Pattern.HEADLAND: Terms("ground", "lawn", "obstacle", "outside the field"),
    Pattern.SURVEY: Terms("ground", "part", "no-fly zone", "outside the field"),
}


def terms_of(floor: Floor) -> Terms:
    """The words that suit this floor."""
    return _TERMS[floor.pattern]
