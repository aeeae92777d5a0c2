"""The questions that pages ask about runs and assignments. `answers` works them out."""

from assignments.models import Assignment, Conference, Job, Paper, Person, Run
from assignments.services.common.jobs import ask

from .runs import next_options


def preflight(conference: Conference, now: dict[str, str]) -> Job:
    """Would a run with the present settings find an assignment?"""
    options = next_options(conference)
    # Bids change by the second, and seldom bear on who is eligible.
    by_bids = options.eligible != "all" or options.score_above is not None
    parts = ("papers", "committee", "conflicts", "marks", *(("bids", "scores") if by_bids else ()))
    return ask(conference, "preflight", options=options.to_json(), data=[now[p] for p in parts])


def verdict(assignment: Assignment, now: dict[str, str]) -> Job:
    data = [now[part] for part in ("papers", "committee", "conflicts", "marks")]
    return ask(assignment.conference, "verdict", assignment=_version(assignment), data=data)


def comparison(first: Assignment, second: Assignment, now: dict[str, str]) -> Job:
    data = [now[part] for part in ("papers", "committee", "conflicts")]
    versions = [_version(first), _version(second)]
    return ask(first.conference, "comparison", assignments=versions, data=data)


def explanation(run: Run, person: Person, paper: Paper) -> Job:
    return ask(run.conference, "explanation", run=run.pk, pair=[person.source_id, paper.source_id])


def _version(assignment: Assignment) -> list[int]:
    return [assignment.pk, assignment.revision]
