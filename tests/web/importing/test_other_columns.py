"""The committee's other columns, from an import to a run."""

import pytest

from assignments.planning.model.records import OTHER_COLUMNS
from assignments.planning.options import Options
from assignments.services.common.checksums import changes_since, fingerprint
from assignments.services.conference.rule_data import column_names
from assignments.services.running.snapshots import read_snapshot
from tests.builders import papers
from tests.web.conftest import by_link
from tests.web.importing.test_imports import changes

PEOPLE = "reviewer,name,Lab,Time zone\na,Ana Ruiz,Mosslab,UTC+1\nb,Bo Lind,Fernlab,"


def test_a_later_import_replaces_the_cells_that_it_states(upload, desk):
    upload(PEOPLE)
    assert changes(upload(PEOPLE))["Reviewers"] == {"unchanged": 2}
    page = upload("reviewer,name,LAB\na,Ana Ruiz,Kelp\nb,Bo Lind,")
    assert changes(page)["Reviewers"] == {"changed": 1, "unchanged": 1}
    assert "Ana Ruiz: LAB now “Kelp”" in page.text
    assert desk.person("a").columns == {"LAB": "Kelp", "Time zone": "UTC+1"}
    assert desk.person("b").columns == {"Lab": "Fernlab"}


def test_the_headings_are_those_of_current_reviewers(desk, django_assert_num_queries):
    desk.upload(PEOPLE, "reviewer,name,lab,Gender\nc,Cy Ode,Reed,F")
    with django_assert_num_queries(1):
        assert column_names(desk.conference) == ["Gender", "Lab", "Time zone"]
    desk.bulk("committee", ["a"], "drop")
    assert column_names(desk.conference) == ["Gender", "Lab"]


def test_chairs_see_them_but_cannot_edit_them_and_reviewers_see_nothing(desk):
    desk.upload(PEOPLE, papers(1))
    member = desk.person("a")
    page = desk.client.get(f"/c/ex/chair/committee/{member.pk}/")
    assert "<dt>Lab</dt><dd>Mosslab</dd>" in page.text
    desk.api("patch", "reviewers/a/", columns={"Lab": "Kelp"})
    shown = desk.api("get", "reviewers/a/").json()
    assert shown["columns"] == {"Lab": "Mosslab", "Time zone": "UTC+1"}
    assert "Mosslab" not in by_link(member).get("/c/ex/", follow=True).text


def test_a_run_has_them_and_goes_out_of_date_only_if_it_read_them(desk, monkeypatch):
    desk.upload(PEOPLE, papers(1))
    desk.run(reviews=1)
    run = desk.conference.runs.get()
    assert read_snapshot(run).reviewers[1].columns == (("Lab", "Fernlab"),)
    desk.upload("reviewer,name,Lab\nb,Bo Lind,Kelp")
    now = fingerprint(desk.conference)
    assert changes_since(run, now) == []
    monkeypatch.setattr(Options, "reads", {OTHER_COLUMNS})
    assert changes_since(run, now) == [OTHER_COLUMNS]
    del run.fingerprint[OTHER_COLUMNS]  # as an earlier version stored it
    assert changes_since(run, now) == []


@pytest.mark.parametrize("column", ["tags", "topics", "tracks", "role"])
def test_their_checksum_covers_the_committees_labels_too(desk, column):
    desk.upload(PEOPLE)
    before = fingerprint(desk.conference)[OTHER_COLUMNS]
    desk.upload(f"reviewer,name,{column}\na,Ana Ruiz,Moss")
    assert fingerprint(desk.conference)[OTHER_COLUMNS] != before
