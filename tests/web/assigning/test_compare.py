"""Compare reads what Import reads, and scores both sides on the same data."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assignments.formats.outputs import FORMATS
from assignments.services.running.runs import bundle, result_of
from tests.builders import table
from tests.web.running.test_result import words


@pytest.fixture
def result(upload, solve, conference, once):
    def build():
        people = [(n, f"Reader Number{n}", f"r{n}@example.org") for n in range(1, 4)]
        upload(table("reviewer,name,email", people), "paper,title,topics\n1,One,A\n2,Two,B")
        upload("paper,reviewer,bid\n1,1,eager\n2,2,willing")
        solve(reviews=1)

    once(build)
    return result_of(conference.runs.get())


def compared(desk, result, name, data):
    file = SimpleUploadedFile(name, data if isinstance(data, bytes) else data.encode())
    return desk.post(f"assignments/compare/?first={result.pk}", sources=[file])


def test_our_own_exports_hold_the_same_pairs(result, desk):
    for to in sorted(FORMATS.keys() - {"openreview-edges"}):  # which takes no numbered papers
        data = desk.client.get(f"/c/ex/assignments/{result.pk}/export/?to={to}").content
        page = compared(desk, result, f"export.{FORMATS[to].extension}", data)
        assert page.context["second"], (to, page.context["form"].errors)
        assert desk.pairs(page.context["second"]) == desk.pairs(result), to


def test_a_bundle_is_read_for_its_assignment(result, desk):
    page = compared(desk, result, "bundle.zip", bundle(result.run))
    assert desk.pairs(page.context["second"]) == desk.pairs(result)


@pytest.mark.parametrize(
    "text",
    [
        "paper,reviewer,assigned\n1,2,yes\n1,3,no\n2,3,yes",
        "paper,action,email\n1,primary,r2@example.org\n1,lead,r1@example.org\n"
        "2,clearreview,r1@example.org\n2,secondary,r3@example.org",
        "paper,action,email,round\n1,primary,r1@example.org,R1\n1,clearreview,r1@example.org,R1\n"
        "1,primary,r2@example.org,R1\n1,clearreview,all,R2\n2,primary,r3@example.org,\n"
        "2,clearsecondary,r3@example.org,",
        "Paper,Title,Reviewer 1\n1,One,Reader Number2\n2,Two,Reader Number3",
        "paper,reviewer\n1,2\n2,r3@example.org",
        "paper,reviewer,score\n1,2,0.5\n2,3,0.25",
    ],
)
def test_only_rows_that_assign_a_review_count(result, desk, text):
    page = compared(desk, result, "theirs.csv", text)
    assert desk.pairs(page.context["second"]) == {("2", "1"), ("3", "2")}


@pytest.mark.parametrize(
    "text", ["paper,reviewer,assigned\n1,2,no", "paper,action,email\n1,lead,r1@example.org"]
)
def test_a_file_that_assigns_nothing_is_refused(result, desk, text):
    assert "theirs.csv" in str(compared(desk, result, "theirs.csv", text).context["form"].errors)


def test_the_same_pairs_get_the_same_score_after_affinity_has_come(result, desk, answered):
    desk.upload("paper,reviewer,score\n1,1,0.7\n2,2,0.4")
    theirs = compared(desk, result, "own.csv", "paper,reviewer\n1,1\n2,2").context["second"]
    text = words(answered(f"/c/ex/assignments/compare/?first={result.pk}&second={theirs.pk}"))
    assert "Total score of all papers 1.5 1.5" in text
    assert "on the data that run 1 used" in text
