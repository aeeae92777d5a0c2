"""The questions that pages ask about runs and assignments. `answers` works them out.

A question names the data that it is about by checksums, and is answered for that data or not at
all. So an answer can be kept, and given again whenever the data is the same.
"""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from assignments.models import Assignment, Conference, Job, Paper, Person, Run, hidden_papers
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import OTHER_COLUMNS
from assignments.planning.reporting.margins import has_margins
from assignments.services.common.changes import only
from assignments.services.common.checksums import digest, fingerprint
from assignments.services.common.jobs import ask
from assignments.services.common.queries import label_names

from .runs import next_options

_WHO_AND_WHAT = ("papers", "committee", "conflicts", "declines", "removals")
_EDITION = 3  # raise it when an answer gains a part, so that kept ones are not given again
_MANY_BIDS, _MOST_PAIRS_TO_VARY = 5000, 500_000


def preflight(conference: Conference, now: dict[str, str]) -> Job:
    """Would a run with the present settings find an assignment?"""
    options = next_options(conference)
    parts = (*_WHO_AND_WHAT, "marks", *sorted(options.reads))  # bids change by the second
    return _ask(conference, "preflight", now, parts, options=options.to_json())


def capacity(conference: Conference, now: dict[str, str], n_bids: int = 0) -> Job:
    """While many bids are coming in, it is worked out at most once a minute."""
    parts, asked = [*_WHO_AND_WHAT, "marks", "scores"], dict[str, Any]()
    if conference.bidding_state == "open" and n_bids > _MANY_BIDS:
        asked["minute"] = f"{timezone.now():%F %R}"
    else:
        parts += ["bids", OTHER_COLUMNS]  # which has the reviewers' topics
        asked["topics"] = digest(label_names(conference, Paper.topics))
    options = next_options(conference).to_json()
    return _ask(conference, "capacity", now, parts, options=options, **asked)


def verdict(assignment: Assignment, now: dict[str, str]) -> Job:
    conference, parts = assignment.conference, (*_WHO_AND_WHAT, "marks")
    asked: dict[str, Any] = {"assignment": _version(assignment)}
    if conference.published and assignment.run.settings.counts_whole_panels:
        asked["published"] = _version(conference.published)
    return _ask(conference, "verdict", now, parts, **asked)


def collusion(conference: Conference, assignment: Assignment | None, now: dict[str, str]) -> Job:
    """With no assignment, it goes by the bids alone."""
    version, parts = _version(assignment) if assignment else None, (*_WHO_AND_WHAT, "bids")
    return _ask(conference, "collusion", now, parts, assignment=version)


def judging_run(first: Assignment, second: Assignment) -> Run:
    """The later run, whichever side it is on, so that the order does not choose the winner."""
    return max(first.run, second.run, key=lambda run: run.number)


def comparison(first: Assignment, second: Assignment, now: dict[str, str]) -> Job:
    versions = [_version(first), _version(second)]
    asked = {"assignments": versions, "run": judging_run(first, second).pk, "edition": _EDITION}
    return _ask(first.conference, "comparison", now, _WHO_AND_WHAT, **asked)


def explanation(run: Run, person: Person, paper: Paper, kind: str = "explanation") -> Job:
    """The kind "reasons" is the quick part, which needs no solving."""
    hidden_papers.refuse_papers([paper.pk])
    pair = [person.source_id, paper.source_id]
    return ask(run.conference, kind, run=run.pk, pair=pair, edition=_EDITION)


def wider_loads(run: Run) -> Job | None:
    """Would loads of one more or less help much? It is asked only where solving again is quick."""
    options, report = run.settings, run.report or {}
    if hidden_papers.current() or run.variation or options.top_up or not report["baseline"]:
        return None
    if not report.get("based_on") or report["input"]["eligible_pairs"] > _MOST_PAIRS_TO_VARY:
        return None
    return ask(run.conference, "wider_loads", run=run.pk)


def margins(run: Run) -> Job | None:
    """The counting of a certified run's votes, unless they are in its report by now."""
    if run.report is None or has_margins(run.report):
        return None
    job = ask(run.conference, "margins", run=run.pk)
    run.refresh_from_db(fields=["report"])  # the count may have ended since the run was read
    return None if has_margins(run.report) else job


def is_counting(run: Run) -> bool:
    if run.report is None or has_margins(run.report):
        return False
    counting = {"kind": "margins", "arguments__run": run.pk, "finished_at": None}
    with hidden_papers.hiding({}):
        is_unfinished = run.conference.jobs.filter(**counting).exists()
    run.refresh_from_db(fields=["report"])
    return is_unfinished


class OutdatedQuestionError(BadInputError):
    def __init__(self) -> None:
        super().__init__("The data changed before this was answered. Ask again.")


def check_data(job: Job) -> None:
    """In the same moment as reading the data, make sure that it is what was asked about."""
    asked = job.arguments.get("checksums")
    if not asked or not asked.items() <= fingerprint(job.conference).items():
        raise OutdatedQuestionError


def assignment_as_asked(job: Job, pk: int, n_edits: int) -> Assignment:
    assignment = job.conference.assignments.filter(pk=pk, n_edits=n_edits).first()
    if assignment is None:
        raise OutdatedQuestionError
    return assignment


def forget(job: Job) -> None:
    """The same question, asked again, is then a new job."""
    only(job).update(key="")


def _ask(
    conference: Conference, kind: str, now: dict[str, str], parts: Sequence[str], **arguments: Any
) -> Job:
    return ask(conference, kind, checksums={part: now[part] for part in parts}, **arguments)


def _version(assignment: Assignment) -> list[int]:
    return [assignment.pk, assignment.n_edits]
