"""What reviewers and other systems were last told changes only when they are told."""

import io
import smtplib
import zipfile

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.urls import reverse

from assignments.models import User
from assignments.services.assigning.ended_pairs import decline
from assignments.services.assigning.notifications import untold
from tests.builders import table
from tests.web.conftest import signed_in
from tests.web.running.test_result import words

PANEL = {"PC": 1, "Senior": 1}


@pytest.fixture
def published(upload, desk, once):
    def build():
        people = [
            (n, f"Reader {n}", f"r{n}@x.org", "PC" if n < 5 else "Senior") for n in range(1, 8)
        ]
        upload(table("reviewer,name,email,role", people), "paper,title\n1,One\n2,Two")
        desk.publish(desk.run(PANEL))

    once(build)
    return desk.conference.published


def export(assignment, query):
    return f"/c/ex/assignments/{assignment.pk}/export/?{query}"


def a_pair(desk, published):
    return min(desk.pairs(published))


def test_a_publication_has_no_bundle_once_a_pair_has_ended(desk, published):
    assert zipfile.is_zipfile(io.BytesIO(desk.client.get(export(published, "to=bundle")).content))
    reviewer, paper = a_pair(desk, published)
    decline(desk.person(reviewer), desk.paper(paper), "", is_conflict=True)
    assert "Content-Disposition" not in desk.client.get(export(published, "to=bundle"))
    assert (
        "differs from run 1"
        in desk.api("get", f"assignments/{published.pk}/export/?to=bundle").text
    )


def test_only_a_deliberate_export_of_the_publication_is_remembered(desk, published):
    result = published.run.assignments.get(kind="result")
    desk.client.head(export(published, "to=hotcrp"))
    desk.client.get(export(published, "to=hotcrp"), headers={"Sec-Purpose": "prefetch"})
    desk.api("head", f"assignments/{published.pk}/export/?to=hotcrp")
    for other in (result, desk.draft(published)):
        assert "primary" in desk.client.get(export(other, "to=hotcrp")).text
    assert not desk.conference.exports.exists()
    assert desk.client.get("/c/ex/chair/").context["next"].name == "Export"
    desk.client.get(export(published, "to=hotcrp"))
    assert desk.client.get("/c/ex/chair/").context["next"] is None
    desk.replace(published, a_pair(desk, published))
    assert desk.client.get("/c/ex/chair/").context["next"].name == "Export"


def test_people_stay_untold_through_publishing_and_reverting(desk, published, deliver):
    def waiting():
        return {
            desk.conference.people.get(pk=pk).source_id for pk in untold(desk.conference).people
        }

    first = desk.pairs(published)
    assert waiting() == {reviewer for reviewer, _ in first}
    desk.post("chair/to-do/", tell="done")
    desk.replace(draft := desk.draft(published), min(first))
    moved = {reviewer for reviewer, _ in desk.pairs(desk.publish(draft)) ^ first}
    assert waiting() == moved != set()
    desk.edit(min(moved), email="")
    desk.post("chair/to-do/", tell="mail")
    assert (len(deliver()), waiting()) == (1, {min(moved)})
    desk.post("assignments/revert/")
    assert waiting() == moved - {min(moved)}
    assert "not yet told" in desk.post("assignments/revert/").text
    assert desk.client.get("/c/ex/chair/to-do/").context["n_untold"] == len(waiting()) > 0


def test_a_mail_that_was_refused_stays_on_the_to_do_list(desk, published, deliver, monkeypatch):
    reviewer, _ = a_pair(desk, published)
    send = EmailBackend.send_messages

    def refuse_a_typo(backend, messages):
        if "typo@x.org" in messages[0].to[0]:
            raise smtplib.SMTPRecipientsRefused({"typo@x.org": (550, b"5.1.1 No such user")})
        return send(backend, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", refuse_a_typo)
    desk.edit(reviewer, email="typo@x.org")
    desk.post("chair/to-do/", tell="mail")
    deliver()
    page = desk.client.get("/c/ex/chair/to-do/").text
    assert "1 reviewer did not get the mail" in page
    assert "Nothing needs you" not in page
    desk.edit(reviewer, email="right@x.org")
    desk.client.post(reverse("send-links", args=["ex"]), {"retry": ""})
    assert ["right@x.org" in mail.to[0] for mail in deliver()] == [True]
    assert "Nothing needs you" in desk.client.get("/c/ex/chair/to-do/").text


@pytest.mark.parametrize("by_top_up", [False, True])
def test_publishing_a_draft_again_does_not_undo_later_work_unasked(desk, published, by_top_up):
    desk.post("assignments/revert/")
    draft = desk.draft(published.run.assignments.get(kind="result"))
    desk.post(desk.adjust(draft, a_pair(desk, draft)), take="")
    desk.publish(draft)
    if by_top_up:
        desk.publish(desk.top_up())
    else:
        desk.post("chair/to-do/", fill="")
    filled = desk.pairs(desk.conference.published)
    assert desk.api("post", f"assignments/{draft.pk}/publish/").status_code == 409
    assert desk.pairs(desk.publish(draft)) == filled
    assert desk.pairs(desk.publish(draft, overwrite="on")) < filled


def test_the_admin_exports_as_the_chairs_page_does(desk, published):
    def files(answer):
        archive = zipfile.ZipFile(io.BytesIO(answer.content))
        return {name: archive.read(name) for name in archive.namelist()}

    operator = signed_in(User.objects.create_superuser("root@x.org"))
    admin = f"/admin/assignments/conference/{desk.conference.pk}/export/?to="
    chosen = desk.client.get(export(published, "to=hotcrp&type_1=metareview&round=R1")).text
    assert "metareview" in chosen
    assert operator.get(admin + "hotcrp").text == chosen
    by_role = files(desk.client.get(export(published, "to=cmt")))
    assert [b"r5@" in xml or b"r6@" in xml or b"r7@" in xml for xml in by_role.values()] == [
        False,
        True,
    ]
    desk.client.get(export(published, "to=cmt&role=PC"))
    assert files(operator.get(admin + "cmt")) == by_role
    form = desk.client.get(export(published, "")).context["form"]
    assert [form[name].value() for name in ("to", "role", "type_1")] == ["cmt", None, "metareview"]

    desk.replace(published, a_pair(desk, published))
    operator.get(admin + "hotcrp")
    assert not desk.client.get(export(published, "to=hotcrp&since=last")).text.split()[1:]


def test_the_changes_clear_the_address_that_was_sent(desk, published):
    desk.client.get(export(published, "to=hotcrp"))
    leaving, *_, staying = sorted(desk.pairs(published))
    for reviewer, _ in (leaving, staying):
        desk.edit(reviewer, email=f"new{reviewer}@y.org")
    desk.post(desk.adjust(published, leaving), take="")
    assert "3 changes since" in words(desk.client.get("/c/ex/chair/to-do/"))
    rows = desk.client.get(export(published, "to=hotcrp&since=last")).text.split()[1:]
    assert {tuple(row.split(",")[:3]) for row in rows} == {
        (leaving[1], "clearreview", f"r{leaving[0]}@x.org"),
        (staying[1], "clearreview", f"r{staying[0]}@x.org"),
        (staying[1], "primary", f"new{staying[0]}@y.org"),
    }
    assert not desk.client.get(export(published, "to=hotcrp&since=last")).text.split()[1:]


def test_a_declines_reason_outlives_later_publications(desk, published):
    reviewer, paper = a_pair(desk, published)
    decline(desk.person(reviewer), desk.paper(paper), "On a ship", is_conflict=False)
    desk.publish(desk.draft(published))
    assert "On a ship" in desk.client.get("/c/ex/chair/to-do/").text
    desk.publish(desk.top_up())
    for path in (f"papers/{desk.paper(paper).pk}", f"committee/{desk.person(reviewer).pk}"):
        assert "On a ship" in desk.client.get(f"/c/ex/chair/{path}/").text
    assert "On a ship" in desk.api("get", "partings/").text
