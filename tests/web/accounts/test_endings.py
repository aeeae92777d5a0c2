"""Links, invitations and sessions end when they should."""

import re
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from assignments.models import SignInLink, User
from assignments.services.common import links
from assignments.services.conference.conferences import create_conference
from tests.web.conftest import signed_in

NEW = {"new_password1": "another passphrase", "new_password2": "another passphrase"}


def mailed_link(deliver):
    (mail,) = deliver()
    return re.search(r"/password/set/\S+", mail.body)[0]


def change(user, deliver, **more):
    return signed_in(user).post("/password/", NEW | {"old_password": "correct horse"} | more)


def reset(user, deliver, **more):
    client = Client()
    client.post("/password/reset/", {"email": user.email})
    return client.post(client.get(mailed_link(deliver)).url, NEW | more)


def set_in_the_admin(user, deliver):
    page = f"/admin/assignments/user/{user.pk}/password/"
    form = {"password1": "another passphrase", "password2": "another passphrase"}
    return signed_in(links.operator_account()).post(page, form | {"usable_password": "true"})


def readdress(user, deliver):
    form = {"email": "heir@example.org", "is_active": "on"}
    page = f"/admin/assignments/user/{user.pk}/change/"
    return signed_in(links.operator_account()).post(page, form)


@pytest.mark.parametrize("edit", [change, reset, set_in_the_admin, readdress])
def test_a_new_password_or_address_ends_an_accounts_link(conference, deliver, edit):
    user = conference.chairs.get()
    link, token = links.issue_for_user(user), links.issue_token(user, "")
    assert [Client().get(link).status_code for _ in range(2)] == [302, 302]
    user.refresh_from_db()
    assert edit(user, deliver).status_code == 302
    assert Client().get(link).status_code == 404
    assert links.find(token, is_token=True)


@pytest.mark.parametrize("edit", [change, reset])
def test_setting_a_password_offers_to_revoke_tokens(conference, chair, deliver, edit):
    user = conference.chairs.get()
    assert "revoke_tokens" not in chair.get("/password/").text
    herself, other = (
        conference.people.create(source_id=email, email=email)
        for email in ("Chair@example.org", "other@example.org")
    )
    tokens = [links.issue_token(holder, "") for holder in (user, herself, other)]
    assert "Also revoke my 2 API tokens" in chair.get("/password/").text
    assert edit(user, deliver, revoke_tokens="on").status_code == 302
    assert [bool(links.find(each, is_token=True)) for each in tokens] == [False, False, True]


def test_the_old_password_is_asked_for_again_once_the_link_has_expired(conference, client):
    client.get(links.issue_for_user(conference.chairs.get()))
    assert "old_password" not in client.get("/password/").text
    SignInLink.objects.update(expires_at=timezone.now())
    assert "old_password" in client.get("/password/").text


@pytest.fixture
def invited(chair, deliver):
    chair.post("/c/ex/chair/settings/", {"form": "chair", "email": "co@example.org"})
    return User.objects.get(email="co@example.org")


def remove(chair, user):
    chair.post(f"/c/ex/chair/settings/chairs/{user.pk}/remove/")


def test_a_co_chair_who_is_removed_before_accepting_cannot_come_in(chair, invited, deliver, client):
    mailed, printed = mailed_link(deliver), links.issue_for_user(invited)
    form = client.get(mailed).url
    remove(chair, invited)
    assert "still invited" in client.post(form, NEW).text
    assert client.get(printed).status_code == 404
    client.post("/password/reset/", {"email": invited.email})
    assert not deliver()
    with pytest.raises(CommandError, match="no longer invited"):
        call_command("link", invited.email)
    create_conference(name="Other", slug="other", chair=invited)
    assert "still invited" in client.get(mailed).text
    assert client.get(printed).status_code == 404


def test_an_invitation_that_still_waits_is_not_sent_after_a_removal(chair, invited, deliver):
    assert invited.mails.exists()
    remove(chair, invited)
    assert not deliver()


@pytest.mark.parametrize("is_invited_elsewhere", [True, False])
def test_a_removal_spares_an_account_that_is_in_use(chair, invited, is_invited_elsewhere):
    if is_invited_elsewhere:
        create_conference(name="Other", slug="other", chair=invited)
    else:
        signed_in(invited)
    remove(chair, invited)
    assert Client().get(links.issue_for_user(invited)).status_code == 302


@pytest.mark.parametrize("is_author", [False, True])
def test_a_session_ends_with_the_link_that_opened_it(conference, is_author):
    conference.authors_rank = True
    conference.save()
    person = conference.people.create(source_id="kim", is_reviewer=not is_author)
    paper = conference.papers.create(source_id="1")
    paper.authorships.create(person=person, is_contact=True)
    link = links.issue_for_person(person, paper if is_author else None)
    client = Client()
    page = client.get(link).url
    assert "Example Conference" in client.get(page, follow=True).text
    assert "Example Conference" in client.get("/").text
    SignInLink.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    for path in (page, "/"):
        assert client.get(path).url.startswith("/sign-in/")
