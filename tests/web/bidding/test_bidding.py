import re
from collections import Counter
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from assignments.models import Bid, BidRequest, Conflict, Paper
from assignments.services.common import links
from assignments.services.conference.conferences import create_conference
from assignments.services.running.snapshots import current_records
from tests.builders import reviewers, stated, table
from tests.web.api import Api
from tests.web.bidder import Bidder
from tests.web.conftest import by_link, send_json


@pytest.fixture
def ana(upload, conference, chair, once):
    def build():
        rows = [(n, f"Title {n}!", f"Abstract {n}!", "AB"[n % 2]) for n in range(1, 13)]
        upload(table("paper,title,abstract,topics", rows), reviewers(4))
        chair.post("/c/ex/chair/bidding/switch/", {"open": ""})

    once(build)
    return Bidder(conference.people.get(source_id="r1"))


def said(ana, name="bids"):
    return {
        paper: v for (_, paper), v in stated(current_records(ana.person.conference))[name].items()
    }


def test_bids_reach_the_solver_and_can_be_changed_and_cleared(ana):
    assert not ana.bid({"1": "eager", "2": "neutral", "3": "unwilling", "4": "conflict"})
    assert not ana.bid({"1": "willing", "3": None})
    assert (said(ana), said(ana, "conflicts")) == ({"1": 1, "2": 0}, {"4": 1})


@pytest.mark.parametrize("how", ["conflict", "authorship", "withdrawal"])
def test_a_paper_leaves_everything_that_a_reviewer_sees(ana, chair, solve, conference, how):
    ana.bid({"7": "eager", "8": "eager"})
    ana.rank(["7", "8"])
    conference.published = solve(reviews=4).assignments.get()
    conference.save(update_fields=["published"])
    key = ana.key["7"]
    assert "Abstract 7!" in ana.everything_shown()
    if how == "authorship":
        ana.person.authorships.create(paper_id=key)
    else:
        action = (
            {"action": "withdraw"} if how == "withdrawal" else {"action": "conflict", "value": "r1"}
        )
        chair.post("/c/ex/chair/papers/", {"form": "bulk", "rows": key} | action)

    shown = ana.everything_shown()
    assert "Title 8!" in shown
    assert not re.search("(Title|Abstract) 7!", shown)
    state = ana.client.get("/c/ex/bids/state/").json()
    assert (len(state["papers"]), state["bids"]) == (11, {str(ana.key["8"]): "eager"})
    assert key not in ana.client.get("/c/ex/bids/search/?q=title").json()["papers"]
    assert ana.client.get(f"/c/ex/papers/{key}/").status_code == 404
    assert ana.bid({"7": "eager"}, withdraws_conflict=True) == ["gone"]
    run = solve(reviews=3)
    exported = chair.get(f"/c/ex/runs/{run.number}/files/assignment.csv").text
    assert "\n7,r1," not in exported
    assert ("\n7," in exported) == (how != "withdrawal")


def test_a_bulk_bid_never_overwrites_a_conflict(ana):
    ana.bid({"1": "conflict"})
    Conflict.objects.create(person=ana.person, paper_id=ana.key["2"])
    assert ana.bid(dict.fromkeys(ana.key, "eager")) == ["conflict", "gone"]
    assert (len(said(ana)), said(ana, "conflicts").keys()) == (10, {"1", "2"})


def test_a_reviewer_withdraws_their_own_conflict_unless_a_file_confirms_it(ana, upload):
    ana.bid({"1": "conflict", "2": "conflict"})
    upload("paper,reviewer,bid\n2,r1,conflict")
    assert ana.bid({"1": "eager", "2": "eager"}, withdraws_conflict=True) == ["gone"]
    assert (said(ana), said(ana, "conflicts")) == ({"1": 2}, {"2": 1})


def test_a_bid_that_arrives_late_gives_way_to_a_later_one(ana):
    ana.bid({"1": "eager"})
    assert ana.bid({"1": "unwilling", "2": "willing"}, age=3600) == ["outdated"]
    assert said(ana) == {"1": 2, "2": 1}


def test_the_deadline_is_set_and_shown_in_its_zone_and_then_refuses(ana, chair, conference):
    form = {"time_zone": "AoE", "bid_target": 5, "bidding_opens_at": "2020-01-01T00:00"}
    chair.post("/c/ex/chair/bidding/", form | {"bidding_closes_at": "2999-03-01T23:59"})
    conference.refresh_from_db()
    assert conference.bidding_closes_at.isoformat() == "2999-03-02T11:59:00+00:00"
    assert "1 Mar 2999, 23:59 AoE" in ana.client.get("/c/ex/bids/").text
    assert not ana.bid({"1": "eager"})

    chair.post("/c/ex/chair/bidding/", form | {"bidding_closes_at": "2021-03-01T23:59"})
    assert ana.bid({"1": None, "2": "eager"}) == ["closed"] * 2
    assert ana.rank(["1"]) == 400
    assert said(ana) == {"1": 2}


def test_a_new_time_zone_does_not_close_open_bidding(ana, chair):
    shown = re.search(
        'name="bidding_opens_at" value="(.*?)"', chair.get("/c/ex/chair/bidding/").text
    )
    form = {"time_zone": "AoE", "bid_target": 5, "bidding_opens_at": shown[1]}
    assert "Saved" in chair.post("/c/ex/chair/bidding/", form, follow=True).text
    assert not ana.bid({"1": "eager"})


def test_the_order_is_fit_then_need_then_a_shuffle_of_each_reviewers_own(ana, upload, conference):
    bo = Bidder(conference.people.get(source_id="r2"))
    assert ana.order() == ana.order() != bo.order()
    ana.client.post(
        "/c/ex/profile/", {"form": "interests", f"topic_{conference.topics.first().pk}": "like"}
    )
    upload(
        "paper,reviewer,score\n4,r1,0.9",
        table("paper,reviewer,bid", [(p, r, "yes") for p in (2, 3) for r in ("r2", "r3", "r4")]),
    )
    order = ana.order()
    assert (order[0], order[5], order[-1]) == ("4", "2", "3")


def test_authors_are_hidden_until_the_chair_shows_them(ana, chair, conference):
    chair.post(f"/c/ex/chair/papers/{ana.key['1']}/", {"authors": "Dee Park <dee@example.org>"})
    assert (
        "Dee Park"
        not in ana.everything_shown() + ana.client.get(f"/c/ex/papers/{ana.key['1']}/").text
    )
    chair.post("/c/ex/chair/settings/", {"form": "settings", "name": "Ex", "show_authors": "on"})
    assert "Dee Park" in ana.everything_shown()


def test_the_page_and_a_save_make_as_many_queries_for_5000_papers_as_for_12(ana, conference):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            ana.data()
            ana.bid({"1": "eager"})
        return len(captured)

    few = queries()
    added = Paper.objects.bulk_create(
        Paper(conference=conference, source_id=n) for n in range(13, 5001)
    )
    Bid.objects.bulk_create(Bid(person=ana.person, paper=paper, level=1) for paper in added[:500])
    conference.topics.first().papers.add(*added)
    assert queries() == few
    assert len(ana.order()) == 5000


def test_a_ranking_is_partial_checked_and_follows_the_bids(ana):
    ana.bid({"1": "eager", "2": "eager", "3": "willing", "4": "eager"})
    assert ana.rank(["2", "1", "3"]) == ana.rank(["2", "1", "3"]) == 200
    assert ana.rank(["1"]) == 409
    assert ana.rank(["1", "1"], seen="213") == ana.rank(["9"], seen="213") == 400
    ana.bid({"1": "reluctant"})
    assert said(ana, "reviewer_ranks") == {"2": 1, "3": 3}


@pytest.mark.parametrize(
    "changes",
    [
        None,
        [1],
        [{"paper": "1", "bid": "eager"}],
        [{"paper": 1, "bid": "keen"}],
        [{"paper": 1, "bid": "eager", "rank": 0}],
        [{"paper": 1, "bid": "eager", "rank": 1.5}],
        [{"paper": 10**30, "bid": None}],
    ],
)
def test_a_malformed_save_is_refused(ana, changes):
    answer = send_json(ana.client, "/c/ex/bids/state/", reviewer=ana.person.pk, changes=changes)
    assert answer.status_code == 400


def test_a_tab_left_open_does_not_bid_as_whoever_signed_in_next(ana, conference):
    ana.client = by_link(conference.people.get(source_id="r2"))
    answer = send_json(ana.client, "/c/ex/bids/state/", reviewer=ana.person.pk, changes=[])
    assert answer.status_code == 401


def test_a_lower_load_binds_once_the_chair_grants_it(ana, chair):
    ana.client.post("/c/ex/profile/", {"form": "load", "requested_load": 2, "load_reason": "Leave"})
    assert "at most 2 papers: “Leave”" in chair.get("/c/ex/chair/committee/").text
    ana.person.refresh_from_db()
    assert ana.person.max_load is None
    chair.post(f"/c/ex/chair/committee/{ana.person.pk}/load/", {"accept": ""})
    assert "Your limit is 2 papers" in ana.client.get("/c/ex/profile/").text


def test_past_work_is_the_reviewers_own(ana, conference):
    ana.client.post("/c/ex/profile/", {"form": "work", "title": "On Caches"})
    remove = f"/c/ex/profile/work/{ana.person.past_work.get().pk}/remove/"
    by_link(conference.people.get(source_id="r2")).post(remove)
    assert "On Caches" in ana.client.get("/c/ex/profile/").text
    ana.client.post(remove)
    assert not ana.person.past_work.exists()


def test_a_reviewer_sees_their_own_papers_and_only_once_published(ana, solve, conference):
    result = solve(reviews=1).assignments.get()
    assert "Title" not in ana.client.get("/c/ex/papers/").text
    conference.published = result
    conference.save(update_fields=["published"])
    own = {pair.paper.title for pair in result.pairs.filter(person=ana.person)}
    assert set(re.findall(r"Title \d+!", ana.client.get("/c/ex/papers/").text)) == own
    assert len(own) == 3


def test_the_second_round_asks_the_best_suited_about_exactly_the_short_papers(
    ana, chair, upload, conference, deliver
):
    enough = [(p, r, "yes") for p in range(1, 12) for r in ("r2", "r3", "r4")]
    upload(
        table("reviewer,email", [(f"r{n}", f"r{n}@example.org") for n in range(1, 9)]),
        table("paper,reviewer,bid", [*enough, (12, "r2", "yes"), (12, "r3", "yes")]),
        "paper,reviewer,bid,score\n12,r1,,0.5\n12,r5,,0.4\n12,r6,,0.1\n12,r7,conflict,1\n12,r8,no,1",
    )
    chair.post("/c/ex/chair/bidding/switch/", {"close": ""})
    assert "1 paper with too few bids" in chair.get("/c/ex/chair/bidding/").text
    page = chair.post(
        "/c/ex/chair/bidding/second-round/", {"days": 2, "note": "Thanks!"}, follow=True
    )
    assert "Asked 2 reviewers to look at 1 paper." in page.text
    mails = deliver()
    assert {mail.to[0] for mail in mails} == {
        "r1@example.org",
        "r4@example.org",
    }  # by affinity, and by taste
    assert re.findall(r"Title \d+|Thanks!", mails[0].body) == ["Title 12", "Thanks!"]

    assert ana.order()[0] == "12"
    assert ana.bid({"12": "eager", "11": "eager"}) == ["closed"]
    ana.person.bidrequests.update(open_until=timezone.now() - timedelta(seconds=1))
    assert ana.bid({"12": None}) == ["closed"]


def test_a_failed_hall_check_offers_the_second_round_for_its_witness(ana, chair, upload, solve):
    bids = [(p, "r2", "yes") for p in range(1, 6)] + [
        (p, r, "yes") for p in range(6, 13) for r in ("r3", "r4")
    ]
    upload(table("paper,reviewer,bid", bids))
    settings = {"reviews": 1, "max_load": 4, "eligible": "positive-bids"}
    run = solve(**settings)
    assert "Ask the best-suited reviewers" in chair.get(run.get_absolute_url()).text
    page = chair.post("/c/ex/chair/bidding/second-round/", {"days": 2, "run": 1}, follow=True)
    assert "No mail went out" in page.text
    requests = [
        (r.person.source_id, r.paper.source_id)
        for p in Paper.objects.all()
        for r in p.bidrequests.all()
    ]
    assert {paper for _, paper in requests} == set("12345")
    assert "r2" not in {reviewer for reviewer, _ in requests}
    ana.bid({"1": "willing"})
    assert solve(**settings).status == "certified"


def test_asking_again_and_again_gives_nobody_more_than_ten_papers(ana, desk, upload):
    upload(table("paper,title", [(n, "More") for n in range(13, 31)]))
    for _ in range(3):
        page = desk.post("chair/bidding/second-round/", days=4)
    assert "has 10 papers to look at" in page.text
    assert Counter(BidRequest.objects.values_list("person__source_id", flat=True)) == {
        f"r{n}": 10 for n in range(1, 5)
    }
    desk.post("chair/bidding/switch/", stop="")
    assert not any(paper[4] for paper in ana.data()["papers"]), "no longer marked Chairs ask"
    assert "Asked 4 reviewers" in desk.post("chair/bidding/second-round/", days=4).text


@pytest.mark.parametrize("button", ["stop", "close"])
def test_the_chair_sees_the_asking_and_ending_it_keeps_the_deadline(ana, desk, deliver, button):
    dates = {"bidding_opens_at": "2020-01-01T00:00", "bidding_closes_at": "2021-03-01T23:59"}
    desk.post("chair/bidding/", time_zone="UTC", **dates)
    page = desk.post("chair/bidding/second-round/", days=4).text
    until = BidRequest.objects.first().open_until
    assert f"4 reviewers for more bids on 10 papers, until <strong>{until.day} {until:%b}" in page
    page = desk.post("chair/bidding/switch/", **{button: ""}).text
    assert "Bidding closed on 1 Mar 2021, 23:59" in page
    assert "You are asking" not in page
    assert ana.bid(dict.fromkeys(ana.key, "eager")) == ["closed"] * 12
    assert not deliver(), "a request that has ended is not mailed"


def test_an_undo_puts_a_paper_back_in_its_place_even_if_that_is_taken(ana):
    ana.bid(dict.fromkeys("123", "eager"))
    ana.rank("123")
    assert ana.data()["ranks"][str(ana.key["2"])] == 2
    ana.bid({"2": "neutral"})
    ana.rank("31", seen="13")
    for _ in range(2):  # as when the first answer is lost
        ana.bid({"2": "eager"}, rank=2)
        assert said(ana, "reviewer_ranks") == {"3": 1, "2": 2, "1": 3}


def test_an_undo_keeps_a_rank_that_came_with_no_bid(ana, upload):
    upload("paper,reviewer,reviewer_rank\n5,r1,1")
    ana.bid({"5": "eager"})
    ana.bid({"5": None}, rank=1)
    assert (said(ana), said(ana, "reviewer_ranks")) == ({}, {"5": 1})


def test_a_conflict_is_taken_however_late_but_is_not_withdrawn_then(ana, desk):
    desk.post("chair/bidding/switch/", close="")
    desk.bulk("papers", ["2", "4"], "withdraw")
    assert not ana.bid(dict.fromkeys("12", "conflict"), age=7200)
    late = [{"paper": paper, "bid": "conflict"} for paper in ("3", "4", "99")]
    answer = Api(links.issue_token(ana.person, ""))("post", "my/bids/", bids=late)
    assert answer.json() == {"saved": 2, "refused": {"99": "gone"}}
    desk.bulk("papers", ["2", "4"], "restore")
    assert ana.bid({"1": "eager"}, withdraws_conflict=True) == ["closed"]
    assert said(ana, "conflicts").keys() == set("1234")


def test_no_conflict_reaches_another_conferences_paper(ana, conference):
    other = create_conference(name="Other", slug="other", chair=conference.chairs.get())
    ana.key["theirs"] = other.papers.create(source_id="1").pk
    assert ana.bid({"theirs": "conflict"}) == ["gone"]


def test_the_chairs_hear_of_a_late_conflict_with_an_assigned_paper(ana, desk, deliver):
    desk.post("chair/bidding/switch/", close="")
    published = desk.publish(desk.run(reviews=1))
    pair = min(pair for pair in desk.pairs(published) if pair[0] == "r1")
    assert not ana.bid({pair[1]: "conflict"})
    assert pair not in desk.pairs(published)
    (mail,) = deliver()
    assert "a paper needs another reviewer" in mail.subject


def on_profile(person):
    person.refresh_from_db()
    titles = {work.title for work in person.past_work.all()}
    return person.topics.count(), person.requested_load, titles


@pytest.fixture
def typed(conference, ana):
    topic = f"topic_{conference.topics.first().pk}"
    return {topic: "like", "requested_load": 2, "title": "Typed", "bibtex": "@misc{a, title={Bib}}"}


@pytest.mark.parametrize("button", ["interests", "bibtex", "work", "load", "remove"])
def test_each_button_on_the_profile_saves_all_of_it(ana, typed, button):
    old = ana.person.past_work.create(title="Old")
    if button == "remove":
        page = ana.client.post(f"/c/ex/profile/work/{old.pk}/remove/", typed, follow=True)
    else:
        page = ana.client.post("/c/ex/profile/", typed | {"form": button}, follow=True)
    assert "Saved. Added 1 paper." in page.text
    kept = set() if button == "remove" else {"Old"}
    assert on_profile(ana.person) == (1, 2, {"Typed", "Bib"} | kept)


@pytest.mark.parametrize(
    "fault",
    [{"requested_load": -1}, {"requested_load": "", "load_reason": "Leave"}, {"bibtex": "Words"}],
)
def test_one_fault_on_the_profile_saves_none_of_it_and_keeps_what_was_typed(ana, typed, fault):
    page = ana.client.post("/c/ex/profile/", typed | fault | {"form": "interests"}).text
    assert on_profile(ana.person) == (0, None, set())
    assert "Nothing on this page is saved yet" in page
    assert 'value="Typed"' in page
    assert re.search('value="like"[^>]* checked', page)


def test_the_profile_leaves_alone_what_was_not_changed(ana, typed):
    ana.client.post("/c/ex/profile/", typed)
    ana.client.post("/c/ex/profile/", {"form": "load", "requested_load": ""})
    answered = {"requested_load": 2, "initial-requested_load": 2}
    ana.client.post("/c/ex/profile/", answered | {"form": "work", "title": "More"})
    assert on_profile(ana.person) == (1, None, {"Typed", "Bib", "More"})
