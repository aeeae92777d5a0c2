import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from assignments.models import User
from assignments.services.conferences import create_conference
from assignments.services.solving import execute_run
from tests.builders import sources


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def conference(db):
    chair = User.objects.create_user("chair@example.org", "correct horse")
    return create_conference(name="Example Conference", slug="ex", chair=chair)


@pytest.fixture
def chair(conference):
    return signed_in(conference.chairs.get())


@pytest.fixture
def upload(chair):
    def upload(*texts):
        files = [SimpleUploadedFile(source.name, source.data) for source in sources(*texts)]
        return chair.post("/c/ex/chair/", {"sources": files}, follow=True)

    return upload


@pytest.fixture
def solve(chair, conference):
    """Submit the run form, and do the worker's part here. `tests/live` uses real workers."""

    def solve(**form):
        assert chair.post("/c/ex/runs/", {"reviews": 3} | form).status_code == 302
        execute_run(conference.runs.first().pk)
        return conference.runs.first()

    return solve
