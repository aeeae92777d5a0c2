import logging
import re
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from assignments.models import Mail, SignInLink, Tally
from assignments.services.common import links
from assignments.views import attempts
from confmatch.logs import DiscreetFormatter
from tests.web.test_routes import routes

RIGHT = {"username": "chair@example.org", "password": "correct horse"}
WRONG = RIGHT | {"password": "wrong"}


def said(response):
    """A page, less what differs on each visit and what the visitor typed."""
    return response.status_code, re.sub(r'value="[^"]*"', "", response.text)


@pytest.mark.parametrize("url", ["/sign-in/", "/admin/login/"])
def test_guessing_stops_for_that_client_and_for_a_while(conference, client, url):
    conference.chairs.update(is_superuser=True)
    for _ in range(attempts.GUESSES + 1):
        assert Client().post(url, RIGHT).status_code == 302  # and does not count
    for name in ["CHAIR@example.org"] + ["chair@example.org"] * (attempts.GUESSES - 1):
        assert "Too many" not in client.post(url, WRONG | {"username": name}).text
    forged = {"X-Forwarded-For": "192.0.2.9"}
    assert "Try again in 15 minutes" in client.post(url, RIGHT, headers=forged).text
    assert Client(REMOTE_ADDR="192.0.2.1").post(url, RIGHT).status_code == 302
    Tally.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.post(url, RIGHT).status_code == 302


def test_many_clients_or_many_accounts_run_out_too(conference, client, settings, monkeypatch):
    settings.IS_BEHIND_PROXY = True
    monkeypatch.setattr(attempts, "GUESSES_AT_ACCOUNT", 3)
    monkeypatch.setattr(attempts, "GUESSES_BY_CLIENT", 3)

    def is_refused(forwarded, name):
        headers = {"X-Forwarded-For": forwarded}
        return (
            "Too many" in client.post("/sign-in/", WRONG | {"username": name}, headers=headers).text
        )

    expected = [False, False, False, True]
    assert [is_refused(f"192.0.2.{n}", "chair@example.org") for n in range(4)] == expected
    assert [
        is_refused(f"192.0.2.{n}, 2001:db8::{n}", f"{n}@example.org") for n in range(4)
    ] == expected


def test_guessing_the_old_password_stops(chair):
    form = {"old_password": "wrong", "new_password1": "x", "new_password2": "x"}
    pages = [chair.post("/password/", form).text for _ in range(attempts.GUESSES + 1)]
    assert ["Too many" in page for page in pages] == [False] * attempts.GUESSES + [True]


def test_nothing_tells_a_known_address_from_an_unknown_one(conference, deliver, monkeypatch):
    monkeypatch.setattr(attempts, "MAIL_REQUESTS", 2)
    conference.people.create(source_id="1", email="chair@example.org", invited_at=timezone.now())

    def answers(email, address):
        client = Client(REMOTE_ADDR=address)
        guess = WRONG | {"username": email}
        pages = [client.post("/sign-in/", guess) for _ in range(attempts.GUESSES + 1)]
        urls = ["/password/reset/", "/link/"] * 2
        pages += [client.post(url, {"email": email}, follow=True) for url in urls]
        return list(map(said, pages))

    known = answers("chair@example.org", "192.0.2.1")
    assert known == answers("nobody@example.org", "192.0.2.2")
    assert ["Too many" in text for _, text in known[-4:]] == [False, False, True, True]
    assert Mail.objects.count() == 2


def test_no_page_takes_a_post_without_its_csrf_token(conference):
    """The API takes no cookies, so a forged request to it carries no rights."""
    client = Client(enforce_csrf_checks=True)
    client.force_login(conference.chairs.get())
    for name, parameters in routes():
        if name not in ("admin", "api-root", "api-docs", "api-schema"):
            url = reverse(
                name,
                kwargs=dict.fromkeys(parameters, 1)
                | ({"slug": "ex"} if "slug" in parameters else {}),
            )
            assert client.post(url).status_code == (401 if name.startswith("api-") else 403), name


@pytest.mark.parametrize("url", ["/sign-in/", "/nowhere", "/admin/login/", "/api/docs/"])
def test_every_answer_forbids_inline_and_foreign_script(db, client, url):
    policy = client.get(url)["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy


def test_links_and_tokens_are_stored_only_as_hashes(conference):
    chair, person = conference.chairs.get(), conference.people.create(source_id="1")
    secrets = [links.issue_for_person(person).split("/")[-2], links.issue_token(chair, "")]
    stored = str(list(SignInLink.objects.values()))
    assert all(links.digest(each) in stored and each not in stored for each in secrets)


def test_logs_hide_secrets_even_in_tracebacks():
    error = OSError("redis://:hunter2@redis/0 /link/abc123/ /password/set/MQ/def456/")
    record = logging.LogRecord("x", logging.ERROR, "", 0, "Failed", (), (OSError, error, None))
    text = DiscreetFormatter().format(record)
    assert text.endswith("redis://[hidden]@redis/0 /link/[hidden]/ /password/set/[hidden]")
