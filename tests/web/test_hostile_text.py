"""Script, formula and header-break text in every field stays text wherever it comes out."""

import csv
import email
import io
import json
import zipfile

import pytest
from defusedxml import ElementTree
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import models
from django.urls import reverse

from assignments.eligibility import standing_pairs
from assignments.formats.outputs import FORMATS
from assignments.models import Mail
from assignments.services.archiving.tables import TABLES
from assignments.services.common import links, outbox
from assignments.services.worker.dispatch import perform
from tests.web.conftest import by_link
from tests.web.test_routes import RULES, routes
from tests.web.whole import HOSTILE, fill, hostile

# Text that ConfMatch itself chooses, or that is checked against a pattern.
NOT_FREE = {
    "kind",
    "cause",
    "basis",
    "column",
    "format",
    "paper_url",
    "reply_to",
    "status",
    "slug",
    "time_zone",
    "suggestions_for",
    "email",
    "error",
    "error_code",
    "actor",
}


@pytest.fixture
def poisoned(conference, once):
    def build():
        conference.chairs.update(name=hostile("Chair"), is_superuser=True)
        fill(conference, hostile)
        conference.assignments.update(origin=hostile("file.csv"))
        conference.exports.update(origin=hostile("Draft"))
        conference.runs.filter(number=2).update(error=hostile("An error quotes the input"))

    once(build)
    return conference


def test_every_free_field_is_poisoned(poisoned):
    for table in TABLES.values():
        for field in table.fields:
            if (
                isinstance(field, models.CharField | models.TextField)
                and field.name not in NOT_FREE
            ):
                values = table.rows_of(poisoned).values_list(field.name, flat=True)
                assert any("<img" in value for value in values), field


def test_pages(poisoned, chair, answered):
    conference, paper = poisoned, poisoned.papers.first()
    person, author = conference.people.reviewers().first(), paper.authorships.get().person
    draft, seen = conference.assignments.get(kind="draft"), []
    pair = draft.pairs.filter(is_locked=False).first()
    links.issue_token(conference.chairs.get(), hostile("Token"))
    links.issue_token(person, hostile("Token"))
    conference.mails.create(person=person, note=HOSTILE, error=HOSTILE, due_at=None)
    cell = hostile("cell").replace('"', '""')
    previews = [
        chair.post(
            "/c/ex/chair/import/",
            {"sources": SimpleUploadedFile("<img src=x onerror=alert(1)>.csv", text.encode())},
        ).url
        for text in (f'paper,title,"{cell}"\n9,"{cell}",1\n', f'paper,reviewer,bid\n1,a,"{cell}"\n')
    ]
    keys = {
        "person": person.pk,
        **dict.fromkeys(["assignment", "adjust", "publish", "export"], draft.pk),
    }
    keys["decline"] = standing_pairs(conference.published).filter(person=person)[0].paper_id
    visitors = {"chair": chair, "reviewer": by_link(person), "author": by_link(author, paper)}
    visitors["area chair"] = visitors["reviewer"]
    queries = [
        {
            "paper": pair.paper_id,
            "person": pair.person_id,
            "first": draft.pk,
            "second": draft.pk - 1,
        },
        {"q": HOSTILE, "sort": HOSTILE, "reviewer": person.source_id, "paper": paper.source_id},
    ]

    def check(page):
        if page.headers["Content-Type"].startswith("text/html"):
            assert "<img src=x" not in page.text, page.request["PATH_INFO"]
            seen.append("&lt;img src=x" in page.text)

    for name, parameters in routes():
        if name in ("admin", "sign-out") or name.startswith("api-") or "token" in parameters:
            continue
        given = {"slug": "ex", "number": 1, "name": "x", "pk": keys.get(name, paper.pk)}
        url = reverse(name, kwargs={each: given[each] for each in parameters})
        visitor = visitors[min(RULES[name] & visitors.keys(), key=list(visitors).index)]
        for query in queries:
            page = visitor.get(url, query)
            for job in conference.jobs.filter(finished_at=None):
                perform("job", job.pk)
                page = visitor.get(url, query)
            check(page)
        # Each field of each form, as it comes back with an error.
        if forms := [each for each in page.context or () if each.get("form") is not None]:
            check(visitor.post(url, dict.fromkeys(forms[0]["form"].fields, HOSTILE * 9)))
    for url in (*previews, "/c/ex/runs/2/"):
        check(answered(url))
        assert seen[-1]
    for model in admin.site._registry:
        url = reverse(f"admin:assignments_{model._meta.model_name}_changelist")
        for row in model.objects.all()[:1]:
            check(chair.get(url))
            check(chair.get(f"{url}{row.pk}/change/"))
    assert sum(seen) > 80


def test_exports(poisoned, chair):
    def check_table(content):
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
        assert len({len(row) for row in rows}) == 1
        assert not any(cell.lstrip().startswith(("=", "+", "@")) for row in rows for cell in row)

    export, files = f"/c/ex/assignments/{poisoned.published_id}/export/", {}
    for name, each in FORMATS.items():
        file = chair.get(export, {"to": name, "round": HOSTILE, "venue": HOSTILE})
        if "Content-Disposition" in file:
            assert "img" not in file["Content-Disposition"]
            files[name] = each.extension, file.content
        else:
            assert "<img src=x" not in file.text
    # The rest need that system's own IDs, and refuse these.
    assert files.keys() >= {"plain", "csv", "xlsx", "json"}
    reviewer = by_link(poisoned.people.reviewers().first())
    files["bids"] = "csv", reviewer.get("/c/ex/bids/bids.csv").content
    files["links"] = "csv", chair.post("/c/ex/chair/bidding/links/", {"who": "everyone"}).content
    files["run"] = "csv", chair.get("/c/ex/runs/1/files/assignment.csv").content
    for name, (kind, content) in files.items():
        if kind == "xlsx":
            book = zipfile.ZipFile(io.BytesIO(content))
            assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
            content = book.read("xl/sharedStrings.xml")
        assert b"onerror" in content, name
        if kind in ("xml", "xlsx"):
            assert not ElementTree.fromstring(content).findall(".//{*}img")
        else:
            {"csv": check_table, "json": json.loads}[kind](content)


def test_mail(poisoned, deliver):
    person, paper = poisoned.people.reviewers().first(), poisoned.papers.first()
    to_accounts = (Mail.Kind.CO_CHAIR, Mail.Kind.PASSWORD)
    broken = poisoned.people.create(source_id="x", email="x@example.org\r\nBcc: y@example.org")
    outbox.post(
        [
            *(
                Mail(kind=kind, conference=poisoned, person=who, paper=paper, note=HOSTILE)
                for kind in set(Mail.Kind) - set(to_accounts)
                for who in (person, broken)
            ),
            *(Mail(kind=k, conference=poisoned, user=poisoned.chairs.get()) for k in to_accounts),
        ]
    )
    sent = deliver()
    assert len(sent) == len(Mail.Kind)
    for each in sent:
        message = email.message_from_bytes(each.message().as_bytes())
        assert (message["Bcc"], message.get_content_type()) == (None, "text/plain")
        assert each.recipients() in (["r0@example.org"], ["chair@example.org"])
    assert any(HOSTILE.split("\r")[0] in each.body for each in sent)
