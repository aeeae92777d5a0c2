import random

import numpy as np
import pytest

from assignments.matching.votes import margin, strongest_rival
from tests import oracles


@pytest.mark.parametrize("ties", [False, True])
def test_margin_and_rival_agree_with_holding_every_vote(ties):
    margins = set()
    for seed in range(300):
        toy = oracles.random_toy(seed, ties=ties)
        perfect = oracles.perfect_matchings(toy)
        matching = random.Random(seed).choice(perfect)
        best, changes = min((oracles.delta(toy, matching, m), len(m - matching)) for m in perfect)

        rival = strongest_rival(toy.instance(), toy.mask(matching))
        found = toy.matching(rival.matched)
        assert margin(toy.instance(), toy.mask(matching)) == rival.margin == -best
        assert found in perfect
        assert (oracles.delta(toy, matching, found), len(found - matching)) == (best, changes)
        margins.add(rival.margin)
    assert {0, 2, 4, 6} <= margins


def test_the_papers_example_of_one_vertex_voting():
    odd, even = (1, 3, 5), (2, 4, 6)
    assert (oracles.vote(odd, even), oracles.vote(even, odd)) == (-1, -3)

    # Agent 0 is the paper's v. Agent 1 takes whatever it leaves, and all others abstain.
    edges = [(agent, job) for agent in range(2) for job in range(6)]
    toy = oracles.Toy(
        [3, 3], [1] * 6, {(a, b): 0 if a else b + 1 for a, b in edges}, dict.fromkeys(edges, 0)
    )
    holds_even = toy.mask({(a, b) for a, b in edges if (b + 1) % 2 == a})
    rival = strongest_rival(toy.instance(), holds_even)
    assert rival.margin == 3
    assert {b + 1 for a, b in toy.matching(rival.matched) if a == 0} == set(odd)


def test_a_matching_that_is_not_perfect_is_refused():
    instance = oracles.random_toy(0).instance()
    with pytest.raises(ValueError, match="perfect"):
        margin(instance, np.zeros(instance.n_edges, dtype=bool))
