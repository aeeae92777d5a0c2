"""Past work, and affinity computed from it by the real sentence model."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assignments.formats.tables.zips import zipped
from assignments.planning.scoring import sentence_model as module
from assignments.services.common import lifecycle, links
from assignments.services.running.snapshots import current_records
from assignments.services.worker.dispatch import perform
from tests.builders import stated
from tests.formats.test_past_work import ARCHIVES, SUBMISSIONS
from tests.web.api import Api
from tests.web.conftest import by_link

PAGE = "/c/ex/chair/scores/"
PAPERS = """paper,title,authors,author_emails
1,Spotting tumours in radiographs,Di Fox,else@example.com
2,Congestion control for wireless links,,
3,TCP throughput over WiFi,Cy Ng,cy@example.org"""
COMMITTEE = "reviewer,name,email\nana,Ana Ruiz,\ncy,Cy Ng,cy@example.org\ndi,Di Fox,di@example.org"


@pytest.fixture
def ana(upload, conference):
    upload(PAPERS, COMMITTEE)
    return conference.people.get(source_id="ana")


def paste(person, text="", **form):
    form |= {"form": "bibtex", "bibtex": text}
    return by_link(person).post("/c/ex/profile/", form, follow=True).text


@pytest.fixture
def compute(chair, answered, ana):
    paste(ana, "@article{a, title = {Cancer detection from {X}-ray scans}}")

    def compute(model=""):
        chair.post(PAGE, {"compute": model})
        return answered(PAGE).text

    return compute


def scores(conference):
    return stated(current_records(conference))["affinity"]


def test_the_model_is_the_default_and_reads_only_what_changed(compute, conference, sentence_model):
    page = compute()
    assert "read 4 new or changed texts" in page
    assert "1 reviewer with no past work is described by their own submissions" in page
    first = scores(conference)
    assert first["ana", "1"] > 0.4 > first["ana", "2"]
    assert first["cy", "2"] > 0.3 > first["cy", "1"]
    assert ("cy", "3") not in first, "an author's own paper"
    assert ("di", "2") not in first, "a namesake's paper describes nobody"

    conference.papers.filter(source_id="2").update(abstract="Now about baking.")
    assert "read 1 new or changed text, and reused 3" in compute()
    assert {pair for pair, score in scores(conference).items() if score != first[pair]} == {
        ("ana", "2"),
        ("cy", "2"),
    }
    assert conference.text_vectors.count() == 4


def test_a_cancelled_job_changes_no_score_and_keeps_its_batches(
    compute, desk, conference, sentence_model, monkeypatch
):
    advance, shown = lifecycle.advance, []

    def cancel_after_one(job, stage):
        if shown:
            shown.append(desk.client.get(f"/c/ex/jobs/{job.pk}/").json()["stage"])
            desk.post(f"jobs/{job.pk}/cancel/")
        shown.append(stage)
        advance(job, stage)

    monkeypatch.setattr(module, "_BATCH", 3)
    with monkeypatch.context() as patch:
        patch.setattr(lifecycle, "advance", cancel_after_one)
        assert "This was cancelled" in compute()
    assert shown[1] == "Read 3 of 4 texts"
    assert not scores(conference)
    assert "read 1 new or changed text, and reused 3" in compute()


def test_without_the_model_the_chair_is_told_and_offered_words(compute, conference, monkeypatch):
    monkeypatch.setattr(module, "_PACKAGES", ["a_package_that_is_not_installed"])
    conference.papers.filter(source_id="2").update(abstract="Scans")
    assert "The sentence model is not installed" in (page := compute())
    assert 'name="compute" value="words"' in page
    assert not scores(conference)
    assert "compared by shared words" in compute("words")
    assert set(scores(conference)) == {("ana", "2")}


def test_the_api_compares_words_unless_asked(compute, desk, conference, sentence_model):
    conference.papers.filter(source_id="2").update(abstract="Scans")
    for given, method in (({}, "shared words"), ({"model": "sentence"}, "sentence model")):
        perform("job", job := desk.api("post", "affinity/", **given).json()["id"])
        assert method in desk.api("get", f"jobs/{job}/").json()["result"]["message"]
    assert desk.api("post", f"jobs/{job}/cancel/").status_code == 400
    job = desk.api("post", "affinity/").json()["id"]
    assert desk.api("post", f"jobs/{job}/cancel/").json()["status"] == "cancelled"


def test_bibtex_is_added_whole_once_and_within_the_limit(ana):
    file = SimpleUploadedFile("my.bib", b"@misc{b, title={B.}, abstract={Late}} @misc{c, year=1}")
    assert "Added 2 papers." in paste(ana, "@misc{a, title={<u>A</u>}} @misc{b, title={b}}")
    assert "1 was already listed. Passed over 1 entry with no title" in paste(ana, file=file)
    works = [("<u>A</u>", ""), ("b", "Late")]
    assert list(ana.past_work.values_list("title", "abstract")) == works

    many = "".join(f"@misc{{k, title={{T{n}}}}}\n" for n in range(199))
    assert "would make 201 papers" in paste(ana, many)
    assert "The pasted text: the entry on line 2" in paste(
        ana, "@misc{d, title={D}}\n@misc{e, title={E"
    )
    assert "Paste some BibTeX" in (page := paste(ana))
    assert "<u>A" not in page
    api = Api(links.issue_token(ana, ""))
    assert api("post", "my/past-work/", bibtex="@misc{f, title={F}}").status_code == 200
    assert [each["title"] for each in api("get", "my/past-work/").json()["results"]] == [
        "<u>A</u>",
        "b",
        "F",
    ]


def test_a_chair_uploads_openreviews_data(upload, conference):
    upload(("data.zip", zipped(ARCHIVES | {"submissions.json": json.dumps(SUBMISSIONS)})))
    works = conference.people.filter(past_work__isnull=False).values_list(
        "source_id", "past_work__title"
    )
    assert dict(works) == {
        "~Ana_Ruiz1": "Caches",
        "~Ana_Ruiz2": "Graphs",
        "cy@example.org": "Votes",
    }
    conflicts = stated(current_records(conference))["conflicts"]
    assert set(conflicts) == {("~Bo_Li1", "a"), ("cy@example.org", "b")}


def test_the_chair_is_told_when_affinity_is_old_or_lacks_a_paper(
    compute, desk, ana, conference, upload
):
    def notices():
        pages = (desk.client.get(url).context["affinity_gaps"] for url in (PAGE, "/c/ex/runs/"))
        (found,) = set(map(" ".join, pages))
        return found

    conference.papers.filter(source_id="2").update(abstract="Scans")
    compute("words")
    assert not notices()
    paste(ana, "@misc{b, title={Robots}}")
    assert "changed since affinity was computed" in notices()
    compute("words")
    assert not notices()
    upload("paper,title\n4,Late")
    assert "1 paper has no affinity" in notices()
