"""When a command has expired."""

import pytest

from darp_ros.fleet.tickets import Tickets
from darp_ros.model.errors import InputError


def test_a_command_holds_for_its_time_and_not_past_a_pause_or_a_restart():
    tickets = Tickets("first")
    ticket = tickets.issue(100.0)
    tickets.check(ticket, 5, 105.0)
    with pytest.raises(InputError, match="too late"):
        tickets.check(ticket, 5, 105.1)
    with pytest.raises(InputError, match="restarted"):
        Tickets("second").check(ticket, 5, 101.0)
    tickets.note_pause(101.0)
    with pytest.raises(InputError, match="paused"):
        tickets.check(ticket, 5, 102.0)
    tickets.check(tickets.issue(101.5), 5, 102.0)
