"""The planner's messages name its services, where the operator has buttons."""

import re

_BUTTONS = {"resume": "Resume", "replan": "Replan", "reset": "New mission"}
_SERVICE = re.compile(rf"~/({'|'.join(_BUTTONS)})(?![\w/-]|\.\w)")  # but not the beginning of a file's name
_NO_MISSION = re.compile(r"not started[;,]|starts again")


def with_buttons(message: str) -> str:
    """The message with the page's buttons in the place of services. Before a mission, Start does what Resume does."""
    buttons = _BUTTONS | {"resume": "Start"} if _NO_MISSION.search(message) else _BUTTONS
    message = re.sub(r"call ~/\S+/serviced", "press its button", message).replace("call ~/", "press ~/")
    return _SERVICE.sub(lambda service: buttons[service[1]], message)
