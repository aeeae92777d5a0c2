"""What a chair reads about a result, and the highest-score assignment beside it."""

import re
from collections import Counter
from dataclasses import replace

import pytest
from django.core.management import call_command
from django.utils.html import strip_tags

from assignments.models import Conference
from assignments.planning.demo_conference import generate_conference
from assignments.planning.model.records import Mark
from assignments.services.importing.storing import store_records
from assignments.services.running.runs import result_of
from assignments.services.running.snapshots import current_records
from tests.builders import papers, reviewers, stated, table
from tests.web.archiving.test_archives import KEPT
from tests.web.bidder import Bidder
from tests.web.conftest import signed_in
from tests.web.desk import Desk


def words(page):
    return " ".join(strip_tags(page.text.replace("><", "> <")).split())


@pytest.fixture
def run(conference, solve, once):
    def build():
        given = generate_conference(n_papers=40, n_reviewers=15)
        lock = given.table_of([("1", "1"), ("2", "1")], Mark.LOCK).without(given.conflicts)
        store_records(conference, replace(given, marks=lock), "Scores")
        solve()

    once(build)
    return conference.runs.get()


def test_the_page_leads_with_what_chairs_ask_and_its_figures_are_the_exports(run, desk):
    page, rows = desk.client.get(run.get_absolute_url()), desk.rows(result_of(run))
    text, bids = words(page), Counter(row["bid"] for row in rows)
    order = ["no suitable reviewer", "The assignment", "Checked:", "In a vote of", "Highest score"]
    assert sorted(order, key=text.index) == order
    assert f"{bids['eager'] + bids['willing']} of 120 reviews went to someone who bid" in text

    willing = Counter(row["paper"] for row in rows if row["bid"] in ("eager", "willing"))
    assert f"{40 - len(willing)} papers have no reviewer who bid for it" in text
    assert not any(willing[share.id] for share in page.context["page"][:3])
    unbid = Counter(row["reviewer"] for row in rows if row["bid"] not in ("eager", "willing"))
    against = {row["reviewer"] for row in rows if row["bid"] in ("reluctant", "unwilling")}
    worst = desk.client.get(f"{run.get_absolute_url()}?by=reviewer").context["page"][0].id
    assert worst in against if against else unbid[worst] == max(unbid.values())


def test_the_sentence_on_the_vote_gives_both_margins_against_the_votes(run, desk):
    text = words(desk.client.get(run.get_absolute_url()))
    n_votes = 2 * sum(row["locked"] != "yes" for row in desk.rows(result_of(run)))
    margin = run.report["result"]["margin_with_ties"]
    assert margin > 0
    assert n_votes < 240
    sentence = re.search(r"In a vote of.*?\)\.", text)[0]
    assert "beats this one when voters who like two choices equally must pick" in sentence
    assert f"leads by {margin} of {n_votes} votes" in sentence
    assert f"Unbeaten Beaten by {run.report['baseline']['margin']} of {n_votes} votes" in text


def test_the_highest_score_becomes_a_draft_with_the_reported_figures(run, desk, answered):
    draft = desk.post(f"runs/{run.number}/highest-score/").context["assignment"]
    ours, theirs, reported = desk.rows(result_of(run)), desk.rows(draft), run.report["baseline"]
    assert sum(float(row["score"]) for row in theirs) == pytest.approx(reported["score"])
    assert reported["score"] > run.report["result"]["score"]
    for end in ("paper", "reviewer", "locked"):
        assert Counter(row[end] for row in theirs) == Counter(row[end] for row in ours)
    assert (
        f"would beat this one by {reported['margin']} of" in answered(draft.get_absolute_url()).text
    )
    made = desk.api("post", f"runs/{run.number}/highest-score/").json()
    assert desk.pairs(desk.conference.assignments.get(pk=made["id"])) == desk.pairs(draft)
    assert desk.pairs(desk.publish(draft)) == desk.pairs(draft)
    assert not desk.breaches()


def outcome(answered, first, second):
    page = answered(f"/c/ex/assignments/compare/?first={first.pk}&second={second.pk}")
    return page.context["outcome"], page.context["job"].result


@pytest.mark.parametrize("other", [{"seed": 1}, {"papers_rank": "affinity"}])
def test_compare_gives_one_winner_whichever_side_is_first(run, solve, answered, other):
    sides = [result_of(run), result_of(solve(**other))]
    (said, votes), (again, reverse) = outcome(answered, *sides), outcome(answered, *sides[::-1])
    assert said == again
    assert all(votes[key] == reverse[key][::-1] for key in ("with_ties", "ties_broken"))


def test_two_draws_of_a_lottery_tie(upload, solve, answered):
    upload(papers(6), reviewers(6))
    sides = [result_of(solve(seed=seed)) for seed in (0, 1)]
    assert outcome(answered, *sides)[0] == "The gains and the losses cancel out."
    assert "A lottery decided" in answered("/c/ex/runs/1/why/?reviewer=r1&paper=1").text


def test_no_bid_is_shown_as_such(upload, desk, solve, answered):
    upload(papers(2), reviewers(3), "paper,reviewer,bid\n1,r1,eager\n2,r2,no bid")
    desk.post("chair/bidding/switch/", open="")
    Bidder(desk.person("r3")).bid({"1": "neutral"})
    page = desk.client.get((run := solve()).get_absolute_url())
    assert Counter(re.findall(r'"tag \w+">(No bid|Neutral|Eager)<', page.text)) == {
        "Eager": 1,
        "Neutral": 1,
        "No bid": 4,
    }
    bids = dict(page.context["charts"][-1].counts)
    assert (bids["No bid"], bids["Neutral"]) == (4, 1)
    assert "Neutral" not in answered("/c/ex/runs/1/why/?reviewer=r2&paper=2").text
    draft = desk.draft(result_of(run))
    assert "No bid" in desk.client.get(f"/c/ex/{desk.adjust(draft, ('r2', '1'))}").text


def test_a_run_from_before_the_rule_keeps_its_own_and_a_new_run_gets_the_default(
    upload, solve, desk, answered
):
    rows = [(1, "ana", "eager", 0.3), (2, "ana", "", 0.4), (1, "bo", "", 0.4), (2, "bo", "", 0.3)]
    upload(table("paper,reviewer,bid,score", rows))
    old = solve(reviews=1, papers_rank="affinity", ties="lottery")
    del old.options["papers_rank"], old.options["ties"]
    old.save()
    assert desk.client.get("/c/ex/runs/").context["form"]["papers_rank"].value() == "score"
    why = answered("/c/ex/runs/1/why/?reviewer=ana&paper=1").context["job"].result
    assert [row["pair"][0] for row in why["paper"]["rows"]] == ["bo", "ana"]
    desk.post("runs/1/again/")
    assert desk.pairs(desk.finish()) == desk.pairs(result_of(old)) == {("ana", "2"), ("bo", "1")}
    assert desk.pairs(result_of(solve(reviews=1))) == {("ana", "1"), ("bo", "2")}


def test_a_result_of_version_1_reads_and_gives_its_highest_score(db):
    call_command("restore", KEPT[0] / "archive.zip", "--slug=ex")
    conference = Conference.objects.get()
    desk = Desk(signed_in(conference.chairs.first()), conference)
    run = conference.runs.filter(status="certified").last()
    assert "worst-matched papers first" in desk.client.get(run.get_absolute_url()).text
    draft = desk.post(f"runs/{run.number}/highest-score/").context["assignment"]
    assert draft.pairs.count() == run.report["reviews"]
    assert not desk.pairs(draft) & set(stated(current_records(conference))["conflicts"])
