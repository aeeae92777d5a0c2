"""A request past one of Django's limits is told which, by pages and the API alike."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assignments.services.common import links
from tests.web.api import Api


@pytest.mark.parametrize(
    ("setting", "limit", "words"),
    [
        ("DATA_UPLOAD_MAX_NUMBER_FILES", 2, "The limit for an upload is 2 files."),
        ("DATA_UPLOAD_MAX_NUMBER_FIELDS", 2, "The limit for a request is 2 fields."),
        ("DATA_UPLOAD_MAX_MEMORY_SIZE", 2**20, "The limit for a request is 1 MB"),
    ],
)
def test_the_limit_is_named(conference, chair, settings, setting, limit, words):
    def form():
        files = [SimpleUploadedFile(f"{n}.csv", b"paper\n1") for n in range(3)]
        return {"files": files, "note": ["x" * 2**19] * 3}

    setattr(settings, setting, limit)
    script = Api(links.issue_token(conference.chairs.get(), "")).client
    answer = script.post("/api/v1/conferences/ex/imports/", form())
    page = chair.post("/c/ex/chair/import/", form())
    from_script = chair.post("/c/ex/chair/import/", form(), headers={"Accept": "application/json"})
    assert {each.status_code for each in (answer, page, from_script)} == {400}
    for text in (answer.json()["detail"], page.text, from_script.json()["error"]):
        assert words in text
