from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from assignments.models import User
from assignments.services.common import links, outbox
from assignments.services.conference.conferences import create_conference
from assignments.services.worker.dispatch import perform
from tests.builders import sources
from tests.web.desk import Desk
from tests.web.snapshot import build_once


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def by_link(person, paper=None):
    client = Client()
    client.get(links.issue_for_person(person, paper))
    return client


def send_json(client, url, **data):
    return client.post(url, data, "application/json", headers={"Accept": "application/json"})


@pytest.fixture
def deliver(settings, mailoutbox):
    """Turn mail on. Calling this does the mail worker's part, and returns what went out."""
    settings.MAIL_IS_CONFIGURED = True

    def deliver():
        mailoutbox.clear()
        outbox.deliver_due()
        return list(mailoutbox)

    return deliver


@pytest.fixture
def conference(db):
    chair = User.objects.create_user("chair@example.org", "correct horse")
    return create_conference(name="Example Conference", slug="ex", chair=chair)


@pytest.fixture
def chair(conference):
    return signed_in(conference.chairs.get())


@pytest.fixture
def once(chair, conference):
    """Runs a function for the first test that passes it, and gives later ones the state it left."""
    return partial(build_once, chair, conference)


@pytest.fixture
def upload(desk):
    return desk.upload


@pytest.fixture
def upload_by_pages(chair, answered):
    """Through the preview to the end, or to the preview's refusal."""

    def upload(*texts, confirm=True, remove=(), **choices):
        files = [SimpleUploadedFile(source.name, source.data) for source in sources(*texts)]
        page = chair.post("/c/ex/chair/import/", {"sources": files})
        if page.status_code != 302:
            return page
        chair.post(page.url, {"form": "choices"} | choices)
        preview = answered(page.url)
        if not confirm or 'name="confirm"' not in preview.text:
            return preview
        chair.post(page.url, {"confirm": "", "remove": remove})
        return answered(page.url)

    return upload


@pytest.fixture
def answered(chair, conference):
    """A page, once the worker's part for it has been done here."""

    def answered(url):
        page = chair.get(url)
        for job in (waiting := conference.jobs.filter(finished_at=None)):
            perform("job", job.pk)
        return chair.get(url) if waiting else page

    return answered


@pytest.fixture
def solve(chair, conference):
    """Submit the run form, and do the worker's part here. `tests/live` uses real workers."""

    def solve(**form):
        assert chair.post("/c/ex/runs/", {"reviews": 3} | form).status_code == 302
        perform("run", conference.runs.first().pk)
        return conference.runs.first()

    return solve


@pytest.fixture
def desk(chair, conference):
    return Desk(chair, conference)
