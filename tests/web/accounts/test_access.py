import pytest
from django.conf import settings
from django.contrib import admin
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from assignments.models import Conference, Paper, SignInLink
from assignments.services.common import links
from tests.builders import busy_conference
from tests.web.conftest import signed_in


@pytest.fixture
def reviewer(upload, solve, conference, once):
    def build():
        upload(*busy_conference(0))
        solve()

    once(build)
    return conference.people.get(source_id="r2")


def test_a_chairs_link_is_hashed_and_ends_when_replaced_or_expired(conference, client):
    user = conference.chairs.get()
    replaced, link = links.issue_for_user(user), links.issue_for_user(user)
    assert SignInLink.objects.get().digest not in link
    assert client.get(replaced).status_code == 404
    assert "Example Conference" in client.get(link, follow=True).text
    SignInLink.objects.update(expires_at=timezone.now())
    assert Client().get(link).status_code == 404


def test_a_chair_signs_in_with_a_password_and_any_case_of_address(conference, client):
    attempt = {"username": "Chair@Example.org", "password": "wrong"}
    assert "correct email and password" in client.post("/sign-in/", attempt).text
    assert client.post("/sign-in/", attempt | {"password": "correct horse"}).url == "/"


def test_the_defaults_are_safe(db):
    assert not links.operator_account().has_usable_password()
    secret = settings.DATA_DIR / "secret-key"
    assert secret.read_text().strip() == settings.SECRET_KEY
    assert secret.stat().st_mode & 0o077 == 0


def test_the_migrations_match_the_models(db, settings):
    settings.MIGRATION_MODULES = {}  # tests build their tables without them, but servers do not
    call_command("makemigrations", check=True, dry_run=True)


@pytest.fixture
def operator(db):
    return signed_in(links.operator_account())


def test_every_admin_page_opens(reviewer, operator):
    links.issue_for_person(reviewer)
    reviewer.conference.topics.create(name="Caches")
    reviewer.conference.tags.create(name="red")
    paper = reviewer.conference.papers.first()
    reviewer.authorships.create(paper=paper)
    reviewer.authorranks.create(paper=paper, position=1)
    reviewer.mails.create(kind="reminder", conference=reviewer.conference)
    for model, model_admin in admin.site._registry.items():
        name = f"admin:assignments_{model._meta.model_name}"
        for page in (
            reverse(f"{name}_changelist") + ("?q=1" if model_admin.search_fields else ""),
            reverse(f"{name}_change", args=[model.objects.first().pk]),
        ):
            assert operator.get(page).status_code == 200, page
        assert operator.get(reverse(f"{name}_add")).status_code in (200, 403)


def test_the_admin_refuses_a_pair_across_conferences(reviewer, operator):
    other = Conference.objects.create(name="Other", slug="other")
    paper = Paper.objects.create(conference=other, source_id="1")
    data = {"person": reviewer.pk, "paper": paper.pk, "level": 2}
    assert "different conferences" in operator.post("/admin/assignments/bid/add/", data).text


def test_the_admin_deletes_a_conference_but_no_part_of_a_result(reviewer, operator):
    def delete(row):
        page = reverse(f"admin:assignments_{row._meta.model_name}_delete", args=[row.pk])
        operator.post(page, {"post": "yes"})
        return not type(row).objects.filter(pk=row.pk).exists()

    assert not delete(reviewer.assigned.first())
    assert not delete(reviewer)
    assert delete(reviewer.conference)
