"""Ask a worker a question. The same question about the same data is answered once."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from assignments.models import Conference, Job, Status, hidden_papers
from assignments.planning.model.errors import BadInputError

from . import lifecycle
from .checksums import digest


def ask(conference: Conference, kind: str, **arguments: Any) -> Job:
    """The arguments must name everything that the answer depends on."""
    key = _key(arguments)
    asked = conference.jobs.filter(kind=kind, key=key, screen=hidden_papers.label()).first()
    return asked or start(conference, kind, key=key, arguments=arguments)


def start(conference: Conference, kind: str, **fields: Any) -> Job:
    with transaction.atomic():
        job = conference.jobs.create(kind=kind, **fields)
        lifecycle.enqueue(job)
    return job


def take_on(conference: Conference, kind: str, **arguments: Any) -> Job:
    """The job that `ask` would start, claimed already by the worker that calls this."""
    now = timezone.now()
    claim = {"status": Status.RUNNING, "attempts": 1, "started_at": now, "heard_at": now}
    return conference.jobs.create(kind=kind, key=_key(arguments), arguments=arguments, **claim)


def _key(arguments: dict[str, Any]) -> str:
    return digest(sorted(arguments.items()))


def hidden_from(job: Job) -> dict[int, str]:
    """The papers that were hidden from whoever asked."""
    keys = [int(key) for key in job.screen.split(",") if key]
    return dict(job.conference.papers.filter(pk__in=keys).values_list("pk", "source_id"))


def ask_again(job: Job) -> Job:
    """Queue a question that failed or was cancelled."""
    assert job.created_by is None, f"{job} acts for a chair, so `retries` must start it anew"
    with transaction.atomic():
        ended = Job.objects.filter(pk=job.pk, status__in=[Status.FAILED, Status.CANCELLED])
        unfinished = {"finished_at": None, "error": "", "error_code": ""}
        if ended.update(status=Status.QUEUED, heard_at=timezone.now(), **unfinished):
            lifecycle.enqueue(job)
    return job


def cancel(job: Job) -> None:
    if not lifecycle.stop(job, Status.CANCELLED):
        raise BadInputError("This had already ended.")
