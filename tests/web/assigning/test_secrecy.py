"""What an area chair, and a chair with a paper of their own, must never learn."""

import io
import random
import re
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import reverse
from python_calamine import CalamineWorkbook

from assignments.eligibility import standing_pairs
from assignments.formats.outputs import FORMATS
from assignments.models import User
from assignments.services.assigning.ended_pairs import decline
from assignments.services.bidding.rankings import rank_reviewers
from assignments.services.common import links
from assignments.services.common.changes import Actor
from assignments.services.worker.dispatch import perform
from tests.builders import table
from tests.web.conftest import by_link, signed_in
from tests.web.desk import Desk
from tests.web.running.test_result import words
from tests.web.test_routes import routes

# Track A is the area, but its area chair wrote paper 3. A chair wrote paper 4.
PAPERS = [
    (1, "Open one", "A"),
    (2, "Open two", "A"),
    (3, "PLANTED own", "A"),
    (4, "PLANTED far", "B"),
]
PEOPLE = [(n, f"Near {n}", f"r{n}@x.org", "A", 2) for n in range(1, 7)]
PEOPLE += [(n, f"PLANTED {n}", f"r{n}@x.org", "B", 2) for n in range(7, 13)]
AUTHORS = [(3, "PLANTED Author", "writer@writer.org"), (3, "", "ac@ac.org"), (4, "", "own@own.org")]
BIDS = [(p, r, "eager" if r % 2 else "willing") for p in (1, 2, 3) for r in range(1, 7)]
BIDS += [(4, r, "willing") for r in (7, 8, 9)]


@pytest.fixture
def published(upload, desk, deliver, once):
    def build():
        upload(
            table("paper,title,track", PAPERS),
            table("reviewer,name,email,tracks,max_load", PEOPLE),
            ("authors.csv", table("paper,author,author_email", AUTHORS)),
            table("paper,reviewer,bid", BIDS),
        )
        desk.api("post", "areas/", people=["ac@ac.org"], tracks=["A"])
        desk.conference.chairs.add(User.objects.create_user("own@own.org"))
        desk.api("patch", "", hides_own_papers=True, reply_to="all@x.org")
        desk.publish(desk.run(reviews=2, willing_reviewer="on"))

    once(build)
    return desk.conference.published


def with_token(client, holder):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {links.issue_token(holder, '')}"
    return client


@pytest.fixture
def area_chair(desk, published):
    return with_token(by_link(desk.person("ac@ac.org")), desk.person("ac@ac.org"))


@pytest.fixture
def own_chair(desk, published):
    return with_token(signed_in(user := User.objects.get(email="own@own.org")), user)


def everything(client, desk, papers):
    """What every route answers, about each of these papers, once any worker has answered too."""
    conference, person, seen = desk.conference, desk.person("9"), {}
    result, published = conference.assignments.last(), conference.published

    def ask(name, url, query):
        answer = client.get(url, query)
        if answer.status_code == 405 and name in (
            "api-why",
            "api-verdict",
            "api-comparison",
            "api-collusion",
        ):
            answer = client.post(url, query, content_type="application/json")
        for job in conference.jobs.filter(finished_at=None):
            perform("job", job.pk)
            return ask(name, url, query)
        if answer.status_code == 202:
            return answer.json()["result"]
        return answer.status_code, re.sub(
            r'(csrfmiddlewaretoken|seen)" value="\w+|"revision":\d+', "", answer.getvalue().decode()
        )

    for paper in map(desk.paper, papers):
        for name, parameters in routes():
            if name in ("admin", "sign-out", "api-schema", "template") or "token" in parameters:
                continue
            is_api, is_paper = (
                name.startswith("api-"),
                "paper" in name or name in ("decline", "unsuitable"),
            )
            keys = {"pk": paper.pk if is_paper else person.pk if name == "person" else published.pk}
            keys["id"] = paper.source_id if is_paper else published.pk
            if "job" in name:  # a co-chair's, and never by chance one that these questions start
                keys = dict.fromkeys(keys, conference.jobs.earliest("pk").pk)
            keys |= {"slug": "ex", "number": 1, "name": "assignment.csv", "other": result.pk}
            by_id = is_api or name == "why"
            query = {
                "paper": paper.source_id if by_id else paper.pk,
                "reviewer": "1" if paper.source_id < "4" else "9",
            }
            query |= {"first": result.pk, "second": published.pk, "by": "reviewer"}
            url = reverse(name, kwargs={each: keys[each] for each in parameters})
            seen[name, paper.source_id] = ask(name, url, query)
    return seen


def held(desk, paper):
    pairs = standing_pairs(desk.conference.published_id).filter(paper__source_id=paper)
    return sorted(pairs.values_list("person__source_id", flat=True))


def test_an_area_chair_sees_their_papers_and_no_planted_name(desk, area_chair):
    for paper in "134":
        who = desk.person(held(desk, paper)[0])
        decline(who, desk.paper(paper), "Away" if paper == "1" else "PLANTED", is_conflict=False)
    seen = everything(area_chair, desk, "134")
    assert all(part in seen["area", "1"][1] for part in ("Open one", "Open two", "“Away”"))
    assert [key for key, answer in seen.items() if "PLANTED" in str(answer)] == []


def test_an_area_chair_fills_only_their_gaps_within_the_limits(desk, area_chair, deliver):
    def post(**data):
        url = "/api/v1/conferences/ex/my/area/needs/"
        return area_chair.post(url, data, content_type="application/json")

    for paper in "134":
        decline(desk.person(held(desk, paper)[0]), desk.paper(paper), "Away", is_conflict=False)
    assert [mail.to for mail in deliver()].count(["ac@ac.org"]) == 1
    assert "No paper here" in post(paper="3", joining="1").text
    free = area_chair.get("/api/v1/conferences/ex/my/area/candidates/?paper=1").json()["results"]
    desk.edit(full := free[0]["reviewer"], max_load=0)
    assert "no room" in post(paper="1", joining=full).text
    assert post(notify=True).json()["detail"].startswith("Filled 1 gap. Queued 2")
    assert [len(held(desk, paper)) for paper in "1234"] == [2, 2, 1, 1]
    assert "no place open" in post(paper="1", joining=free[-1]["reviewer"]).text
    desk.api("post", "areas/take-back/", area_chair="ac@ac.org")
    assert post().status_code == 404


def test_nothing_that_a_chair_sees_changes_with_their_own_paper(desk, own_chair):
    def stir(level, mark, bystander):
        """Change all that there is to know about paper 4."""
        paper = desk.paper("4")
        paper.bids.update(level=level)
        decline(desk.person(held(desk, "4")[0]), paper, f"SECRET {level}", is_conflict=level < 2)
        desk.post("chair/to-do/", fill="", notify="on")
        desk.mark((bystander, "4"), mark)
        desk.api("put", "paper-rankings/4/", order=[bystander])

    stir(2, "prefer", "12")
    own_chair.get(f"/api/v1/conferences/ex/assignments/{desk.conference.published_id}/export/")
    before = everything(own_chair, desk, "14")
    stir(-1, "avoid", "11")
    desk.post(desk.adjust(desk.conference.published, (held(desk, "4")[0], "4")), despite_rules="")
    after = everything(own_chair, desk, "14")
    assert "Open one" in after["assignment", "1"][1]
    assert [key for key in before if before[key] != after[key]] == []
    assert [key for key, answer in after.items() if "SECRET" in str(answer)] == []
    assert "SECRET" in desk.client.get("/c/ex/chair/log/").text


def test_no_edit_of_their_paper_shows_in_the_log_whatever_its_words(desk, own_chair):
    operator, paper = signed_in(User.objects.create_superuser("root@x.org")), desk.paper("4")
    bid, pair = paper.bids.first(), {"person": desk.person("12").pk, "paper": paper.pk}
    before = own_chair.get("/c/ex/chair/log/").context["page"].paginator.count
    for path, data in (
        (f"bid/{bid.pk}/change/", {"person": bid.person_id, "paper": paper.pk, "level": -2}),
        ("mark/add/", pair | {"kind": 3}),
        ("paperrank/add/", pair | {"position": 1}),
        ("conflict/add/", pair),
        (f"bid/{bid.pk}/delete/", {"post": "yes"}),
    ):
        assert operator.post(f"/admin/assignments/{path}", data).status_code == 302, path
    desk.bulk("committee", ["11"], "conflict", value="4")
    everyone, author = desk.conference.people.all(), Actor("Its author")
    rank_reviewers(paper, [desk.person("10").pk], None, everyone, author, as_author=True)
    form = operator.get(f"/admin/assignments/paper/{paper.pk}/change/").context["adminform"].form
    assert desk.person("11") not in form.fields["delegates"].queryset
    assert own_chair.get("/c/ex/chair/log/").context["page"].paginator.count == before
    assert desk.client.get("/c/ex/chair/log/").text.count("In the admin") == 5

    desk.api("patch", "papers/1/", title="Notes on paper 4 and 2 pairs")
    assert "Notes on paper 4" in own_chair.get("/c/ex/chair/log/").text


def test_nothing_that_they_read_or_download_depends_on_bids_for_their_paper(desk, upload):
    """Unlike above, those who bid on it also have visible papers, and the run is made anew."""
    held = {"1": "12", "2": "34", "3": "56"}  # all others are in conflict with papers 1 and 2
    upload(
        table("paper,title", [(p, f"Title {p}") for p in held]),
        table("reviewer,name,email", [(r, f"Reader {r}", f"r{r}@x.org") for r in "123456"]),
        ("authors.csv", "paper,author_email\n3,own@own.org"),
        (
            "conflicts.csv",
            table("paper,reviewer", [(p, r) for p in "12" for r in "123456" if r not in held[p]]),
        ),
        table(
            "paper,reviewer,bid,reviewer_rank",
            [(p, r, "willing", 2) for p in "12" for r in held[p]],
        ),
    )
    desk.conference.chairs.add(user := User.objects.create_user("own@own.org"))
    desk.api("patch", "", hides_own_papers=True)
    theirs = Desk(client := with_token(signed_in(user), user), desk.conference)

    def seen(rng):
        bids = [
            (3, r, rng.choice(["eager", "willing", "reluctant"]), rng.choice(["", 1, 3]))
            for r in "123456"
        ]
        upload(
            table(
                "paper,reviewer,bid,reviewer_rank",
                bids + [(p, r, "willing", 2) for p in "12" for r in held[p]],
            )
        )
        published = desk.publish(result := desk.run(reviews=2))
        late = [(p, 7, "eager", 2 if p in "12" else rng.choice([1, 3])) for p in "123"]
        upload(
            "reviewer,name,email\n7,Reader 7,r7@x.org",
            table("paper,reviewer,bid,reviewer_rank", late),
        )
        found = {
            to: client.get(f"/c/ex/assignments/{published.pk}/export/?to={to}").content
            for to in FORMATS.keys() - {"xlsx", "openreview-edges", "easychair"}
        }
        book = client.get(f"/c/ex/assignments/{published.pk}/export/?to=xlsx").content
        found["xlsx"] = (
            CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_index(0).to_python()
        )
        backups = client.get(f"/c/ex/assignments/{published.pk}/export/?to=plain&alternates=2")
        found["backups"] = zipfile.ZipFile(io.BytesIO(backups.content)).read("alternates.csv")
        found["run"] = client.get("/c/ex/runs/1/files/assignment.csv").content
        found["api"] = client.get(f"/api/v1/conferences/ex/assignments/{result.pk}/pairs/").content
        pages = ["runs/1/", "runs/1/?by=reviewer", "runs/1/why/?reviewer=1&paper=1", "chair/"]
        pages += [f"assignments/compare/?first={result.pk}&second={published.pk}"]
        pages += [f"papers/{desk.paper('1').pk}/reviewers/"]
        for name, path in enumerate([*pages, theirs.adjust(published, ("1", "1"))]):
            client.get(f"/c/ex/{path}")
            for job in desk.conference.jobs.filter(finished_at=None):
                perform("job", job.pk)
            found[name] = re.sub(r"\d+ \w+ \d+, [\d:]+", "", words(client.get(f"/c/ex/{path}")))
        return found, desk.rows(published)

    worlds = []
    for seed in range(3):
        with transaction.atomic():
            worlds.append(seen(random.Random(seed)))
            transaction.set_rollback(True)
        desk.conference.refresh_from_db()
    (first, whole), *others = worlds
    assert b"Reader 1" in first["csv"]
    assert b"Reader 7" in first["backups"]
    for found, rows in others:
        assert [row for row in rows if row["paper"] != "3"] != [
            r for r in whole if r["paper"] != "3"
        ]
        assert [key for key in first if first[key] != found[key]] == []


def test_their_work_on_the_rest_leaves_their_own_paper_whole(desk, own_chair, deliver):
    theirs, panel = Desk(own_chair, desk.conference), held(desk, "4")
    draft = theirs.draft(desk.conference.published)
    theirs.replace(draft, (held(desk, "1")[0], "1"))
    published = theirs.publish(draft)
    assert ({p for _, p in theirs.pairs(published)}, held(desk, "4")) == (set("123"), panel)
    url = f"/c/ex/assignments/{published.pk}/export/?to=plain&since=last"
    desk.conference.exports.all().delete()
    theirs.pairs(published)
    assert desk.client.get(url).text.count("added,4,") == 2

    file = SimpleUploadedFile("bids.csv", table("paper,reviewer,bid", BIDS[1:-3]).encode())
    job = own_chair.post("/api/v1/conferences/ex/imports/", {"files": file, "remove": "all"}).json()
    perform("job", job["id"])
    (bids,) = own_chair.get(f"/api/v1/conferences/ex/jobs/{job['id']}/").json()["result"][
        "changes"
    ][-1:]
    assert (bids["removed"], desk.paper("4").bids.count()) == (1, 3)


def test_they_cannot_touch_it_lift_the_screen_or_get_a_reply_about_it(desk, own_chair, deliver):
    def send(method, path, **data):
        url = f"/api/v1/conferences/ex/{path}"
        return getattr(own_chair, method)(url, data, content_type="application/json").status_code

    pair, pk = {"reviewer": held(desk, "4")[0], "paper": "4"}, desk.conference.published_id
    refused = [
        send("post", f"assignments/{pk}/pairs/", remove=[pair]),
        send("post", "marks/", **pair, mark="lock"),
        send("post", "conflicts/", add=[pair]),
        send("patch", "papers/4/", authors=[]),
        send("patch", "", hides_own_papers=False),
        send("post", "invitations/"),
        own_chair.get(f"/api/v1/conferences/ex/assignments/{pk}/export/?to=bundle").status_code,
        own_chair.get("/c/ex/runs/1/files/report.json").status_code,
    ]
    assert refused == [403] * 8
    decline(desk.person(pair["reviewer"]), desk.paper("4"), "Away", is_conflict=False)
    desk.post("chair/to-do/", fill="", notify="on")
    mails = deliver()
    assert len(mails) == 3
    assert all("own@own.org" not in mail.to for mail in mails)
    assert [mail.reply_to for mail in mails[1:]] == [["chair@example.org"]] * 2
    desk.api("post", "areas/", people=["far@far.org"], papers=["4"], notify=True)
    assert [mail.reply_to for mail in deliver()] == [["chair@example.org"]]
