import json
import threading

import pytest

from assignments.models import Assignment, Bid, Job, Run
from assignments.planning import pipeline
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.problem import memory_limit
from assignments.planning.reporting.margins import with_margins
from assignments.services.common import lifecycle, links
from assignments.services.running import questions, runs, snapshots, solving
from assignments.services.running.runs import DOWNLOADS, assigned_pairs, result_of
from assignments.services.running.snapshots import read_snapshot
from assignments.services.worker.dispatch import perform
from confmatch.cli import main
from tests.builders import INSTANCE, busy_conference, papers, reviewers
from tests.web.api import Api


@pytest.mark.parametrize(
    ("for_web", "for_command", "options"),
    [
        (busy_conference(1), busy_conference(2), {}),
        (busy_conference(3), busy_conference(4), {"seed": 7, "objective": "egalitarian"}),
        (busy_conference(5), busy_conference(6), {"min_load": 2, "max_load": 9, "role": "PC"}),
        ([json.dumps(INSTANCE)], [json.dumps(INSTANCE)], {}),
    ],
)
def test_the_web_and_the_command_write_the_same_files(
    chair, upload, solve, tmp_path, for_web, for_command, options
):
    upload(*for_web)
    solve(**options)
    for number, text in enumerate(for_command):
        (tmp_path / str(number)).write_text(text)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert main(["solve", str(tmp_path), f"--out={tmp_path}/out", "--save-instance", *flags]) == 0
    for name in DOWNLOADS:
        ours, theirs = (
            chair.get(f"/c/ex/runs/1/files/{name}").text,
            (tmp_path / "out" / name).read_text(),
        )
        assert json.loads(ours) == json.loads(theirs) if name == "report.json" else ours == theirs


def test_a_run_can_be_repeated_from_its_snapshot_after_the_bids_change(upload, solve):
    upload(*busy_conference(0))
    run = solve()
    Bid.objects.all().delete()
    upload("paper,reviewer,score\n2,r1,5\n4,r2,7")
    snapshot = read_snapshot(run)
    assert plan(snapshot, Options.from_json(run.options)).pairs == assigned_pairs(
        result_of(run).pairs
    )
    assert assigned_pairs(result_of(solve()).pairs) != assigned_pairs(result_of(run).pairs)


def test_each_stage_shows_while_it_is_current(chair, upload, solve, monkeypatch):
    upload(papers(2), reviewers(3))
    seen = []

    def watched_plan(records, options, on_stage, early_above):
        def watch(stage):
            on_stage(stage)
            states = chair.get("/c/ex/runs/1/progress/").json()["stages"]
            seen.append(states.index("current"))

        return plan(records, options, watch, early_above)

    monkeypatch.setattr(solving, "plan", watched_plan)
    solve()
    assert seen == list(range(1, 9))


def test_the_result_page_pages_and_searches(chair, upload, solve):
    upload(*busy_conference(0), "paper,title\n31,<script>alert(1)</script>")
    solve()
    page = chair.get("/c/ex/runs/1/").text
    assert "no other assignment with the same loads and rules beats this one" in page
    assert "Page 1 of 2" in page
    found = chair.get("/c/ex/runs/1/?q=ALERT").text.partition('id="rows"')[2]
    assert "&lt;script&gt;alert(1)" in found
    assert "Title 1" not in found
    assert "No paper or reviewer matches" in chair.get("/c/ex/runs/1/?q=%00zz").text


def test_a_run_with_no_solution_gives_the_reason_and_no_download(chair, upload, solve):
    upload(papers(33), reviewers(11))
    assert solve(max_load=5).status == "infeasible"
    assert "A maximum load of 9 would do." in chair.get("/c/ex/runs/1/").text
    assert chair.get("/c/ex/runs/1/files/assignment.csv").status_code == 404
    assert 'name="max_load" value="5"' in chair.get("/c/ex/runs/").text


def test_contradictory_settings_start_no_run(chair, upload, conference):
    upload(papers(2), reviewers(3))
    page = chair.post("/c/ex/runs/", {"reviews": 3, "min_load": 4, "max_load": 2})
    assert "The minimum load, 4, is above the maximum load, 2." in page.text
    assert not conference.runs.exists()


def test_a_lock_on_a_conflict_fails_by_name(chair, upload, solve):
    upload("paper,reviewer,bid,mark\n1,a,conflict,lock", "reviewer,name\na,Ana Ruiz")
    assert solve().status == "failed"
    assert "reviewer Ana Ruiz on paper 1" in chair.get("/c/ex/runs/1/").text


def test_a_fault_while_storing_leaves_a_failed_run_and_no_result(upload, solve, monkeypatch):
    upload(papers(2), reviewers(3))
    monkeypatch.setattr(solving, "write_certificate", lambda certificate: 1 / 0)
    run = solve()
    assert (run.status, run.report) == ("failed", None)
    assert "division" not in run.error
    assert not Assignment.objects.exists()


def test_a_task_delivered_twice_solves_once(upload, solve):
    upload(papers(2), reviewers(3))
    run = solve()
    perform("run", run.pk)
    assert run.conference.runs.values_list("status", "started_at").get() == (
        "certified",
        run.started_at,
    )


def test_a_run_that_would_not_fit_in_memory_is_refused_with_the_cure(upload, solve, monkeypatch):
    upload(papers(2), reviewers(3))
    monkeypatch.setenv("CONFMATCH_MEMORY_MB", "100")
    run = solve()
    assert "only 100 MB. Even the smallest needs over 400 MB, so raise CONFMATCH" in run.error
    assert not run.assignments.exists()
    monkeypatch.setenv("CONFMATCH_MEMORY_MB", "401")
    monkeypatch.setattr(memory_limit, "_BYTES_PER_PAIR", 200_000)
    assert "needs about 402 MB of memory, and there are only 401 MB." in (error := solve().error)
    assert "About 4 pairs would fit. Make only listed pairs or only positive bids eligible" in error
    monkeypatch.setenv("CONFMATCH_MEMORY_MB", "2G")
    assert "CONFMATCH_MEMORY_MB must be a whole number" in solve().error


def test_a_run_over_listed_pairs_is_not_told_to_use_them(chair, upload, solve, monkeypatch):
    upload("paper,reviewer,score\n" + "".join(f"{n},r{n},0.5\n" for n in range(4)))
    monkeypatch.setattr(memory_limit, "MAX_PAIRS", 3)
    assert "at least 4. List fewer scores" in solve(reviews=1, eligible="listed").error
    assert "Run with the listed pairs" not in chair.get("/c/ex/runs/1/").text


def test_a_run_too_large_for_a_bundle_says_so(chair, upload, solve, monkeypatch):
    upload(papers(2), reviewers(3))
    monkeypatch.setattr(runs, "MOST_PAIRS_KEPT", 5)
    export = f"/c/ex/assignments/{result_of(solve()).pk}/export/"
    assert "too many pairs for a bundle" in chair.get("/c/ex/runs/1/").text
    assert "Bundle" not in chair.get(export).text
    assert chair.get("/c/ex/runs/1/files/instance.json").status_code == 404


def test_too_many_pairs_are_refused_before_the_scores_load_and_one_click_mends_it(
    chair, conference, upload, solve, monkeypatch
):
    upload("paper,reviewer,score\n" + "".join(f"{n},r{n},0.5\n" for n in range(4)))
    monkeypatch.setattr(memory_limit, "MAX_PAIRS", 15)
    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "combined_scores", None)
        assert "too many pairs: the limit is 15" in solve(reviews=1, seed=4).error
    assert "Run with the listed pairs" in chair.get("/c/ex/runs/1/").text
    chair.post("/c/ex/runs/1/again/", {"only_listed": ""})
    perform("run", conference.runs.first().pk)
    run = conference.runs.first()
    assert (run.status, run.options["eligible"], run.options["seed"]) == ("certified", "listed", 4)
    assert "only pairs with an affinity score" in chair.get("/c/ex/runs/2/").text


@pytest.mark.parametrize("form", [{}, {"willing_reviewer": "on"}])
@pytest.mark.parametrize("is_cut_off", [False, True])
def test_a_result_shows_once_certified_and_its_margins_follow(
    chair, conference, upload, solve, monkeypatch, form, is_cut_off
):
    upload(*busy_conference(1))
    whole, may_count = solve(**form).report, threading.Event()
    monkeypatch.setattr(solving, "EARLY_ABOVE", 0)
    monkeypatch.setattr(
        pipeline, "with_margins", lambda *given: may_count.wait(60) and with_margins(*given)
    )
    chair.post("/c/ex/runs/", {"reviews": 3} | form)
    sequel = solving.solve(lifecycle.claim(Run, conference.runs.first().pk))

    page, api = chair.get("/c/ex/runs/2/").text, Api(links.issue_token(conference.chairs.get(), ""))
    assert "Still counting the other votes" in page
    assert "must pick one by the run&#x27;s rule." in page
    first, second = (chair.get(f"/c/ex/runs/{n}/files/assignment.csv").text for n in (1, 2))
    assert first == second
    assert first.startswith("paper,reviewer")
    assert api("get", "runs/2/").json()["status"] == "running"

    read_too_soon = [conference.runs.first() for _ in range(2)]
    may_count.set()
    if is_cut_off:
        Job.objects.filter(pk=sequel.job.pk).update(status="queued")
        perform("job", sequel.job.pk)
    else:
        lifecycle.attempt(*sequel)
    assert api("get", "runs/2/").json()["report"] == whole
    assert "Still counting" not in chair.get("/c/ex/runs/2/").text
    assert not questions.margins(read_too_soon[0])
    assert not questions.is_counting(read_too_soon[1])
    assert [run.report for run in read_too_soon] == [whole, whole]
    assert solve(**form).report == whole  # both steps, as a worker takes them
