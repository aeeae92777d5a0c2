"""Answer the questions of `questions`, in a worker."""

from collections import defaultdict
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

from assignments.eligibility import barred, counted_pairs, standing_pairs
from assignments.models import Authorship, Job, Mark, Run, hidden_papers
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.records import Author, Pair
from assignments.planning.model.records import Mark as Kind
from assignments.planning.options import Options
from assignments.planning.people.collusion import collusion_report
from assignments.planning.people.identity import Identities
from assignments.planning.pipeline import check_feasible
from assignments.planning.questions import side_by_side, votes
from assignments.planning.questions.capacity import capacity_of
from assignments.planning.questions.finished_run import FinishedRun
from assignments.planning.questions.reasons import reasons_for
from assignments.planning.questions.why import explain
from assignments.services.common.queries import one_moment, pair_ids
from assignments.services.conference.affinities import closest_past_work

from .questions import OutdatedQuestionError, assignment_as_asked, check_data, judging_run
from .redaction import explanation_shown, obstacles_shown, text_shown
from .runs import assigned_pairs, baseline_of, result_of
from .snapshots import current_records, read_snapshot, stated_records


def preflight(job: Job) -> dict[str, Any]:
    try:
        options = Options.from_json(job.arguments["options"])
        with one_moment(), hidden_papers.included():
            check_data(job)
            records = current_records(job.conference, options)
        check_feasible(records, options)
    except OutdatedQuestionError:
        raise
    except BadInputError as error:
        return {"error": text_shown(str(error))}
    except NoAssignmentError as error:
        return {"obstacles": obstacles_shown([asdict(obstacle) for obstacle in error.obstacles])}
    return {}


def capacity(job: Job) -> dict[str, Any]:
    options, hidden = Options.from_json(job.arguments["options"]), hidden_papers.current().values()
    try:
        with one_moment():
            check_data(job)
            records = current_records(job.conference, options)
        if hidden:
            records = records.select(
                records.reviewers, (p for p in records.papers if p.id not in hidden)
            )
        return capacity_of(records, options)
    except OutdatedQuestionError:
        raise
    except BadInputError as error:
        return {"error": text_shown(str(error))}


def verdict(job: Job) -> dict[str, Any]:
    """Each role is judged by the run that it came from."""
    conference, by_run = job.conference, defaultdict(list)
    with one_moment():
        check_data(job)
        assignment = assignment_as_asked(job, *job.arguments["assignment"])
        panel = assignment.panel
        for pair in assigned_pairs(standing_pairs(assignment)):
            number = assignment.run_number_for(panel.role_for(pair.role))
            by_run[number].append((pair.reviewer, pair.paper))
        beside = pair_ids(counted_pairs(assignment))
        locked = pair_ids(Mark.objects.filter(paper__conference=conference, kind=Kind.LOCK))
        joined = conference.people.exclude(human=None)
        humans = dict(joined.values_list("source_id", "human__source_id"))
        closed = {pair for rows in barred(conference) for pair in pair_ids(rows)}

    # No rival may seat someone where they sit already, in this role or another.
    closed |= Identities(humans, set(), {}).on_all_entries(chain(*by_run.values()))
    runs = {run.number: run for run in conference.runs.filter(number__in=by_run)}
    judged = [
        votes.judge(_finished_run(run), by_run[number], locked=locked, barred=closed, beside=beside)
        for number, run in sorted(runs.items())
    ]
    n_unjudged = sum(len(pairs) for number, pairs in by_run.items() if number not in runs)
    return votes.joined_verdict(judged, n_unjudged)


def comparison(job: Job) -> dict[str, Any]:
    with one_moment():
        check_data(job)
        sides = [assignment_as_asked(job, *each) for each in job.arguments["assignments"]]
        ours, theirs = (pair_ids(standing_pairs(each)) for each in sides)
    run = _finished_run(judging_run(*sides))
    return votes.compare(run, ours, theirs) | side_by_side.side_by_side(run, [ours, theirs])


def wider_loads(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    return side_by_side.wider_loads(_finished_run(run), pair_ids(result_of(run).pairs.all()))


def reasons(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    return {"reasons": _reasons(job, _finished_run(run), pair_ids(result_of(run).pairs.all()))}


def _reasons(job: Job, run: FinishedRun, result: list[Pair]) -> dict[str, Any] | None:
    reviewer, paper = job.arguments["pair"]
    found = reasons_for(run, result, (reviewer, paper), tells_loads=not hidden_papers.current())
    if found:  # no run keeps the texts, so these are today's
        person = job.conference.people.get(source_id=reviewer)
        found["past_work"] = closest_past_work(person, job.conference.papers.get(source_id=paper))
    return found


def explanation(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    reviewer, paper = job.arguments["pair"]
    result = pair_ids(result_of(run).pairs.all())
    finished = _finished_run(run)
    answer = explanation_shown(explain(finished, result, (reviewer, paper)))
    return answer | {"reasons": _reasons(job, finished, result)}


def collusion(job: Job) -> dict[str, Any]:
    with one_moment():
        check_data(job)
        asked = job.arguments["assignment"]
        pairs = pair_ids(standing_pairs(assignment_as_asked(job, *asked))) if asked else []
        records = stated_records(job.conference)
        rows = Authorship.objects.filter(paper__conference=job.conference)
        authors = rows.values_list("paper__source_id", "person__name", "person__email")
        records = replace(records, authors=tuple(Author(*row) for row in authors))
    return collusion_report(records, pairs)


def _finished_run(run: Run) -> FinishedRun:
    return FinishedRun.of(read_snapshot(run), run.settings, *baseline_of(run), run.report or {})
