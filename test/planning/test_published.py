"""The published DARP loop: what it divides, and what it says when it cannot."""

from itertools import product

import numpy as np
import pytest
from sample_floors import CELLS, quick_plan, team

from darp_ros import Floor, PlanningError
from darp_ros.geometry.graphs import undirected
from darp_ros.planning.division import published
from darp_ros.planning.division.darp import is_perfect
from darp_ros.planning.division.published import published_darp
from darp_ros.planning.space.blocks import Blocks


def drawn(*rows):
    """Blocks and homes from a picture: `#` is a wall and `R` a start."""
    picture = np.array([list(row) for row in rows])
    centres = np.argwhere(picture != "#").astype(float)
    pairs = np.argwhere(np.triu(np.abs(centres[:, None] - centres).sum(axis=2) == 1))
    graph, each = undirected(pairs, np.ones(len(pairs)), len(centres)), np.arange(len(centres))
    blocks = Blocks(each, each, each, each, centres, np.ones(len(each)), pairs, graph, 1.0, pairs[:0], graph)
    return blocks, np.flatnonzero(picture[picture != "#"] == "R")


def divide(blocks, homes, shares=None, report=lambda done: None):
    return published_darp(blocks, homes, np.ones(len(homes)) if shares is None else shares, report)


def plan(side, robots):
    return quick_plan(Floor(np.ones((side, side), bool), 1.0), robots, **CELLS, division="paper")


HUDDLE = drawn(*["." * 16] * 2, "..R.R.R.........", "...R............", "..R..R..........", *["." * 16] * 11)
# Whoever holds the crossing must take both side arms, but no count of gates shows it.
FORK = drawn("###.###", "###.###", "R.....R", "###.###", "###.###")


@pytest.mark.parametrize("table_blocks", [0, published.TABLE_BLOCKS])
@pytest.mark.parametrize("shares", [[1, 1, 1, 1, 1, 1], [1, 2, 3, 1, 2, 3]])
def test_a_huddled_team_gets_a_perfect_division(monkeypatch, table_blocks, shares):
    monkeypatch.setattr(published, "TABLE_BLOCKS", table_blocks)
    assert is_perfect(HUDDLE[0], divide(*HUDDLE, np.array(shares)), HUDDLE[1], np.array(shares))


def test_the_same_input_gives_the_same_division():
    assert divide(*HUDDLE).tolist() == divide(*HUDDLE).tolist()


@pytest.mark.parametrize(("robots", "spread", "seed"), [(8, 7, 0), (14, 14, 1), (20, 24, 2)])
def test_a_floor_of_the_papers_size_is_divided(robots, spread, seed):
    spots = np.array(list(product(range(24 - spread, 25 + spread), repeat=2)))
    assert plan(98, team(*(2 * np.random.default_rng(seed).permutation(spots)[:robots] + 0.5))).perfect


@pytest.mark.parametrize(
    ("starts", "cause"),
    [([(0.5, 0.5), (2.5, 0.5), (0.5, 2.5)], "box in at least 1 of the 3"), ([(0.5, 0.5), (1.5, 1.5)], "in one block")],
)
def test_starts_that_allow_no_division_are_named(starts, cause):
    with pytest.raises(PlanningError, match=f"no perfect division exists.*{cause}.*'balanced'"):
        plan(8, team(*starts))


def test_two_robots_behind_one_door_are_refused_unless_one_share_fits_the_room():
    blocks, homes = drawn("R.#.....", "........", "R.#.....")
    with pytest.raises(PlanningError, match="box in at least 1 of the 2"):
        divide(blocks, homes)
    shares = np.array([2, 20])
    assert is_perfect(blocks, divide(blocks, homes, shares), homes, shares)


@pytest.mark.parametrize("limit", [("ROUNDS", 50), ("WORK", 20_000)])
def test_a_search_that_fails_says_how_near_it_came(monkeypatch, limit):
    monkeypatch.setattr(published, *limit)
    done = []
    near = r"found no perfect division in \d\d rounds.* \d of 2 regions in pieces.*sizes of \d to \d blocks.*'balanced'"
    with pytest.raises(PlanningError, match=near):
        divide(*FORK, report=done.append)
    assert done == sorted(done)
    assert 0.9 < done[-1] < 1
