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
from assignments.planning.scoring.rank_shares import with_rank_shares
from assignments.services.common.queries import one_moment, pair_ids
from assignments.services.conference.affinities import closest_past_work

from .questions import OutdatedQuestionError, assignment_as_asked, check_data, judging_run
from .redaction import error_shown, obstacles_shown, options_shown, records_shown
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
        return {"error": error_shown(str(error), error.code)}
    except NoAssignmentError as error:
        return {"obstacles": obstacles_shown([asdict(obstacle) for obstacle in error.obstacles])}
    return {}


def capacity(job: Job) -> dict[str, Any]:
    options = Options.from_json(job.arguments["options"])
    try:
        with one_moment():
            check_data(job)
            records = current_records(job.conference, options)
        return capacity_of(records_shown(records), options)
    except OutdatedQuestionError:
        raise
    except BadInputError as error:
        return {"error": error_shown(str(error), error.code)}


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
    return votes.compare(run, ours, theirs) | side_by_side.side_by_side(
        _as_scored(run), [ours, theirs]
    )


def wider_loads(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    return side_by_side.wider_loads(_finished_run(run), pair_ids(result_of(run).pairs.all()))


def reasons(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    return {"reasons": _reasons(job, _finished_run(run), pair_ids(result_of(run).pairs.all()))}


def _reasons(job: Job, run: FinishedRun, result: list[Pair]) -> dict[str, Any] | None:
    reviewer, paper = job.arguments["pair"]
    found = reasons_for(
        _as_scored(run), result, (reviewer, paper), tells_loads=not hidden_papers.current()
    )
    if found:  # no run keeps the texts, so these are today's
        person = job.conference.people.get(source_id=reviewer)
        found["past_work"] = closest_past_work(person, job.conference.papers.get(source_id=paper))
    return found


def explanation(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    reviewer, paper = job.arguments["pair"]
    result = pair_ids(result_of(run).pairs.all())
    finished = _finished_run(run)
    answer = explain(finished, result, (reviewer, paper), may_solve=not hidden_papers.current())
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
    """Without any hidden papers, so that no answer depends on the bids for them."""
    records, (pairs, set_aside, settled) = read_snapshot(run), baseline_of(run)
    if hidden_papers.current():
        whole, records = records, records_shown(with_rank_shares(records))
        set_aside = records.table_of(whole.pairs_of(set_aside))
    return FinishedRun.of(records, run.settings, pairs, set_aside, settled, run.report or {})


def _as_scored(run: FinishedRun) -> FinishedRun:
    """For an answer that shows scores."""
    return replace(run, options=options_shown(run.options))
