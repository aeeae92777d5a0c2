"""Columns of the committee that mean nothing to the reader are kept for rules."""

import pytest

from assignments.formats.mapping import Mapping, UnansweredError
from assignments.formats.recognition.inputs import Reader, read_inputs
from assignments.formats.recognition.other_columns import MAX_KEPT
from assignments.formats.stored import snapshots
from tests.builders import sources

PEOPLE = "reviewer,name,Lab,Time zone\na,Ana Ruiz,Moss  Lab,UTC+1\nb,Bo Lind,-,#N/A\nc,Cy Ode,Fern,"


def kept(merged):
    return {each.id: dict(each.columns) for each in merged.records.reviewers if each.columns}


def test_cells_that_say_something_are_kept_under_their_headings():
    merged = read_inputs(sources(PEOPLE))
    assert kept(merged) == {"a": {"Lab": "Moss Lab", "Time zone": "UTC+1"}, "c": {"Lab": "Fern"}}
    assert merged.notes == ["file1.csv: only rules can use the columns “Lab” and “Time zone”."]


@pytest.mark.parametrize(
    ("table", "own_id"),
    [
        ("given_name,family_name,email,roles,Lab\nAna,Ruiz,Ana@x.org,pc,Moss", "Ana@x.org"),
        (
            "#,person #,first name,last name,email,role,Lab\n7,3,Ana,Ruiz,a@x.org,PC member,Moss",
            "7",
        ),
        (
            "First Name\tLast Name\tEmail\tOrganization\tQuota\tLab\nA\tRuiz\tAna@x.org\tU\t3\tMoss",
            "Ana@x.org",
        ),
        ("name,email,Lab\nAna Ruiz,Ana Ruiz <ana@x.org>,Moss", "ana@x.org"),
    ],
)
def test_any_list_of_the_committee_may_have_them(table, own_id):
    assert kept(read_inputs(sources(table))) == {own_id: {"Lab": "Moss"}}


def test_only_a_table_of_reviewers_has_them():
    tables = "paper,title,Lab\n1,Caches,Moss", "paper,reviewer,score,Lab\n1,a,0.5,Moss"
    assert not kept(read_inputs(sources(*tables)))


def test_a_later_row_or_file_wins_without_a_stop_and_other_columns_stay():
    files = sources(f"{PEOPLE}\nc,Cy Ode,Kelp,", "reviewer,name,LAB\na,Ana Ruiz,Reed")
    expected = {"a": {"LAB": "Reed", "Time zone": "UTC+1"}, "c": {"Lab": "Kelp"}}
    assert kept(read_inputs(files)) == kept(read_inputs(files[::-1])) == expected


@pytest.mark.parametrize(
    ("heading", "cell", "reason"),
    [
        ("Password", "hunter2", "secrets"),
        ("api_key", "f00d", "secrets"),
        ("loginToken", "f00d", "secrets"),
        ("link", "https://example.org/in/f00d", "links"),
        ("Biography", "x" * 255, "over 254 characters"),
        ("LAB", "Fern", "the same heading"),
    ],
)
def test_a_note_says_why_a_column_is_not_kept(heading, cell, reason):
    merged = read_inputs(sources(f"reviewer,name,Lab,{heading}\na,Ana Ruiz,Moss,{cell}"))
    assert kept(merged) == {"a": {"Lab": "Moss"}}
    assert f"“{heading}” is not kept for rules" in merged.notes[0]
    assert reason in merged.notes[0]


def test_only_so_many_are_kept():
    headings = [f"Trait {letter * 3}" for letter in "abcdefghijklmnopqrstuvwxyz"[: MAX_KEPT + 1]]
    row = ",".join(f"kind {heading[-1] * 4}" for heading in headings)
    merged = read_inputs(sources(f"reviewer,name,{','.join(headings)}\na,Ana Ruiz,{row}"))
    assert list(kept(merged)["a"]) == headings[:MAX_KEPT]
    assert f"the limit is {MAX_KEPT}" in merged.notes[0]


def test_a_doubtful_column_is_still_asked_about_and_an_ignored_one_is_not_kept():
    files = sources("reviewer,name,Lab\na,Ana Ruiz,on leave")
    with pytest.raises(UnansweredError, match="“Lab” is not understood"):
        read_inputs(files)
    mapping = Mapping.from_json({"files": {"file1.csv": {"columns": {"Lab": "ignore"}}}})
    assert not kept(Reader(mapping=mapping).read(files))


def test_a_snapshot_holds_them_and_an_earlier_one_still_opens(monkeypatch):
    records = read_inputs(sources(PEOPLE)).records
    thawed, _ = snapshots.thaw_records(snapshots.freeze_records(records))
    assert thawed.reviewers == records.reviewers

    with monkeypatch.context() as earlier:
        earlier.setattr(snapshots, "VERSION", 2)
        earlier.setattr(snapshots, "asdict", lambda each: {"id": each.id})
        data = snapshots.freeze_records(records)
    assert [each.columns for each in snapshots.thaw_records(data)[0].reviewers] == [(), (), ()]
