"""An answer belongs to the data that it read, and no edit overwrites an unseen one."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

from assignments.models import Mail, User
from assignments.services.common import links
from assignments.services.importing import uploads
from assignments.services.worker.dispatch import perform
from tests.builders import papers, reviewers, sources
from tests.web.api import Api
from tests.web.bidder import Bidder

CROSSED = "paper,reviewer,score\n1,a,1\n2,b,1\n1,b,0\n2,a,0"


def work(conference):
    for job in conference.jobs.filter(finished_at=None):
        perform("job", job.pk)


def test_a_verdict_is_for_the_data_shown_after_an_edit_is_undone(desk, upload, answered):
    upload(CROSSED)
    draft = desk.draft(desk.run(reviews=1))
    desk.post(desk.adjust(draft, ("a", "1")), take="{} {}".format(*desk.keys("b", "2")))
    desk.api("post", "conflicts/", add=[{"reviewer": "a", "paper": "1"}])
    work(desk.conference)
    desk.api("post", "conflicts/", remove=[{"reviewer": "a", "paper": "1"}])
    assert "would beat this one by 4 of 4 votes" in answered(draft.get_absolute_url()).text


def test_a_preflight_is_for_the_data_shown_after_an_edit_is_undone(desk, upload, answered):
    upload(papers(2), reviewers(2))
    desk.client.get("/c/ex/chair/")
    desk.post("chair/committee/", form="add", people="third@example.org")
    work(desk.conference)
    desk.bulk("committee", ["third@example.org"], "drop")
    page = answered("/c/ex/chair/").text
    assert "needs 3 reviews but has only 2" in page
    assert "an assignment exists" not in page


def test_a_comparison_is_for_the_data_shown_after_an_edit_is_undone(desk, upload, answered):
    upload(CROSSED)
    result = desk.run(reviews=1)
    draft = desk.draft(result)
    desk.post(desk.adjust(draft, ("a", "1")), take="{} {}".format(*desk.keys("b", "2")))
    url = f"/c/ex/assignments/compare/?first={result.pk}&second={draft.pk}"
    desk.client.get(url)
    desk.bulk("papers", ["1"], "withdraw")
    work(desk.conference)
    desk.bulk("papers", ["1"], "restore")
    assert answered(url).context["job"].result["with_ties"] == [4, -4]


def test_a_preview_is_for_the_choices_shown_and_so_is_the_import(desk, upload, answered):
    upload(papers(1), "reviewer,name\na,A")
    waiting = uploads.receive(
        desk.conference, sources("paper,reviewer,bid\n1,b,yes"), add_unlisted=False
    )
    path = f"chair/import/{waiting.pk}/"
    shown = desk.client.get(f"/c/ex/{path}").context["reading"]
    uploads.choose(waiting, {"add_unlisted": True})
    work(desk.conference)
    assert "was changed meanwhile" in desk.post(path, confirm=shown).text
    uploads.choose(waiting, {"add_unlisted": False})
    assert "skipped 1 reviewer" in answered(f"/c/ex/{path}").text


def test_an_import_sees_people_added_while_its_files_were_read(desk, upload, monkeypatch):
    upload(papers(1), "reviewer,name,email\na,A,\nzed,Zed,zed@example.net")
    read = uploads._read

    def read_and_edit(*arguments):
        merged = read(*arguments)
        desk.edit("a", email="a@example.org")
        return merged

    monkeypatch.setattr(uploads, "_read", read_and_edit)
    waiting = uploads.receive(
        desk.conference, sources("paper,reviewer,conflict\n1,a@example.org,yes")
    )
    perform("job", uploads.confirm(waiting, desk.conference.chairs.get()).pk)
    assert desk.person("a").conflicts.count() == 1


@pytest.mark.parametrize("kind", ["top-up", "draft"])
def test_what_was_made_before_an_edit_says_so_and_does_not_undo_it(desk, upload, kind):
    upload(papers(3), reviewers(4))
    published = desk.publish(desk.run(reviews=1))
    desk.post("chair/papers/new/", title="Late")
    made = desk.top_up() if kind == "top-up" else desk.draft(published)
    assert "out of date" not in desk.client.get(made.get_absolute_url()).text
    desk.replace(published, min(desk.pairs(published)))
    edited = desk.pairs(published)

    assert "This is out of date" in desk.client.get(made.get_absolute_url()).text
    assert desk.publish(made) == published
    assert desk.api("post", f"assignments/{made.pk}/publish/", notify=False).status_code == 409
    assert desk.publish(desk.draft(made)) == published
    assert edited < desk.pairs(desk.top_up())
    assert desk.pairs(desk.publish(made, overwrite="on")) == desk.pairs(made)


def test_an_edit_before_the_worker_starts_is_in_the_top_up(desk, upload):
    upload(papers(3), reviewers(4))
    published = desk.publish(desk.run(reviews=1))
    desk.post("runs/1/again/", top_up="")
    desk.replace(published, min(desk.pairs(published)))
    topped = desk.publish(desk.finish())
    assert topped != published
    assert desk.pairs(topped) == desk.pairs(published)


def test_a_stale_lock_does_not_overwrite_unsuitable(desk, upload):
    upload(papers(1), reviewers(2))
    desk.conference.refresh_from_db()
    seen, (person, paper) = desk.conference.last_revision, desk.keys("r1", "1")
    desk.post(f"papers/{paper}/unsuitable/", unsuitable=person)
    assert "changed after you opened" in desk.mark(("r1", "1"), "lock", seen=seen).text
    assert desk.paper("1").marks.get().get_kind_display() == "Forbid"


def test_a_stale_if_match_gets_409_on_rankings_conflicts_and_suggestions(desk, upload):
    upload(papers(2), "reviewer,name\nr1,Ife Okoye\nr2,", "paper,author\n2,Ife Okoye")
    pairs = [{"reviewer": reviewer, "paper": "1"} for reviewer in ("r1", "r2")]
    match = [{"reviewer": "r1", "paper": "2"}]
    for method, path, first, second in [
        ("put", "paper-rankings/1/", {"order": ["r1"]}, {"order": ["r2"]}),
        ("post", "conflicts/", {"add": pairs}, {"remove": pairs}),
        (
            "post",
            "suggestions/",
            {"pairs": match, "accept": True},
            {"pairs": match, "accept": False},
        ),
    ]:
        seen = {"If-Match": str(desk.api("get", "").json()["revision"])}
        assert desk.api(method, path, seen, **first).status_code in (200, 204)
        assert desk.api(method, path, seen, **second).status_code == 409
    assert desk.paper("1").conflicts.count() == 2
    assert desk.api("patch", "", {"If-Match": "latest"}, name="New").status_code == 400


def test_a_reviewers_stale_ranking_gets_409(desk, upload):
    upload("paper,reviewer,bid\n1,a,eager\n2,a,eager")
    desk.post("chair/bidding/switch/", open="")
    own = Api(links.issue_token(desk.person("a"), ""))
    seen = {"If-Match": own("get", "my/ranking/")["ETag"]}
    saved = own("put", "my/ranking/", seen, order=["1", "2"])
    assert own("put", "my/ranking/", seen, order=["2", "1"]).status_code == 409
    assert own("put", "my/ranking/", {"If-Match": saved["ETag"]}, order=["2"]).status_code == 200


def test_page_and_api_refuse_a_deadline_before_the_opening(desk):
    dates = {"bidding_opens_at": "2031-02-01T00:00", "bidding_closes_at": "2031-01-01T00:00"}
    message = "The deadline is before bidding opens."
    assert message in desk.post("chair/bidding/", time_zone="UTC", bid_target=5, **dates).text
    assert desk.api("patch", "", **dates).json() == {"detail": message}
    assert desk.api("patch", "", bidding_opens_at=dates["bidding_opens_at"]).status_code == 200
    assert desk.api("patch", "", bidding_closes_at=dates["bidding_closes_at"]).status_code == 400
    assert desk.conference.bidding_closes_at is None


def test_deleting_a_conference_leaves_the_accounts_that_the_operator_made(desk):
    User.objects.create_user("made@example.org")
    for address in ("made@example.org", "invited@example.org"):
        desk.post("chair/settings/", form="chair", email=address)
    desk.client.post("/c/ex/chair/settings/delete/", {"slug": "ex"})
    assert [user.email for user in User.objects.all()] == ["chair@example.org", "made@example.org"]


def test_being_added_as_a_chair_uses_up_no_password_resets(desk, deliver, client):
    for _ in range(5):
        desk.post("chair/settings/", form="chair", email="co@example.org")
    client.post("/password/reset/", {"email": "co@example.org"})
    assert [mail.kind for mail in Mail.objects.all()] == [*["co_chair"] * 3, "password"]


def test_a_second_round_opens_only_the_papers_that_it_names(desk, upload):
    upload(papers(4), "paper,reviewer,bid,reviewer_rank\n1,a,eager,1\n2,a,eager,2")
    desk.post("chair/bidding/switch/", close="")
    until = timezone.now() + timedelta(days=1)
    desk.person("a").bidrequests.create(paper=desk.paper("3"), open_until=until)
    own = Bidder(desk.person("a"))
    assert own.bid({"3": "eager", "4": "eager"}) == ["closed"]
    assert own.rank("21", seen="12") == own.rank("1", seen="12") == 400
    assert own.rank("132", seen="12") == 200


def test_a_refused_form_sent_again_changes_only_what_its_chair_changed(desk, upload):
    def fields_on(page):
        inputs = re.findall(
            r'<input type="(?:hidden|text|number|email)" name="([^"]+)"(?: value="([^"]*)")?',
            page.text,
        )
        return dict(inputs) | {"is_reviewer": "on"}

    upload(papers(1), "reviewer,name\na,A")
    url = f"/c/ex/chair/committee/{desk.person('a').pk}/"
    form = fields_on(desk.client.get(url)) | {"affiliation": "Lakeside"}
    desk.edit("a", max_load=4)
    refusal = desk.client.post(url, form | {"form": ""})
    assert desk.person("a").affiliation == ""
    desk.client.post(url, fields_on(refusal) | {"form": ""})
    assert (desk.person("a").affiliation, desk.person("a").max_load) == ("Lakeside", 4)


def test_a_draft_is_out_of_date_once_another_publication_replaces_its_base(desk, upload):
    upload(papers(2), "reviewer,name\na,A\nb,B")
    draft = desk.draft(desk.publish(desk.run(reviews=1)))
    assert not draft.is_out_of_date
    desk.publish(desk.run(reviews=2))
    assert desk.client.get(draft.get_absolute_url()).context["assignment"].is_out_of_date


def test_a_top_up_says_when_it_has_no_place_for_a_lock(desk, upload):
    upload(papers(1), "reviewer,name\na,A\nb,B", "paper,reviewer,bid\n1,a,eager")
    desk.publish(desk.run(reviews=1))
    desk.mark(("b", "1"), "lock")
    page = desk.client.get(desk.top_up().run.get_absolute_url())
    assert "1 locked pair not assigned here" in page.text


def test_the_run_form_keeps_each_roles_own_tags(desk, upload):
    upload(papers(2), "reviewer,role,tags\na,PC,\nb,Senior,core\nc,Senior,")
    panel = [{"name": "PC", "reviews": 1}, {"name": "Senior", "reviews": 1, "tags": ["core"]}]
    desk.api("post", "runs/", panel=panel)
    assert "tagged core for Senior" in desk.client.get(desk.finish().run.get_absolute_url()).text
    form = desk.client.get("/c/ex/runs/?like=1").context["form"]
    desk.post("runs/", **{f.name: f.value() for f in form if f.value() not in (None, False)})
    assert desk.pairs(desk.finish()) == {(r, p) for r in "ab" for p in "12"}
    assert desk.conference.runs.count() == 2
