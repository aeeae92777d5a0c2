"""A chair's edits answer to the pairs on her own paper too, and tell her of none."""

import pytest

from assignments.models import User
from assignments.services.assigning.ended_pairs import decline
from assignments.services.common import links
from tests.builders import table
from tests.web.api import Api
from tests.web.conftest import signed_in
from tests.web.desk import Desk

# Hana chairs, and wrote paper 777 with Una. Ivo reviews it, and wrote paper 1. Jo reviews it too.
PEOPLE = [
    (r, f"{r}@{r}.org", 1 if r == "jo" else 2) for r in ("hana", "una", "ivo", "jo", "kim", "lu")
]
AUTHORS = [(777, "hana@hana.org"), (777, "una@una.org"), (1, "ivo@ivo.org")]
SCORES = [(777, "ivo", 9), (777, "jo", 9), (1, "kim", 9), (1, "lu", 9), (1, "hana", 5)]
SCORES += [(2, "una", 9), (2, "kim", 9)]


@pytest.fixture
def hers(upload, desk, once):
    def build():
        upload(
            table("reviewer,email,max_load", PEOPLE),
            ("authors.csv", table("paper,author_email", AUTHORS)),
            table("paper,reviewer,score", SCORES),
        )
        desk.conference.chairs.add(User.objects.create_user("hana@hana.org"))
        desk.api("patch", "", hides_own_papers=True)
        result = desk.run(reviews=2, min_load=0, max_load=2, no_reciprocal="on")
        assert {("ivo", "777"), ("jo", "777"), ("una", "2")} < desk.pairs(desk.publish(result))

    once(build)
    return Desk(signed_in(User.objects.get(email="hana@hana.org")), desk.conference)


def exchange(hers, leaving, joining, paper):
    token = links.issue_token(User.objects.get(email="hana@hana.org"), "")
    pairs = {"remove": [leaving], "add": [joining]}
    body = {key: [{"reviewer": r, "paper": paper} for r in ids] for key, ids in pairs.items()}
    return Api(token)("post", f"assignments/{hers.conference.published_id}/pairs/", **body)


@pytest.mark.parametrize("author", ["hana", "una"])
def test_a_rule_broken_through_her_paper_stops_her_edit(hers, author):
    published = hers.conference.published
    before, refusal = hers.pairs(published), exchange(hers, "kim", author, "1")
    page = hers.post(hers.adjust(published, ("kim", "1")), take=hers.person(author).pk)
    assert refusal.status_code == 409
    assert page.context["warnings"] == refusal.json()["breaks"]
    (warning,) = refusal.json()["breaks"]
    assert "No two people" in warning
    assert not any(word in warning for word in ("777", "ivo"))
    assert hers.pairs(published) == before


def test_a_breach_that_she_cannot_be_shown_sends_her_to_a_co_chair(hers, desk):
    draft = hers.draft(hers.conference.published)
    path, ask = f"/c/ex/assignments/{draft.pk}/publish/", "Ask a co-chair to look too"
    assert ask in hers.client.get(path).text
    hers.post(hers.adjust(draft, ("kim", "1")), take=hers.person("una").pk, despite_rules="")
    her_page, their_page = hers.client.get(path).text, desk.client.get(path).text
    assert (ask in her_page, "is not met" in her_page) == (True, False)
    assert (ask in their_page, "is not met" in their_page) == (False, True)


def test_a_limit_passed_through_her_paper_is_said(hers):
    path, jo = hers.adjust(hers.conference.published, ("kim", "2")), hers.person("jo").pk
    assert hers.post(path, take=jo).context["warnings"] == [
        "jo@jo.org is over their limit of 1 paper."
    ]
    assert ("jo", "2") not in hers.pairs(hers.conference.published)
    assert "over their limit" in exchange(hers, "kim", "jo", "2").json()["detail"]
    assert "limit" not in hers.conference.log.first().text


def test_a_stand_in_breaks_no_rule_through_her_paper(hers):
    decline(hers.person("lu"), hers.paper("1"), "Away", is_conflict=False)
    assert "Filled 0 gaps" in hers.post("chair/to-do/", fill="").text
    hers.edit("jo", max_load=2)
    assert "Filled 1 gap" in hers.post("chair/to-do/", fill="").text
    assert ("jo", "1") in hers.pairs(hers.conference.published)
