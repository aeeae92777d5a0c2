import csv
import io
import re

import pytest
from django.test import Client

from assignments.planning.options import Options, PapersRank
from assignments.planning.popular.rankings import rank_pairs
from assignments.planning.problem.problem import frame
from assignments.services.bidding.candidates import candidates
from assignments.services.running.snapshots import current_records
from tests.builders import busy_conference, stated
from tests.web.conftest import by_link, send_json


@pytest.mark.parametrize("with_scores", [True, False])
@pytest.mark.parametrize("rule", list(PapersRank))
def test_candidates_stand_in_the_solvers_order(upload, conference, with_scores, rule):
    upload(*busy_conference(0))
    conference.score_tables.update(is_current=with_scores)
    problem = frame(current_records(conference), options := Options(papers_rank=rule))
    ranks, people = rank_pairs(problem)[0].by_paper, problem.records
    solver = {
        (people.papers[p].id, people.reviewers[r].id): rank
        for r, p, rank in zip(problem.pairs.reviewer, problem.pairs.paper, ranks, strict=True)
    }
    for paper in conference.papers.exclude(source_id="1"):  # which has a lock
        shown, place = {}, 0
        for each in candidates(paper, options):
            place += not each.is_tied
            shown[paper.source_id, each.person.source_id] = place
        assert shown == {pair: rank for pair, rank in solver.items() if pair[0] == paper.source_id}


@pytest.fixture
def paper(upload, conference, chair):
    upload(
        "paper,reviewer,bid,score\n1,a,eager,0.777\n1,b,,0.1\n1,c,conflict,\n2,a,,0.5",
        "reviewer,name\na,Ana\nb,Bo\nc,Cy",
    )
    paper = conference.papers.get(source_id="1")
    people = {"authors": "Dee <dee@example.org>", "delegates": "Eli <eli@example.org>"}
    chair.post(f"/c/ex/chair/papers/{paper.pk}/", people)
    return paper


def keys(paper, *ids):
    return [paper.conference.people.get(source_id=each).pk for each in ids]


def ranks(paper):
    return stated(current_records(paper.conference))["paper_ranks"]


def test_a_delegate_ranks_their_paper_alone_and_not_when_in_conflict(paper, chair, conference):
    eli = paper.delegates.get()
    delegate, url = by_link(eli), f"/c/ex/papers/{paper.pk}/reviewers/"
    assert url in delegate.get("/c/ex/", follow=True).text
    page = delegate.get(url).text
    assert "Affinity 0.777" in page
    assert not re.search(r"\bCy\b", page)  # as a word, since tokens are random letters
    assert send_json(delegate, url, order=keys(paper, "b"), seen=[]).status_code == 200
    assert send_json(chair, url, order=keys(paper, "a"), seen=[]).status_code == 409
    assert send_json(chair, url, order=keys(paper, "c"), seen=keys(paper, "b")).status_code == 400
    assert ranks(paper) == {("b", "1"): 1}
    assert conference.log.first().actor == "Eli (delegate)"

    other = conference.papers.get(source_id="2")
    assert delegate.get(f"/c/ex/papers/{other.pk}/reviewers/").status_code == 404
    paper.conflicts.create(person=eli)
    assert delegate.get(url).status_code == 404


def test_unsuitable_forbids_the_pair_and_a_delegate_cannot_lift_a_chairs(paper, chair, conference):
    delegate, url = by_link(paper.delegates.get()), f"/c/ex/papers/{paper.pk}/unsuitable/"
    ana, bo = keys(paper, "a", "b")
    chair.post(url, {"unsuitable": ana})
    delegate.post(url, {"unsuitable": bo})
    assert stated(current_records(conference))["marks"] == {("a", "1"): 2, ("b", "1"): 2}
    for person in (ana, bo):
        delegate.post(url, {"suitable": person})
    assert stated(current_records(conference))["marks"] == {("a", "1"): 2}


def test_an_author_ranks_only_when_allowed_sees_no_secrets_and_yields_to_the_chair(paper, chair):
    def allow(**setting):
        chair.post("/c/ex/chair/settings/", {"form": "settings", "name": "Ex"} | setting)

    def download():
        form = {"form": "bulk", "all": "", "action": "author_links"}
        return chair.post(f"/c/ex/chair/papers/{paper.pk}/", form, follow=True).text

    assert "collusion" in chair.get("/c/ex/chair/settings/").text
    assert "Ranking by authors is off" in download()
    allow(authors_rank="on")
    (row,) = csv.DictReader(io.StringIO(download()))
    author, url = Client(), f"/c/ex/papers/{paper.pk}/author/"
    page = author.get(row["link"], follow=True).text
    assert re.findall(r"data-name=.(\w+)", page) == ["Ana", "Bo", "Cy"]
    assert not any(secret in page for secret in ("0.777", "Eager", "Affinity"))
    send_json(author, url, order=keys(paper, "b", "a"), seen=[])
    assert ranks(paper) == {("b", "1"): 1, ("a", "1"): 2}

    allow()
    assert (ranks(paper), author.get(url).status_code) == ({}, 302)
    allow(authors_rank="on")
    own = f"/c/ex/papers/{paper.pk}/reviewers/"
    send_json(chair, own, order=keys(paper, "a"), seen=keys(paper, "b", "a"))
    assert ranks(paper) == {("a", "1"): 1}
    assert author.get(url).context["ranked"][0].name == "Bo"


def test_the_chair_is_told_what_a_delegate_sees(paper, chair):
    assert "see everyone&#x27;s bids on it" in chair.get(f"/c/ex/chair/papers/{paper.pk}/").text
    assert "Set delegates, who see the bids" in chair.get("/c/ex/chair/papers/").text


@pytest.mark.parametrize("who", ["dee@example.org", "cy@example.org", "cy@old.example.org"])
def test_nobody_in_conflict_becomes_a_delegate(paper, desk, who):
    desk.edit("c", email="cy@old.example.org")
    desk.edit("c", email="cy@example.org")
    for answer in (
        desk.post(f"chair/papers/{paper.pk}/", authors="Dee <dee@example.org>", delegates=who),
        desk.bulk("papers", ["1", "2"], "delegates", value=who),
        desk.api("patch", "papers/1/", delegates=[who]),
    ):
        assert re.search("That rules out .+ on paper 1[.]", answer.text)
    assert [each.name for each in paper.delegates.all()] == ["Eli"]
    assert not desk.paper("2").delegates.exists()


def test_a_delegates_later_conflict_is_taken_and_shown(paper, desk):
    warning = "Eli is in conflict with this paper"
    assert warning not in desk.client.get(f"/c/ex/chair/papers/{paper.pk}/").text
    assert desk.api("patch", "papers/1/", authors=["eli@example.org"]).status_code == 200
    assert warning in desk.client.get(f"/c/ex/chair/papers/{paper.pk}/").text


@pytest.mark.parametrize("how", ["at once", "after its own", "by the API", "by a mark"])
def test_an_authors_ranking_stays_cleared(paper, desk, conference, how):
    desk.post("chair/settings/", form="settings", name="Ex", authors_rank="on")
    author = by_link(desk.person("dee@example.org"), paper)
    theirs, own = (f"/c/ex/papers/{paper.pk}/{page}/" for page in ("author", "reviewers"))
    ana, bo = keys(paper, "a", "b")
    if how == "by a mark":
        send_json(desk.client, own, order=[ana], seen=[])
    send_json(author, theirs, order=[bo], seen=[])
    assert ranks(paper)
    if how == "at once":
        send_json(desk.client, own, order=[], seen=[bo])
    elif how == "after its own":
        send_json(desk.client, own, order=[ana], seen=[bo])
        send_json(desk.client, own, order=[], seen=[ana])
    elif how == "by the API":
        desk.api("put", "paper-rankings/1/", order=[])
    else:
        desk.post(f"papers/{paper.pk}/unsuitable/", unsuitable=ana)
    assert ranks(paper) == {}
    assert send_json(author, theirs, order=[ana, bo], seen=[bo]).status_code == 200
    assert ranks(paper) == {}
    assert "has been set aside" in desk.client.get(own).text
