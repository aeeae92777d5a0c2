"""Two requests that both begin before either has the conference's lock."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection, connections

from assignments.models import Conference
from assignments.services.common import links
from tests.builders import table
from tests.needs import missing
from tests.web.api import Api

PLACES = {"a": "Acme", "b": "Bolt", "c": "Crux", "d": "Crux"}


@pytest.fixture
def draft(transactional_db, upload, desk):
    scores = [(1, reviewer, int(reviewer in "ab")) for reviewer in PLACES]
    upload(table("reviewer,affiliation", PLACES.items()), table("paper,reviewer,score", scores))
    return desk.draft(desk.run(reviews=2, most_affiliation=1))


@pytest.fixture
def at_once(conference, monkeypatch):
    if connection.vendor != "postgresql":
        missing("set CONFMATCH_TEST_DATABASE_URL, since SQLite takes its lock at once")
    token = links.issue_token(conference.chairs.get(), "")
    both_arrived, lock = Barrier(2, timeout=30), Conference.lock

    def post(path, data):
        try:
            return Api(token)("post", path, **data)
        finally:
            connections.close_all()

    def at_once(path, *bodies):
        with monkeypatch.context() as patch, ThreadPoolExecutor(2) as threads:
            patch.setattr(Conference, "lock", lambda self: (both_arrived.wait(), lock(self)))
            return list(threads.map(post, [path] * 2, bodies))

    return at_once


def test_of_two_edits_that_break_a_rule_only_together_one_is_refused(desk, draft, at_once):
    edits = (
        {"remove": [{"reviewer": old, "paper": "1"}], "add": [{"reviewer": new, "paper": "1"}]}
        for old, new in ("ac", "bd")
    )
    answers = at_once(f"assignments/{draft.pk}/pairs/", *edits)
    assert sorted(each.status_code for each in answers) == [200, 409]
    assert {reviewer for reviewer, _ in desk.pairs(draft)} in ({"b", "c"}, {"a", "d"})


def test_a_draft_published_twice_makes_one_publication(desk, draft, at_once):
    first, second = at_once(f"assignments/{draft.pk}/publish/", *[{"notify": False}] * 2)
    (publication,) = desk.conference.assignments.filter(kind="publication")
    assert first.json()["id"] == second.json()["id"] == publication.pk

    desk.post(desk.adjust(draft, ("a", "1")), take=desk.person("c").pk)
    assert desk.pairs(desk.publish(draft)) == {("b", "1"), ("c", "1")}
    assert desk.conference.published.replaced == publication
