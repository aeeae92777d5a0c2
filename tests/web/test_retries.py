"""“Try again” acts for whoever presses it. `connecting` has the tests for HotCRP's jobs."""

import pytest

from assignments.models import User
from assignments.services.common import jobs
from assignments.services.importing import uploads
from assignments.services.worker.dispatch import perform
from tests.builders import sources
from tests.web.conftest import signed_in

PAPERS = "paper,title\n1,Sorting networks\n2,Sorting lists\n"


@pytest.fixture
def retry(conference, answered):
    """One chair cancels a job, and another presses the button on its page."""
    conference.chairs.add(user := User.objects.create_user("second@example.org"))

    def retry(job, url):
        jobs.cancel(job)
        path = f"/c/ex/jobs/{job.pk}/retry/"
        page = signed_in(user).post(path, headers={"Referer": url}, follow=True)
        return page.text + answered(url).text

    return retry


def confirmed(conference, text, remove=()):
    upload = uploads.receive(conference, sources(text))
    job = uploads.confirm(upload, conference.chairs.get(email="chair@example.org"), remove=remove)
    return job, f"/c/ex/chair/import/{upload.pk}/"


def test_an_import_is_logged_for_the_chair_who_tried_again(conference, retry):
    retry(*confirmed(conference, PAPERS))
    assert (conference.papers.count(), conference.log.first().actor) == (2, "second@example.org")


def test_removals_are_shown_again_before_they_are_made(conference, upload, retry):
    upload(PAPERS)
    job, url = confirmed(conference, "paper,title\n1,Sorting networks\n", remove=["papers"])
    said = retry(job, url)
    assert ("tick any removals again" in said, 'name="confirm"' in said) == (True, True)
    assert conference.papers.live().count() == 2


def test_affinity_is_logged_for_the_chair_who_tried_again(desk, upload, retry):
    upload("paper,title,topics\n1,Sorting,Graphs\n", "email,name,topics\nana@x.org,Ana,Graphs\n")
    desk.post("chair/scores/", compute="words")
    assert "Computed" in retry(desk.conference.jobs.get(kind="affinity"), "/c/ex/chair/scores/")
    assert desk.conference.log.first().actor == "second@example.org"


def test_a_question_is_asked_again_but_finished_work_is_not(desk, retry):
    upload = uploads.receive(desk.conference, sources(PAPERS))
    assert 'name="confirm"' in retry(
        uploads.ask_for_preview(upload), f"/c/ex/chair/import/{upload.pk}/"
    )
    job, _ = confirmed(desk.conference, PAPERS)
    perform("job", job.pk)
    assert "Upload them again" not in desk.post(f"jobs/{job.pk}/retry/").text
    assert desk.conference.jobs.get(kind="import").status == "done"
