import csv
import io
import re
import zipfile
from collections import Counter

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.models import F, Q
from django.test.utils import CaptureQueriesContext

from assignments.models import Bid, User
from assignments.services.common import links
from assignments.services.running import solving
from assignments.services.running.runs import result_of
from assignments.services.worker.dispatch import perform
from tests.builders import busy_conference, papers, reviewers, table
from tests.web.conftest import by_link, signed_in
from tests.web.desk import Desk


@pytest.fixture
def result(upload, solve, once, conference):
    def build():
        upload(*busy_conference(0))
        solve()

    once(build)
    return conference.assignments.get()


def unlocked(desk, assignment):
    return [(r["reviewer"], r["paper"]) for r in desk.rows(assignment) if r["locked"] == "no"]


def chart(page, title):
    rows = re.search(f'data-chart="{title}".*?<tbody>(.*?)</tbody>', page.text, re.DOTALL)[1]
    return {label: int(n) for label, n in re.findall('"row">(.*?)</th><td>(.*?)<', rows)}


def assert_counts(shown, values):
    """Bins read "3", "3-5" or "3+"."""
    assert sum(shown.values()) == len(values)
    for label, count in shown.items():
        low, *high = map(int, re.findall(r"\d+", label))
        high = high[0] if high else 10**9 if "+" in label else low
        assert count == sum(low <= value <= high for value in values), label


@pytest.mark.parametrize("edited", [False, True])
def test_every_figure_agrees_with_the_export(desk, result, answered, edited):
    assignment = desk.draft(result) if edited else result
    if edited:
        desk.replace(assignment, unlocked(desk, assignment)[5])
        desk.post(desk.adjust(assignment, unlocked(desk, assignment)[9]))
    rows, page = desk.rows(assignment), answered(assignment.get_absolute_url())
    willing, totals = Counter(), Counter()
    for row in rows:
        willing[row["paper"]] += row["bid"] in ("eager", "willing")
        totals[row["paper"]] += float(row["score"])

    bids = (row["bid"].title().replace("Neutral", "No bid") for row in rows)
    assert Counter(chart(page, "What reviewers bid on the papers they got")) == Counter(bids)
    loads = list(Counter(row["reviewer"] for row in rows).values())
    assert_counts(chart(page, "Papers for each reviewer"), loads)
    heights = [
        float(y) for y in re.findall(r",(\S+)", page.context["totals"]["lines"][-1]["points"])
    ]
    ordered = sorted(totals.values())
    scale = (heights[-1] - heights[0]) / (ordered[-1] - ordered[0])
    assert heights == pytest.approx(
        [heights[0] + scale * (t - ordered[0]) for t in ordered], abs=0.2
    )
    assert f"The lowest total is {ordered[0]:.2f}" in page.text
    assert f"together have {totals.total():.2f}" in page.text
    assert f"{len(rows)} reviews for 30 papers" in page.text
    assert f"{willing.total()} of the reviews were bid for" in page.text
    grid = page.context["grid"]
    assert {
        (name.replace("Name ", "r"), paper, cell[2] == "Bid for it")
        for name, cells in grid["rows"]
        for paper, cell in zip(grid["papers"], cells, strict=True)
        if cell
    } == {(row["reviewer"], row["paper"], row["bid"] in ("eager", "willing")) for row in rows}
    sizes, unsuited = Counter(row["paper"] for row in rows), page.context["unsuited"]
    order = [share.id for share, *_ in page.context["shares"]][edited:]
    assert order == sorted(
        order, key=lambda p: (p not in unsuited, willing[p], totals[p] / sizes[p])
    )
    assert ("1 review missing" in page.text) == edited


def test_the_overview_counts_bids_and_foresees_a_failure(desk, upload, answered, conference):
    upload(*busy_conference(0))
    page = answered("/c/ex/chair/")
    assert "you have enough people for every paper." in page.text
    in_track = Q(person__tracks=None) | Q(person__tracks=F("paper__track"))
    bids = Bid.objects.filter(in_track, level__gt=0)
    assert_counts(
        chart(page, "Bids per paper"),
        [bids.filter(paper=p).count() for p in conference.papers.all()],
    )
    assert_counts(
        chart(page, "Bids per reviewer"),
        [bids.filter(person=p).count() for p in conference.people.all()],
    )
    desk.post("chair/committee/", form="bulk", all="", action="max_load", value="2")
    page = answered("/c/ex/chair/").text
    assert "89 reviews are needed for 30 papers, but only 28 available" in page


def test_a_run_says_what_has_changed_since_and_forgets_it_when_undone(desk, result, chair):
    bid = Bid.objects.first()
    Bid.objects.filter(pk=bid.pk).update(level=0)
    desk.bulk("papers", ["3"], "withdraw")
    page = chair.get("/c/ex/runs/1/").text
    assert "read it: bids and papers." in page
    assert ">Data has changed<" in page
    assert not any(paper == "3" for _, paper in desk.pairs(result))
    bid.save()
    desk.bulk("papers", ["3"], "restore")
    assert "has changed" not in chair.get("/c/ex/runs/1/").text


def test_an_edit_never_keeps_a_stale_verdict(desk, upload, solve, answered, chair):
    upload("paper,reviewer,score\n1,a,1\n2,b,1\n1,b,0\n2,a,0")
    draft = desk.draft(result_of(solve(reviews=1)))
    assert "Checked: nothing has changed since run 1" in chair.get(draft.get_absolute_url()).text
    page = desk.post(desk.adjust(draft, ("a", "1")), take="{} {}".format(*desk.keys("b", "2")))
    assert "Counting the votes" in page.text
    assert "Checked" not in page.text
    page = answered(draft.get_absolute_url())
    assert "would beat this one by 4 of 4 votes" in page.text
    assert [(p.source_id, str(*out), str(*to)) for p, out, to in page.context["swaps"]["rows"]] == [
        ("1", "Reviewer b", "Reviewer a"),
        ("2", "Reviewer a", "Reviewer b"),
    ]
    desk.mark(("a", "2"), "lock", within=draft.pk)
    page = answered(draft.get_absolute_url()).text
    assert "Checked again" in page
    assert "The vote leaves out 1 pair" in page


def test_replacements_and_swaps_are_never_in_conflict_and_show_loads(desk, result, conference):
    draft = desk.draft(result)
    loads = Counter(reviewer for reviewer, _ in desk.pairs(draft))
    barred = {
        (row.person.source_id, paper.source_id)
        for paper in conference.papers.all()
        for row in (*paper.conflicts.all(), *paper.marks.filter(kind=2))
    } | desk.pairs(draft)
    for reviewer, paper in unlocked(desk, draft)[::9]:
        offers = desk.offers(draft, (reviewer, paper))
        ranked = [(each.is_full, -each.score) for each in offers["replacements"]]
        assert ranked == sorted(ranked)
        for each in offers["replacements"]:
            assert (each.person.source_id, paper) not in barred
            assert each.load == loads[each.person.source_id]
        assert offers["swaps"]
        for swap in offers["swaps"]:
            assert not {(swap.person.source_id, paper), (reviewer, swap.paper.source_id)} & barred

    before, swap = sum(float(r["score"]) for r in desk.rows(draft)), offers["swaps"][0]
    desk.post(desk.adjust(draft, (reviewer, paper)), take=f"{swap.person.pk} {swap.paper.pk}")
    assert sum(float(row["score"]) for row in desk.rows(draft)) == before + swap.gain
    assert Counter(reviewer for reviewer, _ in desk.pairs(draft)) == loads


def test_an_edit_that_breaks_a_rule_changes_nothing(desk, result, conference):
    draft = desk.draft(result)
    conflict = conference.people.get(source_id="r4").conflicts.last()
    pair = next(p for p in unlocked(desk, draft) if p[1] == conflict.paper.source_id)
    assert "cannot take paper" in desk.post(desk.adjust(draft, pair), take=conflict.person_id).text
    assert "Unlock first" in desk.post(desk.adjust(draft, ("r1", "1"))).text
    assert "Make a draft" in desk.post(desk.adjust(result, pair)).text
    assert "is in conflict" in desk.mark(("r4", pair[1]), "lock").text
    assert desk.rows(draft) == desk.rows(result)
    desk.mark(pair, "forbid", within=draft.pk)
    assert desk.pairs(result) - desk.pairs(draft) == {pair}


def test_a_revert_restores_the_earlier_state_with_its_edits(desk, result, solve, conference):
    published = desk.publish(result)
    desk.replace(published, unlocked(desk, published)[0])
    edited = desk.rows(published)
    assert edited != desk.rows(result)
    assert len(desk.rows(desk.publish(result_of(solve(reviews=1))))) == 31
    assert (
        "cannot be changed" in desk.post(desk.adjust(published, unlocked(desk, published)[0])).text
    )
    desk.post("assignments/revert/")
    assert desk.rows(conference.published) == edited
    desk.post("assignments/revert/")
    assert conference.published is None


def test_after_a_draft_a_publish_and_a_removal_every_view_agrees(desk, result, chair, conference):
    draft = desk.draft(result)
    desk.replace(draft, unlocked(desk, draft)[0])
    assert "Not published" in chair.get(draft.get_absolute_url()).text
    assert (
        "draft-1"
        in chair.get(f"/c/ex/assignments/{draft.pk}/export/?to=plain")["Content-Disposition"]
    )
    published = desk.publish(draft)
    gone = unlocked(desk, published)[3]
    desk.post(desk.adjust(published, gone))

    exported = desk.pairs(published)
    assert exported == desk.pairs(draft) - {gone}
    assert len(chair.get(published.get_absolute_url()).context["figures"].rows) == len(exported)
    person, paper = (
        conference.people.get(source_id=gone[0]),
        conference.papers.get(source_id=gone[1]),
    )
    theirs = {p for r, p in exported if r == gone[0]}
    assert {p.source_id for p in by_link(person).get("/c/ex/papers/").context["assigned"]} == theirs
    assert {
        r.paper.source_id
        for r in chair.get(f"/c/ex/chair/committee/{person.pk}/").context["assigned"]
    } == theirs
    on_paper = chair.get(f"/c/ex/chair/papers/{paper.pk}/").context["assigned"]
    assert {(row.person.source_id, gone[1]) for row in on_paper} == {
        p for p in exported if p[1] == gone[1]
    }
    assert {
        p.source_id: p.load for p in chair.get("/c/ex/chair/papers/").context["page"]
    } == Counter(p for _, p in exported)
    assert "1 review missing" in chair.get("/c/ex/chair/").text


def test_a_top_up_fills_only_the_gaps_and_mails_only_those_affected(
    desk, result, upload, conference, deliver
):
    upload(table("reviewer,email", [(f"r{n}", f"r{n}@example.org") for n in range(1, 15)]))
    published = desk.publish(result, notify="on")
    assert len(deliver()) == 14
    desk.bulk("committee", ["r4"], "drop")
    desk.bulk("committee", ["r8"], "max_load", value="1")  # below what they already hold
    desk.post("chair/papers/new/", title="Late")
    kept = desk.pairs(published)
    desk.post("runs/1/again/", top_up="")
    perform("run", conference.runs.first().pk)
    topped = desk.pairs(desk.publish(result_of(conference.runs.first()), notify="on"))

    assert kept < topped
    gaps = [pair.paper.source_id for pair in result.pairs.filter(person__source_id="r4")]
    assert sorted(paper for _, paper in topped - kept) == sorted([*gaps, "31", "31", "31"])
    assert not {"r4", "r8"} & {reviewer for reviewer, _ in topped - kept}
    affected = {"r4", *(reviewer for reviewer, _ in topped - kept)}
    assert {mail.to[0] for mail in deliver()} == {f"{r}@example.org" for r in affected}


def test_publishing_one_role_keeps_the_other(desk, upload, solve):
    upload(papers(2), "reviewer,role\na,PC\nb,PC\nc,Senior")
    desk.publish(result_of(solve(reviews=1, role="PC")))
    both = desk.publish(result_of(solve(reviews=1, role="Senior")))
    assert Counter(reviewer for reviewer, _ in desk.pairs(both)) == {"a": 1, "b": 1, "c": 2}


def test_another_tools_assignment_is_compared(desk, upload, solve, answered):
    upload(
        "paper,reviewer,score\n1,a,1\n2,b,1\n1,b,0\n2,a,0", "reviewer,email\na,\nb,b@example.org"
    )
    solve(reviews=1)

    def compare(text):
        return desk.post("assignments/compare/", sources=SimpleUploadedFile("theirs.csv", text))

    assert "theirs.csv: this conference has no paper 9" in compare(b"paper,reviewer\n9,a").text
    page = answered(compare(b"paper,reviewer\n2,a\n1,B@example.org").redirect_chain[0][0])
    assert "Run 1 is ahead: beside upload 1, it has 4 more gains than losses." in page.text
    assert [group["prefer"] for group in page.context["voters"]][1] in (
        [["1", "2"], []],
        [["2", "1"], []],
    )
    assert "2 papers with different reviewers" in page.text


def test_why_explains_any_pair_by_name(result, answered):
    assert "This pair was locked" in answered("/c/ex/runs/1/why/?reviewer=r1&paper=1").text
    pair = result.pairs.filter(is_locked=False).first()
    page = answered(
        f"/c/ex/runs/1/why/?reviewer={pair.person.name}&paper={pair.paper.source_id}"
    ).text
    assert re.search("A lottery decided|This was a tie|Luck played no part", page)
    assert "If you locked this pair" in page
    assert "That could be Name 1, Name 2" in answered("/c/ex/runs/1/why/?reviewer=nam&paper=1").text


def test_two_chairs_cannot_silently_overwrite_each_other(desk, result, conference):
    conference.chairs.add(User.objects.create_user("co@example.org"))
    other = Desk(signed_in(User.objects.get(email="co@example.org")), conference)
    draft, paper = desk.draft(result), conference.papers.first()
    seen = re.search(r'name="seen" value="(\d+)"', desk.client.get(draft.get_absolute_url()).text)[
        1
    ]
    first, second, *_ = unlocked(desk, draft)
    other.replace(draft, first, seen=seen)
    other.post(f"chair/papers/{paper.pk}/", title="Theirs", seen=seen)
    theirs = desk.pairs(draft)

    for page in (
        desk.replace(draft, second, seen=seen),
        desk.post(f"assignments/{draft.pk}/publish/", seen=seen),
        desk.bulk("papers", ["1", "2"], "reviews", value="1", seen=seen),
        desk.post(f"chair/papers/{paper.pk}/", title="Mine", seen=seen),
    ):
        assert "The latest change is by co@example.org" in page.text
    paper.refresh_from_db()
    assert (desk.pairs(draft), conference.published, paper.title) == (theirs, None, "Theirs")
    assert ">\nMine</textarea>" in page.text
    assert "Done for 1 paper" in desk.bulk("papers", ["2"], "reviews", value="1", seen=seen).text
    log = desk.client.get("/c/ex/chair/log/?q=co@").text
    assert f"In Draft 1: removed Name {first[0][1:]} from paper {first[1]}; added" in log


def test_tables_search_sort_and_edit_in_bulk(desk, upload, chair, conference):
    upload(papers(60), reviewers(3), "paper,reviewer,bid\n7,r1,yes\n7,r2,yes\n9,r1,yes")
    shown = chair.get("/c/ex/chair/papers/?sort=-bids").context["page"]
    assert ([paper.source_id for paper in shown][:3], len(shown)) == (["7", "9", "1"], 50)
    desk.post("chair/papers/?q=9", form="bulk", all="", action="track", value="Systems")
    assert [paper.source_id for paper in conference.tracks.get().papers.all()] == ["9"]
    desk.bulk("committee", ["r1", "r2"], "conflict", value="1, 2")
    assert conference.papers.filter(conflicts__isnull=False).count() == 4
    assert "No paper goes by “99”" in desk.bulk("committee", ["r3"], "conflict", value="1 99").text
    desk.bulk("committee", ["r1"], "max_load", value="2")
    assert (
        "Reviewer r1: The minimum load is above"
        in desk.bulk("committee", ["r1", "r2"], "min_load", value="3").text
    )
    assert not conference.people.filter(min_load=3).exists()


@pytest.mark.parametrize("when", ["queued", "running"])
def test_a_cancelled_run_stores_nothing(desk, upload, conference, monkeypatch, when):
    upload(papers(2), reviewers(3))
    desk.post("runs/", reviews=3)
    plan = solving.plan
    if when == "queued":
        desk.post("runs/1/cancel/")
    monkeypatch.setattr(
        solving, "plan", lambda *args: (plan(*args), desk.post("runs/1/cancel/"))[0]
    )
    perform("run", conference.runs.get().pk)
    assert (conference.runs.get().status, conference.assignments.count()) == ("cancelled", 0)


def test_the_admin_exports_and_logs(desk, result, solve, conference):
    operator, second = signed_in(links.operator_account()), solve(seed=1)

    def export(*runs):
        form = {"action": "export", "_selected_action": [run.pk for run in runs]}
        return operator.post("/admin/assignments/run/", form).content

    assert list(csv.DictReader(io.StringIO(export(result.run).decode()))) == desk.rows(result)
    assert len(zipfile.ZipFile(io.BytesIO(export(result.run, second))).namelist()) == 2
    operator.post(f"/admin/assignments/bid/{Bid.objects.first().pk}/delete/", {"post": "yes"})
    assert conference.log.first().text.startswith("In the admin, deleted bid")


def test_pages_make_as_many_queries_for_a_larger_conference(
    monkeypatch, desk, result, upload, solve, answered, conference
):
    def queries(result):
        published, draft = desk.publish(result), desk.draft(result)
        pair = unlocked(desk, draft)[0]  # a bad swap, so that the page has swaps to name
        worst = desk.offers(draft, pair)["swaps"][-1]
        desk.post(desk.adjust(draft, pair), take=f"{worst.person.pk} {worst.paper.pk}")
        person, paper = desk.keys("r1", "1")
        paths = ["chair/", "chair/papers/", "chair/committee/", "chair/bidding/", "chair/log/"]
        paths += [
            f"chair/papers/{paper}/",
            f"chair/committee/{person}/",
            f"papers/{paper}/reviewers/",
        ]
        paths += ["runs/", f"runs/{result.number}/", f"runs/{result.number}/?by=reviewer"]
        paths += ["assignments/", f"assignments/{draft.pk}/", f"assignments/{draft.pk}/publish/"]
        paths += [f"assignments/compare/?first={published.pk}&second={draft.pk}"]
        scored = next((r, p) for r, p in unlocked(desk, draft) if r[0] == "r" and int(p) <= 30)
        paths += [desk.adjust(draft, scored)]
        counts = []
        for path in paths:
            answered(f"/c/ex/{path}")
            with CaptureQueriesContext(connection) as captured:
                assert desk.client.get(f"/c/ex/{path}").status_code == 200
            counts.append(len(captured))
        return counts

    monkeypatch.setattr("assignments.views.chair.charts._MOST_IN_GRID", 0)  # which needs two more
    few = queries(result)
    upload(
        papers(150),
        table("reviewer,track", [(f"x{n}", "A;B") for n in range(70)]),
        add_unlisted="on",
    )
    assert queries(result_of(solve())) == few
