"""Interest predicted from bids, and what it and the papers' rule do to a run."""

import itertools
import random

import numpy as np
import pytest

from assignments.planning.demo_conference import generate_conference
from assignments.planning.options import Options, PapersRank, Ties
from assignments.planning.pipeline import plan
from assignments.planning.scoring.predicted_interest import InterestModel
from benchmarks.real_data import hidden_bids_assigned, read, with_generated_affinity
from tests import oracles
from tests.builders import assigned, papers, records, reviewers, stated, table


def random_bids(seed, share):
    rng, words = random.Random(seed), ["eager", "willing", "willing", "unwilling", "conflict"]
    pairs = itertools.product(range(1, 15), range(1, 10))
    return [(p, f"r{r}", rng.choice(words)) for p, r in pairs if rng.random() < share]


@pytest.mark.parametrize("share", [0.12, 0.6], ids=["sparse", "dense"])
def test_interest_follows_its_definition_in_any_order_and_from_either_side(share):
    rows, found = random_bids(0, share), []
    people, subjects = [f"r{n}" for n in range(1, 12)], [str(n) for n in range(1, 17)]
    for order in range(3):
        random.Random(order).shuffle(rows)
        given = records(table("paper,reviewer,bid", rows))
        interest_model = InterestModel.of(given)
        found.append(interest_model.interest(people, subjects))
        found.append(np.hstack([interest_model.interest(people, [paper]) for paper in subjects]))
    expected = [[oracles.interest(stated(given)["bids"], r, p) for p in subjects] for r in people]
    assert found[0].any()
    assert found[0] == pytest.approx(np.array(expected), abs=1e-3)
    assert all(np.array_equal(found[0], other) for other in found)


def test_a_role_learns_from_the_bids_of_the_others():
    people = "reviewer,role\nana,PC\nbo,PC\ncy,Senior\ndi,Senior"
    bids = ["1,ana,yes", "2,ana,yes", "3,bo,yes", "4,bo,yes", "1,cy,yes", "3,di,yes"]
    given = records(people, "\n".join(["paper,reviewer,bid", *bids]))
    for seed in range(8):
        outcome = plan(given, Options(1, role="Senior", seed=seed))
        assert assigned(outcome) == {("cy", "1"), ("cy", "2"), ("di", "3"), ("di", "4")}


def test_a_paper_does_not_outvote_a_bid_with_a_little_affinity():
    """By affinity, both papers would rather swap, and so would the reviewer who never bid."""
    rows = [(1, "ana", "eager", 0.3), (2, "ana", "", 0.4), (1, "bo", "", 0.4), (2, "bo", "", 0.3)]
    given = records(table("paper,reviewer,bid,score", rows))
    assert ("ana", "1") in assigned(plan(given, Options(1)))
    assert ("ana", "2") in assigned(plan(given, Options(1, papers_rank=PapersRank.AFFINITY)))


def test_no_bid_is_no_first_choice():
    given = records(papers(4), reviewers(2), "paper,reviewer,bid\n1,r1,eager\n2,r1,willing")
    outcome = plan(given, Options(reviews=1))
    assert outcome.report["result"]["pairs_by_reviewer_rank"][0] == 1
    assert [(p.reviewer, p.paper) for p in outcome.pairs if p.reviewer_rank == 1] == [("r1", "1")]


def test_the_demo_keeps_99_percent_of_the_highest_score():
    assert plan(generate_conference(), Options()).report["score_ratio"] >= 0.99


def test_aamas_2015_with_generated_affinity(aamas_2015):
    given = read(aamas_2015)
    for seed in range(3):
        report = plan(with_generated_affinity(given, seed), Options()).report
        assert report["score_ratio"] >= 0.995
        assert report["result"]["bids"]["eager"] >= 900


def test_hidden_bids_of_aamas_2015_are_found_at_no_cost_in_score(aamas_2015):
    given = read(aamas_2015)
    (found, scores), (by_luck, plain_scores) = (
        zip(*(hidden_bids_assigned(given, seed, ties) for seed in range(4)), strict=True)
        for ties in Ties
    )
    assert scores == plain_scores
    assert sum(found) >= 5 * max(sum(by_luck), 4)
