"""Opening the plans of every release."""

import json
import math
import random
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from darp_ros import Floor, InputError, LeftOut, Robot, RoomPlan, Sortie, load_plan, load_team, save_picture, save_plan
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.saved_plan import decode_plan

HERE = Path(__file__).parent
BOX = ((0.5, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.5, -0.2))


@pytest.fixture
def full_plan(make_plan):
    """A plan with every optional key."""
    plan = make_plan()
    first, second = plan.tours
    poses = np.column_stack([first.path, [1.5, 1.5, -1.5]])
    sortie = Sortie(first.path, 2.0, 5.0, ((0.5, 1.0),), poses, (1,), ((0.25, 3.0),))
    body = Robot("left", first.robot.start, 2, yaw=1.5, footprint=BOX, robot_radius=0.3, allow_reversing=True)
    tours = (
        replace(first, robot=body, poses=poses, work=((0.0, 0.5), (1.0, 2.0)), passes=(0, 1), sorties=(sortie,)),
        replace(second, robot=replace(second.robot, yaw=-2.0, speed=0.3), waits=((1.0, 2.0),), sorties=()),
    )
    rooms = (RoomPlan("Hall", 12.0, 0.5, ("left",), 0.0, 6.0), RoomPlan("Shut", 1.0, 0.0, (), None, None))
    return replace(plan, tours=tours, rooms=rooms, floor=replace(plan.floor, field_origin=(47.4, 8.5)))


def test_a_plan_opens_whole_and_saves_to_the_same_bytes(full_plan, tmp_path):
    save_plan(full_plan, tmp_path / "plan.json")
    saved = load_plan(str(tmp_path / "plan.json"))
    assert [tour.robot for tour in saved.tours] == [tour.robot for tour in full_plan.tours]
    for name in ("settings", "rooms", "warnings", "makespan", "field_origin", "frame_id", "perfect"):
        assert getattr(saved, name) == getattr(full_plan, name), name
    assert saved.left_out == pytest.approx(full_plan.left_out)
    assert encode_plan(saved) == encode_plan(full_plan)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_the_plan_of_a_release_opens_and_covers_its_floor_as_it_says(release):
    path = HERE / f"release-{release}" / "plan.json"
    saved, written = load_plan(path), json.loads(path.read_text())
    assert written["settings"].items() <= vars(saved.settings).items()
    assert (saved.coverage, saved.floor_coverage, saved.makespan) == (written["coverage"], None, written["makespan"])
    for tour, robot in zip(saved.tours, written["robots"], strict=True):
        assert (tour.path.tolist(), tour.turns, tour.time) == (robot["path"], robot["turns"], robot["time"])
        assert list(map(list, tour.spans)) == robot.get("work", [[0, robot["length"]]])
        assert tour.robot.settings_in(saved.settings).speed == robot["speed"]
        assert [sortie.path.tolist() for sortie in tour.sorties] == [sortie["path"] for sortie in robot["sorties"]]
    assert decode_plan(encode_plan(saved).decode()).floor_coverage is None

    plan = saved.on(load_team(HERE / "release-0.1" / "team.yaml").floor())
    assert plan.coverage == pytest.approx(saved.coverage, abs=0.01)
    assert plan.left_out[LeftOut.TOO_TIGHT] == pytest.approx(saved.left_out[LeftOut.TOO_TIGHT], abs=0.1)


def test_on_a_floor_the_tours_are_measured_anew_and_must_keep_to_it(make_plan, tmp_path):
    plan = make_plan()
    saved = decode_plan(encode_plan(plan).decode())
    measured = saved.on(plan.floor)
    areas = [np.count_nonzero(measured.regions == robot) * plan.floor.resolution**2 for robot in (0, 1)]
    assert areas == pytest.approx([0.4 + math.pi * 0.2**2] * 2, abs=0.03)
    assert [tour.area for tour in measured.tours] == pytest.approx([tour.area for tour in plan.tours])
    assert measured.left_out[LeftOut.MISSED] > 9
    free = plan.floor.free.copy()
    free[20, 50:60] = False
    for floor, cause in [
        (replace(plan.floor, free=free), r"right leaves the free floor at \(5.50, 2.0"),
        (Floor(free, 0.1, frame_id="odom"), "in the frame map, and the floor in odom"),
        ("floor.yaml", "call load_map"),
    ]:
        with pytest.raises(InputError, match=cause):
            saved.on(floor)
    with pytest.raises(InputError, match=r"saved\.on\(floor\)"):
        save_picture(saved, tmp_path / "plan.png")


def test_a_field_with_another_origin_is_refused(full_plan):
    with pytest.raises(InputError, match=r"field_origin is \(47.4, 8.5\)"):
        decode_plan(encode_plan(full_plan).decode()).on(replace(full_plan.floor, field_origin=(47.4, 8.5001)))


def test_a_method_that_a_plan_names_is_not_imported(make_plan, tmp_path, monkeypatch):
    (tmp_path / "named_in_a_plan.py").write_text("def divide(cells, robots): return [0] * len(cells)")
    monkeypatch.syspath_prepend(tmp_path)
    plan = make_plan()
    text = encode_plan(replace(plan, settings=replace(plan.settings, division="named_in_a_plan:divide"))).decode()
    assert "named_in_a_plan:divide" in encode_plan(decode_plan(text).on(plan.floor)).decode()
    assert "named_in_a_plan" not in sys.modules


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda plan: plan.update(format=2), "format 2 needs a newer darp_ros"),
        (lambda plan: plan.pop("format"), "not a plan"),
        (lambda plan: plan["settings"].update(brush=1), "'brush' is not known.*newer darp_ros"),
        (lambda plan: plan["settings"].update(speed=-1), "settings: speed must be between"),
        (lambda plan: plan.update(robots=[]), "robots is empty"),
        (lambda plan: plan.update(coverage=math.nan), "coverage must be between 0 and 1"),
        (lambda plan: plan["robots"][1].update(name="left"), "2 robots are named left"),
        (lambda plan: plan["robots"][1].pop("time"), "right: time is missing"),
        (lambda plan: plan["robots"][1]["path"].pop(1), "right: its length is 2.000 m, and the line of its path"),
        (lambda plan: plan["robots"][1]["path"].append([1, "2"]), r"each of path must be \[x, y\]"),
        (lambda plan: plan["robots"][0].pop("poses"), "left: poses is missing"),
        (lambda plan: plan["robots"][0]["work"].reverse(), "spans of work must follow each other"),
        (lambda plan: plan["robots"][0]["passes"].pop(), "1 numbers for 2 spans"),
        (lambda plan: plan["robots"][0]["sorties"][0].update(path=[]), "left: a sortie: path is empty"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_file_and_the_cause(full_plan, tmp_path, damage, cause):
    document = json.loads(encode_plan(full_plan))
    damage(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=rf"plan\.json: .*{cause}"):
        load_plan(tmp_path / "plan.json")


def test_any_wrong_value_gives_an_input_error_or_a_plan_that_can_be_saved(full_plan):
    def places(entries):
        for key, value in entries.items() if isinstance(entries, dict) else enumerate(entries):
            yield entries, key
            if isinstance(value, dict | list):
                yield from places(value)

    text, draw = encode_plan(full_plan), random.Random(0)
    for _ in range(500):
        document = json.loads(text)
        entries, key = draw.choice(list(places(document)))
        entries[key] = draw.choice([None, True, -1, 0.5, 10**400, math.inf, "", "a:b", [], [[]], [None], {}])
        with suppress(InputError):
            encode_plan(decode_plan(json.dumps(document)))
    with pytest.raises(InputError, match="not valid JSON"):
        decode_plan(text[:-40].decode())
