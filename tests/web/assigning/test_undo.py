"""A draft's edits can be taken back, exactly."""

import pytest

from assignments.services.running.runs import result_of
from tests.builders import workshop


@pytest.fixture
def draft(upload, solve, desk, once):
    def build():
        upload(*workshop())
        desk.draft(result_of(solve()))

    once(build)
    return desk.conference.assignments.get(kind="draft")


def state(desk, draft):
    draft.refresh_from_db()
    return desk.rows(draft), draft.removed, draft.is_edited


def test_each_kind_of_edit_is_undone_in_turn(draft, desk):
    first, second, *_, third = sorted(desk.pairs(draft))
    states = [state(desk, draft)]
    desk.replace(draft, first)
    states.append(state(desk, draft))
    desk.post(desk.adjust(draft, second), take="")
    states.append(state(desk, draft))
    desk.api(
        "post", f"assignments/{draft.pk}/pairs/", add=[{"reviewer": second[0], "paper": second[1]}]
    )
    states.append(state(desk, draft))
    swap = desk.offers(draft, third)["swaps"][0]
    desk.post(desk.adjust(draft, third), take=f"{swap.person.pk} {swap.paper.pk}")
    while states:
        assert state(desk, draft) != states[-1]
        desk.post(f"assignments/{draft.pk}/undo/")
        assert state(desk, draft) == states.pop()
    assert "no edit to undo" in desk.api("post", f"assignments/{draft.pk}/undo/").text


def test_undo_brings_back_no_pair_that_has_become_a_conflict(draft, desk):
    desk.replace(draft, pair := min(desk.pairs(draft)))
    desk.upload(("conflicts.csv", f"reviewer,paper\n{pair[0]},{pair[1]}"))
    before = state(desk, draft)
    assert "in conflict" in desk.post(f"assignments/{draft.pk}/undo/").text
    assert state(desk, draft) == before


@pytest.mark.parametrize(("back", "kept"), [("?page=1#row-7", True), ("//example.org", False)])
def test_an_edit_in_the_row_returns_to_that_row(draft, desk, back, kept):
    url = desk.submit(desk.adjust(draft, min(desk.pairs(draft))), take="", back=back)
    assert url == draft.get_absolute_url() + back * kept
