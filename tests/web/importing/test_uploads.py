import json

import pytest
from django.db import IntegrityError, transaction

from assignments.models import Bid, Conference, Paper, Person, ScoreTable
from assignments.planning.model.records import PairTable
from assignments.services.conference.scores import update_scores
from assignments.services.importing import storing
from assignments.services.running.snapshots import current_records
from tests.builders import INSTANCE, stated
from tests.formats.test_reading import CAT


def test_a_chair_creates_a_conference_and_owns_it(chair):
    assert chair.post("/new/", {"name": "ÉCAI 2027"}).url == "/c/ecai-2027/chair/"
    assert "Start by" in chair.get("/c/ecai-2027/chair/").text
    assert "“ex” is taken" in chair.post("/new/", {"name": "Other", "slug": "EX"}).text


def test_an_upload_keeps_the_sources_ids_and_details(upload, conference):
    page = upload(
        "reviewer,name,email,role,tracks,topics\n007,Zoë Łukasz,zoe@example.org,PC,A;B,Caches",
        "paper,title,track,topics,reviews\nx-1,Quiet Routers,A,Caches;Routing,2",
    )
    assert "Imported" in page.text
    person, paper = conference.people.get(), conference.papers.get()
    assert (person.source_id, person.name, person.role) == ("007", "Zoë Łukasz", "PC")
    assert [track.name for track in person.tracks.all()] == ["A", "B"]
    assert (paper.source_id, paper.track.name, paper.reviews) == ("x-1", "A", 2)
    assert [topic.name for topic in paper.topics.all()] == ["Caches", "Routing"]


def test_a_second_upload_updates_in_place_and_keeps_edits_made_here(upload, conference):
    upload(
        "paper,reviewer,bid,score,reviewer_rank\n1,a,yes,0.1,1\n2,a,yes,0.2,2\n1,b,yes,,",
        "paper,title\n1,Old\n2,Kept",
    )
    Bid.objects.filter(person__source_id="b").update(level=-1, is_imported=False)
    upload(
        "paper,reviewer,bid,score,reviewer_rank\n1,a,no,0.9,\n1,b,no,,\n3,a,,,1", add_unlisted="on"
    )
    upload("paper,title\n1,New")
    said = stated(current_records(conference))
    assert said["bids"] == {("a", "1"): -2, ("a", "2"): 2, ("b", "1"): -1}
    assert said["affinity"] == {("a", "1"): 0.9, ("a", "2"): 0.2}
    assert said["reviewer_ranks"] == {("a", "3"): 1}
    assert [paper.title for paper in conference.papers.all()] == ["New", "Kept", ""]


def test_a_preflib_file_also_states_where_there_is_no_bid(upload, conference):
    upload(CAT)
    upload(CAT.replace("2: 1,{},{2, 3}", "2: {},{},{1,2,3}"))
    assert stated(current_records(conference))["bids"].keys() == {("3", "1"), ("3", "3")}


def test_one_bad_row_stores_nothing_and_is_shown_as_text(upload, conference):
    page = upload("paper,title\n1,Fine", "paper,reviewer,bid\n1,a,yes\n2,a,<b>keen</b>")
    assert "file2.csv, row 3: the bid is “&lt;b&gt;keen&lt;/b&gt;”" in page.text
    assert not conference.papers.exists()


def test_a_fault_half_way_stores_nothing(upload, conference, monkeypatch):
    monkeypatch.setattr(storing, "update_scores", lambda *args: 1 / 0)
    assert "a fault of its own" in upload("paper,reviewer,bid,score\n1,a,yes,1").text
    assert not conference.papers.exists()


def test_no_file_and_an_empty_file_are_explained(upload):
    assert "Choose at least one file" in upload().text
    assert "file1.csv: the file is empty" in upload("").text


@pytest.mark.parametrize("order", [1, -1])
def test_an_instance_shares_a_conference_with_nothing(upload, order):
    first, second = [json.dumps(INSTANCE), "paper\n1"][::order]
    upload(first)
    assert "Create a new conference" in upload(second).text


def test_a_snapshot_leaves_out_withdrawn_papers_and_former_reviewers(upload, conference):
    upload("paper,reviewer,bid,score\n1,a,yes,1\n2,a,yes,2\n1,b,yes,3\n1,c,yes,4")
    conference.papers.filter(source_id="2").update(is_withdrawn=True)
    conference.people.filter(source_id="b").update(is_reviewer=False)
    conference.people.filter(source_id="c").delete()
    said = stated(current_records(conference))
    assert (said["bids"], said["affinity"]) == ({("a", "1"): 2}, {("a", "1"): 1})


def test_score_tables_add_up_under_their_weights(upload, conference):
    upload("paper,reviewer,score\n1,a,1\n2,a,2")
    update_scores(conference, "Other", ["a"], ["1"], PairTable.of([(0, 0, 10.0)]))
    ScoreTable.objects.filter(name="Other").update(weight=0.5)
    assert stated(current_records(conference))["affinity"] == {("a", "1"): 6, ("a", "2"): 2}


def test_the_database_refuses_impossible_rows(upload, conference):
    upload("paper,reviewer,bid\n1,a,yes")
    bid = Bid.objects.get()
    for write in (
        lambda: Bid.objects.create(person=bid.person, paper=bid.paper, level=1),
        lambda: Bid.objects.update(level=3),
        lambda: Paper.objects.create(conference=conference, source_id="1"),
        lambda: Person.objects.create(conference=conference, source_id=""),
        lambda: Person.objects.update(min_load=3, max_load=2),
        lambda: Conference.objects.update(reviews_per_paper=0),
        lambda: conference.runs.create(number=1, options={}, status="certified"),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            write()
