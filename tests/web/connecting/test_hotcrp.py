"""Pulling and pushing through the pages and the API, over HTTP against the stand-in."""

import zipfile

import pytest
from django.core import serializers
from django.core.management import call_command

from assignments.models import HotcrpAccess, User
from assignments.services.common import links
from assignments.services.worker.dispatch import perform
from tests.hotcrp.stand_in import SCOPES, TOKENS
from tests.web.api import Api
from tests.web.conftest import signed_in
from tests.web.desk import Desk

PAGE, TOKEN = "chair/import/hotcrp/", TOKENS["chair"]


@pytest.fixture(autouse=True)
def allowed(settings):
    settings.HOTCRP_HOSTS = ["127.0.0.1"]


def finished(desk, url):
    """The page, once the workers are idle."""
    while job := desk.conference.jobs.filter(finished_at=None).first():
        perform("job", job.pk)
    return desk.client.get(url, follow=True)


def here(page):
    return page.redirect_chain[-1][0]


def pull(desk, remove=()):
    preview = here(finished(desk, here(desk.post(PAGE, form="pull", lock_existing="on"))))
    shown = finished(desk, preview)
    desk.client.post(preview, {"confirm": "", "remove": remove})
    assert "Imported" in finished(desk, preview).text
    return shown


def compare(desk, **form):
    url = here(desk.post(f"assignments/{desk.conference.published_id}/push/", **form))
    return url, finished(desk, url)


def push(desk, **form):
    url, _ = compare(desk, **form)
    desk.client.post(url, {"form": "apply"})
    return finished(desk, url)


def seats(desk):
    return {(reviewer, int(paper)) for reviewer, paper in desk.pairs(desk.conference.published)}


@pytest.fixture
def connected(desk, hotcrp):
    desk.post(PAGE, form="access", address=hotcrp.url, token=TOKEN)


@pytest.fixture
def published(desk, connected):
    pull(desk)
    return desk.publish(desk.run(reviews=2))


def test_pull_run_push_edit_push_and_a_second_round(desk, hotcrp, published):
    held = hotcrp.conference
    assert "12 to add, 0 to remove" in compare(desk)[1].text
    assert not held.reviews
    assert "it holds 12 reviews" in push(desk).text
    assert held.reviews == dict.fromkeys(seats(desk), ("primary", "R1", "empty"))

    desk.replace(published, next(p for p in sorted(desk.pairs(published)) if p[1] == "2"))
    assert "2 changes since" in desk.client.get("/c/ex/chair/to-do/").text
    assert "Added 1 review and removed 1" in push(desk).text
    assert held.reviews.keys() == seats(desk)
    assert "changes since" not in desk.client.get("/c/ex/chair/to-do/").text

    submitted, secondary = sorted(held.reviews)[:2]
    held.reviews[submitted] = "primary", "R1", "complete"
    held.reviews[secondary] = "secondary", "R1", "empty"
    meta = next(s for email in held.members if (s := (email, 3)) not in held.reviews)
    held.reviews[meta] = "metareview", "R1", "empty"
    first = dict(held.reviews)
    pull(desk)
    second = desk.publish(desk.run(reviews=3))
    new = dict.fromkeys(seats(desk) - first.keys(), ("primary", "R2", "empty"))
    assert len(new) == 6
    file = desk.client.get(f"/c/ex/assignments/{second.pk}/export/?to=hotcrp&round=R2")
    assert len(hotcrp.assign(file.text, is_dry_run=True)[1]["assignments"]) == 6
    push(desk, round="R2")
    assert held.reviews == first | new
    assert not desk.breaches()


@pytest.mark.parametrize("noticed_by", [pull, push])
def test_a_review_that_left_hotcrp_is_a_decline_here(desk, hotcrp, published, noticed_by):
    push(desk)
    del hotcrp.conference.reviews[declined := min(seat for seat in seats(desk) if seat[1] == 2)]
    assert f"{declined[0]} on paper 2" in noticed_by(desk).text
    assert "No longer in HotCRP" in desk.client.get("/c/ex/chair/to-do/").text
    desk.post("chair/to-do/", fill="")
    push(desk)
    assert (len(seats(desk)), declined in seats(desk)) == (12, False)
    assert hotcrp.conference.reviews.keys() == seats(desk)


def test_pulling_again_brings_it_up_to_date(desk, hotcrp, published):
    push(desk)
    held = hotcrp.conference
    held.papers[6].status, held.members["flo@x.org"].is_disabled = "withdrawn", True
    held.members["di@x.org"].tags = {"lab"}
    reviewer, paper = next(s for s in sorted(held.reviews) if s[1] == 2 and s[0] != "flo@x.org")
    held.papers[paper].conflicts[reviewer] = "other"
    pull(desk, remove=["marks"])
    desk.post("chair/to-do/", fill="")
    assert not desk.person("flo@x.org").is_reviewer
    assert not desk.paper("5").marks.filter(person__source_id="di@x.org").exists()
    push(desk, round="R2")
    assert not [seat for seat in held.reviews if seat[0] == "flo@x.org" or seat[1] == 6]
    assert held.reviews.keys() == seats(desk)


def test_only_what_the_chair_saw_is_applied(desk, hotcrp, published):
    url, _ = compare(desk)
    desk.replace(published, next(p for p in sorted(desk.pairs(published)) if p[1] == "2"))
    desk.client.post(url, {"form": "apply"})
    assert "has changed since the comparison" in finished(desk, url).text

    reviewer, paper = min(seats(desk))
    hotcrp.conference.papers[paper].conflicts[reviewer] = "other"
    url, page = compare(desk)
    assert f"{reviewer} cannot be assigned to review #{paper}" in page.text
    assert (
        "Only what its dry run accepts"
        in desk.client.post(url, {"form": "apply"}, follow=True).text
    )
    assert "assign!" not in hotcrp.calls


def test_a_push_that_was_cut_off_is_repeated_safely(desk, hotcrp, published):
    url, _ = compare(desk)
    hotcrp.troubles = {"assign!": ["dropped after"], "reviews": ["", *["dropped before"] * 4]}
    for _ in range(2):  # a double click
        desk.client.post(url, {"form": "apply"})
    assert "could not be confirmed" in finished(desk, url).text
    desk.post(f"jobs/{desk.conference.jobs.get(kind='hotcrp-push').pk}/retry/")
    assert "it holds 12 reviews" in finished(desk, url).text
    assert (hotcrp.conference.reviews.keys(), hotcrp.calls.count("assign!")) == (seats(desk), 1)


@pytest.fixture
def colleague(conference):
    conference.chairs.add(user := User.objects.create_user("colleague@example.org"))
    return Desk(signed_in(user), conference)


def cancelled(desk):
    job = desk.conference.jobs.get(finished_at=None, kind__startswith="hotcrp")
    desk.post(f"jobs/{job.pk}/cancel/")
    return job


@pytest.mark.parametrize("way", ["retry", "page", "api"])
def test_a_cancelled_push_starts_again_only_as_a_new_one(desk, hotcrp, published, colleague, way):
    url, _ = compare(desk)
    desk.client.post(url, {"form": "apply"})
    job = cancelled(desk)

    def again():
        if way == "api":
            script = Api(links.issue_token(User.objects.get(email="colleague@example.org"), ""))
            path = f"/api/v1/conferences/ex/jobs/{job.arguments['compared']}/apply/"
            return script.client.post(path).text
        path = url if way == "page" else f"/c/ex/jobs/{job.pk}/retry/"
        return colleague.client.post(path, {"form": "apply"}, follow=True).text

    assert "your API token first" in again()
    colleague.post(PAGE, form="access", address=f"{hotcrp.url}2", token=TOKEN)
    assert "another HotCRP than yours" in again()
    colleague.post(PAGE, form="access", address=hotcrp.url, token=TOKENS["readonly"])
    desk.client.post(compare(desk)[0], {"form": "apply"})
    assert "Another push is under way" in again()
    cancelled(desk)
    again()
    assert "may not assign reviews" in finished(desk, url).text
    assert not hotcrp.conference.reviews

    colleague.post(PAGE, form="access", address=hotcrp.url, token=TOKEN)
    again()
    assert "it holds 12 reviews" in finished(desk, url).text
    assert [(entry.actor, entry.text[:14]) for entry in desk.conference.log.all()[:2]] == [
        ("colleague@example.org", "Pushed to HotC"),
        ("colleague@example.org", "Started a push"),
    ]


@pytest.mark.parametrize("is_pull", [True, False])
def test_a_pull_or_comparison_is_tried_again_with_ones_own_token(
    desk, hotcrp, published, colleague, is_pull
):
    if is_pull:
        desk.post(PAGE, form="pull")
    else:
        desk.post(f"assignments/{published.pk}/push/", round="R2")
    job = cancelled(desk)
    assert "your API token first" in colleague.post(f"jobs/{job.pk}/retry/").text
    colleague.post(PAGE, form="access", address=hotcrp.url, token=TOKEN)
    desk.post(PAGE, form="forget")
    (url,) = {here(colleague.post(f"jobs/{job.pk}/retry/")) for _ in range(2)}  # a double click
    assert ("What this import would do" if is_pull else "round R2") in finished(colleague, url).text


def test_the_token_is_nowhere_in_the_clear_and_is_its_chairs_alone(
    desk, hotcrp, published, tmp_path, caplog, settings
):
    conference = desk.conference
    pages = [push(desk), desk.post(PAGE, form="access", address="ftp://x", token=TOKEN)]
    call_command("archive", "ex", tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archived = b"".join(map(archive.read, archive.namelist()))
    rows = [*HotcrpAccess.objects.all(), *conference.jobs.all(), *conference.log.all()]
    texts = [serializers.serialize("json", rows), caplog.text, *(page.text for page in pages)]
    assert TOKEN not in "".join(texts) + desk.api("get", "hotcrp/").text
    assert not {TOKEN.encode() in archived, rows[0].sealed_token.encode() in archived} - {False}

    conference.chairs.add(other := User.objects.create_user("other@example.org"))
    assert "your API token first" in Desk(signed_in(other), conference).post(PAGE, form="pull").text
    settings.SECRET_KEY = "another"
    desk = Desk(signed_in(conference.chairs.exclude(pk=other.pk).get()), conference)
    assert "Give your token again" in compare(desk)[1].text
    Desk(signed_in(other), conference).post(f"chair/settings/chairs/{rows[0].user_id}/remove/")
    assert not HotcrpAccess.objects.exists()


def test_the_server_keeps_off_its_own_network_unless_the_operator_allows_it(
    desk, hotcrp, connected, settings
):
    settings.HOTCRP_HOSTS, hotcrp.calls = [], []
    assert "Use https" in desk.post(PAGE, form="access", address=hotcrp.url, token=TOKEN).text
    secure = hotcrp.url.replace("http", "https")
    assert (
        "not a public address" in desk.post(PAGE, form="access", address=secure, token=TOKEN).text
    )
    HotcrpAccess.objects.update(address=secure)
    assert "not a public address" in finished(desk, here(desk.post(PAGE, form="pull"))).text
    assert not hotcrp.calls


@pytest.mark.parametrize(
    ("token", "troubles", "words"),
    [
        ("bad", [], "may have expired"),
        ("pc", [], "is not a chair"),
        ("no_reviews", [], "lacks “review:read”"),
        ("no_tags", [], "lacks “tag:read”"),
        ("no_other", [], "lacks “other:read”"),
        ("some_papers", [], "lacks “submeta:read”"),
        ("readonly", [503] * 2, "out of service"),
        ("readonly", [429] * 2, "Try again in 1 minute"),
    ],
)
def test_saving_a_token_tries_it_once_and_keeps_the_earlier_one(
    desk, hotcrp, connected, token, troubles, words
):
    earlier, hotcrp.troubles = HotcrpAccess.objects.get().sealed_token, {"whoami": troubles}
    given = {"address": hotcrp.url, "token": TOKENS[token]}
    assert words in desk.post(PAGE, form="access", **given).text
    answer = desk.api("put", "hotcrp/", **given)
    assert (answer.status_code, words in str(answer.json())) == (400, True)
    assert HotcrpAccess.objects.get().sealed_token == earlier


def test_a_stored_token_that_sees_no_reviews_makes_us_forget_none(
    desk, hotcrp, published, monkeypatch
):
    push(desk)
    monkeypatch.setitem(SCOPES, "chair", SCOPES["no_reviews"])
    assert "lacks “review:read”" in finished(desk, here(desk.post(PAGE, form="pull"))).text
    assert "lacks “review:read”" in compare(desk)[1].text
    assert (len(seats(desk)), desk.conference.uploads.count()) == (12, 0)


def test_a_chairs_own_paper_is_neither_pulled_nor_pushed_nor_shown(desk, hotcrp, published):
    push(desk)
    conference, held = desk.conference, hotcrp.conference
    own = conference.people.create(source_id="own", email="chair@example.org", is_reviewer=False)
    desk.paper("2").authorships.create(person=own)
    conference.hides_own_papers = True
    conference.save()
    before = dict(held.reviews)
    assert "Left out 1 paper (2)" in pull(desk).text
    assert "on paper 2" not in push(desk, clear="on").text
    assert held.reviews == before
    assert (desk.paper("2").is_withdrawn, desk.paper("2").endedpairs.count()) == (False, 0)


def test_the_api_does_the_same(desk, hotcrp):
    def result(job):
        perform("job", job)
        return desk.api("get", f"jobs/{job}/").json()["result"]

    assert desk.api("put", "hotcrp/", address=hotcrp.url, token=TOKEN).json() == {
        "address": hotcrp.url
    }
    assert result(result(desk.api("post", "hotcrp/pull/").json()["id"])["job"])["changes"]
    path = f"assignments/{desk.run(reviews=1).pk}/push/"
    job = desk.api("post", path, review_types=["PC member=secondary"], round="none").json()["id"]
    assert len(result(job)["changes"]) == 6
    assert result(desk.api("post", f"jobs/{job}/apply/").json()["id"])["in_place"] == 6
    assert set(hotcrp.conference.reviews.values()) == {("secondary", "", "empty")}
    assert desk.api("delete", "hotcrp/").status_code == 204
    assert desk.api("post", "hotcrp/pull/").status_code == 400
