"""Each cause of floor that is left reaches the operator."""

import base64
import io
import re
from datetime import datetime
from pathlib import Path

import numpy as np
from mission_samples import begin
from PIL import Image

from darp_ros import console
from darp_ros.console.board import Board
from darp_ros.console.picture import LEGEND, Picture
from darp_ros.console.report import Snapshot, encode_report
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.status import status_document
from darp_ros.fleet.words import CAUSES
from darp_ros.formats.team import Team
from darp_ros.pictures.labels import Labels


def test_floor_that_is_left_for_want_of_a_robot_has_its_own_stripes_and_words():
    run = begin(1)
    run.mission.coverage.recast(Cause.PLANNED, Cause.NO_ROBOT)
    status = status_document(run.station)
    assert {*status["left"], "out_of_time"} == CAUSES.keys()
    page_words = (Path(console.__file__).parent / "static/words.js").read_text()
    assert all(f"  {cause}: " in page_words for cause in CAUSES)

    picture = Picture(Board())
    picture.show_labels(*Labels().changed(run.station))
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(picture.whole().png))).convert("RGB"))
    for colour in re.findall("#(......)", LEGEND["no_robot"]):
        assert (pixels == tuple(bytes.fromhex(colour))).all(axis=2).mean() > 0.1
    report = encode_report(
        Snapshot(status, datetime.now().astimezone(), None), Team(), {0.7, 0.3}, picture, True
    ).decode()
    assert f"off duty could reach</th><td>{status['areas']['no_robot']:.2f} m²" in report
    assert "tool width 0.3, 0.7 m" in report
