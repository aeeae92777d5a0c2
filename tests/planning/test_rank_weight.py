"""Rankings add to the score."""

import pytest

from assignments.planning.model.panel import Role
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from tests.builders import assigned, records, table

# By a hair, the highest affinity gives paper 1 to Bo.
AFFINITY = "paper,reviewer,score\n1,ana,0.5\n2,ana,0.5\n1,bo,0.5003\n2,bo,0.5"


@pytest.mark.parametrize("side", ["reviewer_rank", "paper_rank"])
def test_a_first_choice_outweighs_a_small_gap_of_affinity_but_not_a_bid(side):
    ranking = f"paper,reviewer,{side}\n1,ana,7"
    outcome = plan(records(AFFINITY, ranking), Options(reviews=1))
    assert (outcome.pairs[0].reviewer, outcome.pairs[0].score, outcome.pairs[0].affinity) == (
        "ana",
        0.7,
        0.5,
    )
    bid = "paper,reviewer,bid\n1,bo,willing"
    assert ("bo", "1") in assigned(plan(records(AFFINITY, ranking, bid), Options(reviews=1)))


def test_a_run_stored_before_rankings_counted_is_solved_as_it_was():
    given = records(AFFINITY, "paper,reviewer,reviewer_rank\n1,ana,1")
    assert ("bo", "1") in assigned(plan(given, Options.of_stored_run({"reviews": 1})))


def test_a_paper_ranks_all_roles_at_once():
    people = zip("abcd", "xxyy", strict=True)
    ranks = table("paper,reviewer,paper_rank", [(1, r, 10 * n) for n, r in enumerate("abcd", 1)])
    given = records(table("reviewer,role", people), ranks)
    outcome = plan(given, Options(panel=(Role("x", 2), Role("y", 2))))
    assert [pair.score for pair in outcome.pairs] == [0.2, 0.15, 0.1, 0.05]
