"""Bids for similar papers order the bidding page, the second round and replacements."""

import pytest

from assignments.models import BidRequest
from assignments.services.running.runs import result_of
from tests.builders import papers, reviewers, table
from tests.web.bidder import Bidder

# r1 and r2 share a taste for paper 1, and r1 also likes paper 9. The others like other papers.
BIDS = [(1, "r1"), (9, "r1"), (1, "r2"), *((n, f"r{n}") for n in range(3, 9))]


@pytest.fixture(autouse=True)
def tastes(upload, desk):
    upload(papers(12), reviewers(12), table("paper,reviewer,bid", ((*b, "eager") for b in BIDS)))
    desk.post("chair/bidding/switch/", open="")


def test_the_bidding_page_offers_it_before_papers_that_only_need_bids(desk):
    assert Bidder(desk.person("r2")).order()[0] == "9"
    assert Bidder(desk.person("r3")).order()[0] != "9"


def test_a_bid_on_a_paper_in_conflict_teaches_nothing(desk):
    desk.bulk("papers", ["1"], "conflict", value="r1")
    assert Bidder(desk.person("r2")).order()[0] != "9"


def test_the_second_round_asks_the_reviewer_with_that_taste(desk, conference):
    conference.papers.exclude(source_id="9").update(reviews=0)
    conference.papers.filter(source_id="9").update(reviews=2)
    for _ in range(4):  # the others are drawn by lot
        BidRequest.objects.all().delete()
        desk.post("chair/bidding/second-round/", days=3)
        asked = set(BidRequest.objects.values_list("person__source_id", flat=True))
        assert len(asked) == 2
        assert "r2" in asked


def test_replacements_with_equal_scores_go_by_it(desk, solve):
    draft = desk.draft(result_of(solve(reviews=1)))
    holder = next(pair for pair in desk.pairs(draft) if pair[1] == "9")
    assert holder == ("r1", "9")
    best, second, *_ = desk.offers(draft, holder)["replacements"]
    assert (best.person.source_id, best.score) == ("r2", second.score)
    answer = desk.api("get", f"assignments/{draft.pk}/replacements/?paper=9").json()["results"]
    assert answer[0]["interest"] > answer[1]["interest"] == 0
