"""Runs that change no settings until they are adopted."""

from collections import Counter

import pytest

from assignments.services.running.runs import next_options, result_of
from tests.builders import table, workshop
from tests.web.running.test_result import words


@pytest.fixture
def origin(upload, solve, conference, once):
    def build():
        upload(*workshop())
        solve()

    once(build)
    return conference.runs.get()


def vary(desk, **form):
    desk.submit("runs/?vary=1", reviews=3, **form)
    return desk.finish()


def test_other_loads_change_nothing_until_adopted(origin, desk, answered):
    settings = next_options(desk.conference)
    trial = vary(desk, min_load=2, max_load=9, seed=4)
    assert next_options(desk.conference) == settings
    assert desk.client.get("/c/ex/runs/").context["form"]["max_load"].value() is None
    before, after = desk.pairs(result_of(origin)), desk.pairs(trial)
    text = words(answered(trial.get_absolute_url()))
    assert f"{len(before - after)} of the 75 pairs in run 1 moved" in text
    assert "Publish…" not in text
    for action in ("publish", "draft"):
        assert "Adopt it first" in desk.api("post", f"assignments/{trial.pk}/{action}/").text

    desk.run(max_load=7)
    assert "Publish…" in words(desk.post("runs/2/adopt/"))
    assert next_options(desk.conference) == trial.run.settings
    assert (desk.conference.min_load, desk.conference.max_load) == (2, 9)


def test_three_drop_out_and_only_their_papers_move(origin, desk):
    desk.mark(min(pair for pair in desk.pairs(result_of(origin)) if pair[0] == "r1"), "lock")
    trial, gone = vary(desk, absent="Reader 1\nr2\nr3", keep_pairs="on"), {"r1", "r2", "r3"}
    before, after = desk.pairs(result_of(origin)), desk.pairs(trial)
    assert before - after == {pair for pair in before if pair[0] in gone}
    assert set(Counter(paper for _, paper in after).values()) == {3}
    assert not gone & {reviewer for reviewer, _ in after}
    assert desk.person("r2").max_load is None
    page = desk.post("runs/2/adopt/")
    assert desk.person("r2").max_load == 0
    assert not page.context["changes"]
    assert not desk.breaches()


def test_someone_unknown_cannot_drop_out(origin, desk):
    with pytest.raises(AssertionError, match="No one person goes by “Nobody”"):
        vary(desk, absent="Nobody")


def test_the_api_keeps_the_options_that_it_is_not_given(origin, desk):
    answer = desk.api("post", "runs/1/variations/", max_load=8, absent=["r5"])
    assert answer.json()["variation"] == {"of": 1, "absent": ["r5"], "keep_pairs": False}
    assert desk.finish().run.options == origin.options | {"max_load": 8}
    assert desk.conference.max_load is None
    assert desk.api("post", "runs/1/adopt/").status_code == 400
    assert desk.api("post", "runs/2/adopt/").json()["adopted_at"]


def test_wider_loads_are_offered_only_where_they_help(origin, desk, answered):
    assert "Try that" not in answered(origin.get_absolute_url()).text


def test_an_offer_of_wider_loads_gives_what_it_promised(upload, solve, desk, answered):
    topics = table("paper,topics", enumerate("AAABBC", start=1))
    upload(topics, "reviewer,topics\nann,A\nbo,B\ncy,C")
    text = words(answered(solve(reviews=1).get_absolute_url()))
    assert "With 1 to 3 papers for each reviewer in place of 2, the papers with no suitable" in text
    desk.post("runs/1/wider-loads/")
    assert desk.client.get(desk.finish().get_absolute_url()).context["attention"] == []
    assert desk.conference.max_load is None
