import csv
import io
import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from assignments.formats.recognition.pasted import read_people
from assignments.models import SignInLink, User
from assignments.services.conference.conferences import create_conference
from tests.builders import papers
from tests.web.conftest import signed_in


def link_in(mail):
    return re.search(r"http\S+", mail.body)[0]


@pytest.fixture
def committee(chair, conference):
    pasted = "Zoë Łukasz <Zoe@Example.org>\nbo@example.org"
    chair.post("/c/ex/chair/committee/", {"form": "add", "people": pasted, "role": "PC"})
    return conference.people.order_by("pk")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"Ruiz, Ana" <a@example.org>, Bo <b@example.org>', [("Ruiz, Ana", ""), ("Bo", "")]),
        ("Name\tEmail\nAna\tRuiz\ta@example.org\tNorth U", [("Ana Ruiz", "North U")]),
        ("a@example.org, Ana Ruiz\n\nA@EXAMPLE.ORG", [("Ana Ruiz", "")]),
        ("a@example.org; o'neil@mail.example.org", [("", ""), ("", "")]),
    ],
)
def test_people_as_they_get_pasted(text, expected):
    assert [(each.name, each.affiliation) for each in read_people(text)] == expected


def test_pasting_again_adds_nobody_twice_and_a_bad_line_adds_nobody(chair, committee):
    def paste(people):
        return chair.post(
            "/c/ex/chair/committee/", {"form": "add", "people": people}, follow=True
        ).text

    assert "Added 1 reviewer. 1 already on" in paste("ZOE@example.org\ncy@example.org")
    assert "Line 2, “Eli Voss”, has no email address" in paste("dee@example.org\nEli Voss")
    assert committee.count() == 3


def test_an_invitation_survives_a_scanner_and_ends_when_revoked(chair, committee, deliver):
    chair.post("/c/ex/chair/bidding/mail/", {"who": "uninvited"})
    _, first = deliver()
    assert (first.to, first.reply_to) == (["Zoe@Example.org"], ["chair@example.org"])
    assert "Hello Zoë Łukasz" in first.body
    Client().head(link_in(first))
    Client().get(link_in(first))
    reviewer = Client()
    assert "Your bids" in reviewer.get(link_in(first), follow=True).text

    chair.post("/c/ex/chair/bidding/mail/", {"who": "uninvited"})
    assert not deliver()
    chair.post("/c/ex/chair/committee/", {"form": "bulk", "action": "revoke", "all": ""})
    assert reviewer.get("/c/ex/bids/").status_code == 302
    assert "This link no longer works" in Client().get(link_in(first)).text


@pytest.mark.parametrize(
    ("opens", "closes", "expected"),
    [
        (None, None, ["is not open"]),
        (1, 2, ["opens on", "closes on"]),
        (-1, 2, ["closes on"]),
        (-2, -1, ["closed on"]),
    ],
)
def test_an_invitation_says_when_one_can_bid(
    chair, conference, committee, deliver, opens, closes, expected
):
    conference.bidding_opens_at, conference.bidding_closes_at = (
        days and timezone.now() + timedelta(days) for days in (opens, closes)
    )
    conference.save()
    chair.post("/c/ex/chair/bidding/mail/", {"who": "everyone"})
    mail = deliver()[0]
    assert re.findall(r"Bidding (is not open|\w+ on)", mail.body) == expected
    asks = "closed on" not in expected
    assert ("please bid" in mail.subject, "Please bid" in mail.body) == (asks, asks)


def test_an_expired_link_is_asked_for_again_a_few_times_and_reveals_nobody(
    chair, committee, deliver, client
):
    chair.post("/c/ex/chair/bidding/mail/", {"who": "uninvited"})
    expired = link_in(deliver()[0])
    SignInLink.objects.update(expires_at=timezone.now())
    assert client.get(expired).status_code == 404
    for email in ["nobody@example.org", *["zoe@example.org"] * 5]:
        assert (
            "If that address is known" in client.post("/link/", {"email": email}, follow=True).text
        )
    mails = deliver()
    assert len(mails) == 3
    assert "Your bids" in client.get(link_in(mails[0]), follow=True).text


def test_a_change_of_address_revokes_the_old_links(chair, committee, deliver):
    chair.post("/c/ex/chair/bidding/mail/", {"who": "uninvited"})
    old = link_in(deliver()[1])
    chair.post(
        f"/c/ex/chair/committee/{committee[0].pk}/", {"email": "z@example.org", "is_reviewer": "on"}
    )
    assert Client().get(old).status_code == 404


def test_reminders_go_to_those_with_too_few_bids(chair, committee, upload, deliver):
    upload("paper,reviewer,bid\n1,bo@example.org,yes")
    chair.post("/c/ex/chair/bidding/mail/", {"who": "slow"})
    assert [mail.to for mail in deliver()] == [["Zoe@Example.org"]]


def test_with_no_mail_server_the_page_says_so_and_the_links_download(chair, committee):
    assert "no mail server set" in chair.get("/c/ex/chair/bidding/").text
    assert (
        "cannot send mail"
        in chair.post("/c/ex/chair/bidding/mail/", {"who": "everyone"}, follow=True).text
    )
    data = chair.post("/c/ex/chair/bidding/links/", {"who": "everyone"}).content
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert {row["name"] for row in rows} == {"Zoë Łukasz", ""}
    assert "Your bids" in Client().get(rows[0]["link"], follow=True).text


def set_password(link, password):
    client = Client()
    form = client.get(link).url
    return client.post(form, {"new_password1": password, "new_password2": password}, follow=True)


def test_a_co_chair_sets_a_password_by_mail_and_can_reset_it(chair, deliver, client):
    page = chair.post(
        "/c/ex/chair/settings/", {"form": "chair", "email": "co@example.org"}, follow=True
    )
    assert not re.search("/(link|password/set)/.+", page.text)
    link = link_in(*deliver())
    assert "Example Conference" in set_password(link, "first passphrase").text
    assert "has been used" in client.get(link).text

    client.post("/password/reset/", {"email": "CO@example.org"})
    set_password(link_in(*deliver()), "second passphrase")
    assert client.login(username="co@example.org", password="second passphrase")


def test_with_no_mail_the_operator_gives_a_co_chair_a_link(chair, client, capsys):
    chair.post("/c/ex/chair/settings/", {"form": "chair", "email": "co@example.org"})
    call_command("link", "co@example.org")
    client.get(capsys.readouterr().out.strip())
    client.post("/password/", {"new_password1": "a passphrase", "new_password2": "a passphrase"})
    assert Client().login(username="co@example.org", password="a passphrase")
    assert "old_password" in client.get("/password/").text


def test_the_last_chair_cannot_leave(chair, conference):
    page = chair.post(
        f"/c/ex/chair/settings/chairs/{conference.chairs.get().pk}/remove/", follow=True
    )
    assert "A conference needs a chair" in page.text


def test_one_person_chairs_here_and_reviews_there(committee):
    zoe = User.objects.create_user("zoe@example.org")
    create_conference(name="Her Own", slug="own", chair=zoe)
    client = signed_in(zoe)
    pages = ["own/chair/", "ex/bids/", "ex/chair/", "own/bids/"]
    assert [client.get(f"/c/{page}").status_code for page in pages] == [200, 200, 404, 404]


def new_links(email, deliver):
    Client().post("/link/", {"email": email})
    return [link_in(mail) for mail in deliver()]


@pytest.fixture
def result(desk, committee, upload):
    upload(papers(2))
    return desk.run(reviews=1)


def test_whoever_got_only_the_assignment_mail_can_get_a_new_link(desk, result, deliver):
    assert not new_links("bo@example.org", deliver), "not before the chairs let them in"
    desk.publish(result, notify="on")
    assert len(deliver()) == 2
    SignInLink.objects.filter(person__isnull=False).delete()
    (link,) = new_links("bo@example.org", deliver)
    assert "Decline" in Client().get(link, follow=True).text


def test_an_outside_area_chair_gets_a_new_link_and_an_author_only_their_own(desk, upload, deliver):
    upload(papers(1))
    desk.post("chair/settings/", form="settings", name="Ex", authors_rank="on")
    desk.api("patch", "papers/1/", authors=["dee@example.org"])
    desk.bulk("papers", ["1"], "author_links")
    (link,) = new_links("dee@example.org", deliver)
    assert Client().get(link).url.endswith("/author/")

    outsider = desk.conference.people.create(
        source_id="o", email="o@example.org", is_reviewer=False, invited_at=timezone.now()
    )
    outsider.areas.create(paper=desk.paper("1"))
    (link,) = new_links("o@example.org", deliver)
    assert "<h1>Your area" in Client().get(link, follow=True).text


def test_a_chair_who_asks_for_a_new_link_can_set_a_password(conference, deliver):
    (link,) = new_links("chair@example.org", deliver)
    assert "Example Conference" in set_password(link, "another passphrase").text


@pytest.mark.parametrize("button", [None, "open", "close"])
def test_after_publishing_an_invitation_speaks_of_the_assignment(desk, result, deliver, button):
    if button:
        desk.post("chair/bidding/switch/", **{button: ""})
    desk.publish(result)
    assert "cannot bid" not in desk.post("chair/bidding/mail/", who="everyone").text
    mail = deliver()[0]
    assert "have published the assignment" in mail.body
    assert not re.search(r"\b[Bb]id(ding|s)?\b", mail.subject + mail.body.split("http")[0])
    desk.post("chair/bidding/switch/", open="")
    desk.post("chair/bidding/mail/", who="everyone")
    assert "Please bid" in deliver()[0].body
