"""The planner's services in the operator's words."""

import pytest
from api_client import Client
from console_page import parts_of, until

from darp_ros.console.buttons import with_buttons


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("not started; call ~/resume", "not started; press Start"),
        ("it is forgotten; ~/resume starts again", "it is forgotten; Start starts again"),
        ("~/reset makes a new one, or try ~/replan.", "New mission makes a new one, or try Replan."),
        ("refill it, then call ~/ada/serviced", "refill it, then press its button"),
        ("cannot read ~/reset.yaml or ~/resumes", "cannot read ~/reset.yaml or ~/resumes"),
    ],
)
def test_each_service_becomes_its_button(message, words):
    assert with_buttons(message) == words


def test_the_answers_and_refusals_of_the_api_name_buttons(console):
    url = console().url
    until(lambda: "plan" in parts_of(url))
    client = Client(url)
    client.post("missions", {})
    assert client.post("commands/go_home", {})["message"] == "the team drives home, and waits there for Resume"
    refusal = client.post("missions", {}, 400)["error"]
    assert refusal == "a mission is under way; Resume goes on with it, and New mission ends it"
