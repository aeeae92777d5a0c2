"""Cases that go wrong in other assignment tools."""

from collections import Counter

import pytest

from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from tests.builders import assigned, papers, records, reviewers, table


def loads(outcome):
    return Counter(pair.reviewer for pair in outcome.pairs)


def obstacles(given, **options):
    with pytest.raises(NoAssignmentError) as caught:
        plan(given, Options(**options))
    return caught.value.obstacles


def test_a_small_track_carries_its_own_higher_load():
    given = records(
        table("reviewer,track", [(r, r[0].upper()) for r in ("a1", "a2", "a3", "a4", "b1", "b2")]),
        table("paper,track", enumerate("AABBBB", start=1)),
    )
    outcome = plan(given, Options(reviews=2))
    assert Counter(pair.paper for pair in outcome.pairs) == dict.fromkeys("123456", 2)
    assert loads(outcome) == {"a1": 1, "a2": 1, "a3": 1, "a4": 1, "b1": 4, "b2": 4}


@pytest.mark.parametrize("seed", range(10))
def test_wanted_papers_are_shared_out(seed):
    bids = table("paper,reviewer,bid", [(p, r, "yes") for p in (1, 2) for r in ("r1", "r2")])
    outcome = plan(records(papers(4), bids), Options(reviews=1, seed=seed))
    assert sorted(p.reviewer for p in outcome.pairs if p.paper in "12") == ["r1", "r2"]


@pytest.mark.parametrize("min_load", [None, 0, 2])
def test_personal_limits_hold_beside_the_general_one(min_load):
    limits = table("reviewer,max_load", [("r1", 1), ("r2", 0)])
    eager = table("paper,reviewer,bid", [(p, r, "yes") for p in "1234" for r in ("r1", "r2")])
    given = records(papers(13), reviewers(5), limits, eager)
    outcome = plan(given, Options(reviews=1, min_load=min_load, max_load=4))
    assert loads(outcome) == {"r1": 1, "r3": 4, "r4": 4, "r5": 4}


@pytest.mark.parametrize("max_load", [None, 6])
def test_disliking_everything_does_not_escape_the_minimum(max_load):
    bids = table("paper,reviewer,bid", [(p, "r1", "unwilling") for p in range(1, 7)])
    outcome = plan(records(reviewers(3), bids), Options(reviews=1, min_load=2, max_load=max_load))
    assert loads(outcome) == {"r1": 2, "r2": 2, "r3": 2}


@pytest.mark.parametrize("seed", range(10))
def test_a_stated_ranking_is_not_outvoted_by_indifference(seed):
    given = records(reviewers(2), "paper,reviewer,bid,reviewer_rank\n1,r1,yes,2\n2,r1,yes,1")
    assert ("r1", "2") in assigned(plan(given, Options(reviews=1, seed=seed)))


def test_conflicts_alone_are_enough():
    outcome = plan(records("paper,reviewer,conflict\n1,a,yes\n2,b,yes"), Options(reviews=1))
    assert assigned(outcome) == {("a", "2"), ("b", "1")}


def test_zero_and_tiny_scores_can_be_assigned_and_told_apart():
    given = records("paper,reviewer,score\n1,a,0\n2,a,0.004\n1,b,0\n2,b,0")
    for seed in range(5):
        assert assigned(plan(given, Options(reviews=1, seed=seed))) == {("a", "2"), ("b", "1")}


SCORES = "paper,reviewer,score\np,a,0.1\np,b,0.9\nq,a,0.9\nq,b,0.1"
LOCK = "paper,reviewer,mark\np,a,lock"


def test_a_lock_holds_against_the_score():
    outcome = plan(records(SCORES, LOCK), Options(reviews=1))
    assert [(p.paper, p.reviewer, p.locked) for p in outcome.pairs] == [
        ("p", "a", True),
        ("q", "b", False),
    ]
    assert outcome.report["result"]["score"] == 0.2


def test_a_lock_on_a_conflict_is_refused_by_name():
    with pytest.raises(BadInputError, match="cannot be locked: reviewer a on paper p"):
        plan(records(SCORES, LOCK, "paper,reviewer,bid\np,a,conflict"), Options(reviews=1))


def test_a_paper_with_too_few_people_is_named():
    conflicts = table("paper,reviewer,bid", [(3, f"r{n}", "conflict") for n in range(3, 9)])
    (obstacle,) = obstacles(records(papers(5), reviewers(8), conflicts))
    assert obstacle.message == (
        "Paper 3 needs 3 reviews but has only 2 eligible reviewers (r1 and r2)."
    )
    assert obstacle.remedy == (
        "Make 1 more reviewer eligible for it, or lower the reviews per paper to 2."
    )


def test_too_little_capacity_is_found_before_solving():
    given, stages = records(papers(33), reviewers(11)), []
    with pytest.raises(NoAssignmentError) as caught:
        plan(given, Options(max_load=5), stages.append)
    assert str(caught.value) == (
        "99 reviews are needed for 33 papers, but only 55 available from 11 reviewers: "
        "44 missing. A maximum load of 9 would do."
    )
    assert stages[-1] == "capacity"
    assert set(loads(plan(given, Options(max_load=9))).values()) == {9}


def test_three_papers_that_share_too_few_reviewers_are_named_and_no_others():
    conflicts = table(
        "paper,reviewer,bid", [(p, f"r{n}", "conflict") for p in (4, 11, 17) for n in range(4, 41)]
    )
    (obstacle,) = obstacles(records(papers(20), reviewers(40), conflicts), max_load=2)
    assert obstacle.message == (
        "Papers 4, 11 and 17 need 9 reviews, but their 3 eligible reviewers (r1, r2 and r3) "
        "can give only 6: 3 missing."
    )
    assert obstacle.remedy.endswith("A maximum load of 3 would do.")
    assert (obstacle.papers, obstacle.reviewers) == (("4", "11", "17"), ("r1", "r2", "r3"))


def test_reviewers_whose_minimum_cannot_be_met_are_named():
    given = records(
        "reviewer,track\na,X\nb,X\nc,Y", table("paper,track", enumerate("XXXYYYY", start=1))
    )
    (obstacle,) = obstacles(given, reviews=1, min_load=2)
    assert obstacle.message == (
        "The minimum load asks 4 reviews of reviewers a and b, "
        "but the 3 papers open to them (1, 2 and 3) can give only 3: 1 missing."
    )


def test_a_minimum_that_is_too_high_says_how_far_to_lower_it():
    (obstacle,) = obstacles(records(papers(4), reviewers(5)), min_load=3)
    assert (obstacle.needed, obstacle.available) == (15, 12)
    assert "Lower the minimum load to 2" in obstacle.remedy


def test_too_many_locks_are_named():
    given = records("paper,reviewer,mark\n1,a,lock\n1,b,lock\n2,a,lock")
    assert [each.message for each in obstacles(given, reviews=1, max_load=1)] == [
        "Paper 1 has 2 locked reviewers but gets 1 review.",
        "Reviewer a has 2 locked papers but a maximum load of 1.",
    ]


def test_a_large_shortage_is_cut_short_in_words_but_whole_in_the_record():
    given = records(
        table("reviewer,track,max_load", [("a", "X", 5), ("b", "Y", "")]),
        table("paper,track", enumerate("X" * 40 + "Y", start=1)),
    )
    (obstacle,) = obstacles(given, reviews=1)
    assert "11, 12 and 28 more need 40 reviews" in obstacle.message
    assert len(obstacle.papers) == 40
