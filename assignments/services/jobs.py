"""Ask a worker a question. The same question about the same data is answered once."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from assignments.models import Assignment, Conference, Job, Paper, Person, Run, Status

from . import work
from .freshness import digest, identities
from .runs import next_options


def ask(conference: Conference, kind: str, **arguments: Any) -> Job:
    """The arguments must name everything that the answer depends on."""
    key = digest(sorted(arguments.items()))
    return conference.jobs.filter(kind=kind, key=key).first() or start(
        conference, kind, key=key, arguments=arguments
    )


def start(conference: Conference, kind: str, **fields: Any) -> Job:
    with transaction.atomic():
        job = conference.jobs.create(kind=kind, **fields)
        work.enqueue(job)
    return job


def retry(job: Job) -> None:
    with transaction.atomic():
        ended = Job.objects.filter(pk=job.pk, status__in=[Status.FAILED, Status.CANCELLED])
        if ended.update(status=Status.QUEUED, finished_at=None, error="", heard_at=timezone.now()):
            work.enqueue(job)


def suggestions(conference: Conference) -> Job | None:
    """None where the stored suggestions are up to date."""
    checksum = identities(conference)
    if conference.suggestions_for == checksum:
        return None
    return ask(
        conference,
        "suggestions",
        data=[checksum, conference.suggestions_for, conference.last_revision],
    )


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
