"""Start runs and hand over their results. The solver itself loads only in `solving`."""

import logging
from collections.abc import Callable
from typing import Any

from celery import current_app
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from assignments.formats.frozen import thaw_instance
from assignments.formats.instance import write_instance
from assignments.formats.results import write_assignment, write_report
from assignments.models import Assignment, Conference, Run, RunFile, User
from assignments.planning.options import Options
from assignments.planning.outcome import AssignedPair, in_reading_order
from assignments.planning.records import Bid

SOLVE_TASK = "assignments.solve"

logger = logging.getLogger(__name__)


@transaction.atomic
def start_run(conference: Conference, options: Options, *, user: User | None) -> Run:
    """Queue a run, and keep its reviews and loads as the conference's."""
    conference.lock()
    conference.reviews_per_paper = options.reviews
    conference.min_load, conference.max_load = options.min_load, options.max_load
    conference.save(update_fields=["reviews_per_paper", "min_load", "max_load"])
    last = conference.runs.aggregate(last=Max("number", default=0))["last"]
    run = conference.runs.create(number=last + 1, options=options.to_json(), created_by=user)
    transaction.on_commit(lambda: _enqueue(run))
    return run


def next_options(conference: Conference) -> Options:
    """The last run's choices, with the conference's reviews and loads."""
    if conference.is_instance:
        return Options()
    last = conference.runs.values_list("options", flat=True).first() or {}
    loads = {"min_load": conference.min_load, "max_load": conference.max_load or None}
    return Options.from_json(last | loads | {"reviews": conference.reviews_per_paper})


def finish(run: Run, status: Run.Status, **fields: Any) -> bool:
    """End a run, unless it has ended already."""
    unfinished = Run.objects.filter(pk=run.pk, finished_at=None)
    return bool(unfinished.update(status=status, finished_at=timezone.now(), **fields))


def assigned_pairs(assignment: Assignment) -> list[AssignedPair]:
    rows = assignment.pairs.values_list(
        "person__source_id", "paper__source_id", "bid", "score", "is_locked"
    )
    return in_reading_order(
        AssignedPair(reviewer, paper, Bid(bid), score, locked)
        for reviewer, paper, bid, score, locked in rows
    )


def read_file(run: Run, kind: RunFile.Kind) -> bytes:
    return bytes(run.files.get(kind=kind).data)


# The same files, byte for byte, as `confmatch solve` writes.
DOWNLOADS: dict[str, Callable[[Run], str]] = {
    "assignment.csv": lambda run: write_assignment(assigned_pairs(run.assignment)),
    "certificate.json": lambda run: read_file(run, RunFile.Kind.CERTIFICATE).decode(),
    "instance.json": lambda run: write_instance(
        thaw_instance(read_file(run, RunFile.Kind.INSTANCE))
    ),
    "report.json": lambda run: write_report(run.report or {}),
}


def _enqueue(run: Run) -> None:
    try:
        current_app.send_task(SOLVE_TASK, kwargs={"run_id": run.pk})
    except Exception:  # each broker has errors of its own
        logger.exception("Could not queue run %s", run.pk)
        finish(
            run,
            Run.Status.FAILED,
            error="The run could not be queued, because the broker did not answer. "
            "Check that it is running, then run again.",
        )
