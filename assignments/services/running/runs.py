"""Start runs and hand over their results. The solver itself loads only in `solving`."""

from collections.abc import Callable
from typing import Any

from django.db.models import Max, QuerySet

from assignments.formats.stored.instance import write_instance
from assignments.formats.stored.results import write_assignment, write_report
from assignments.formats.stored.snapshots import thaw_instance
from assignments.formats.tables.zips import zipped
from assignments.models import Assignment, Conference, Run, RunFile, Status
from assignments.planning.errors import BadInputError
from assignments.planning.options import Options
from assignments.planning.outcome import AssignedPair, in_reading_order
from assignments.planning.records import Bid
from assignments.services.common import lifecycle
from assignments.services.common.changes import Actor, change, record
from assignments.services.common.queries import standing_pairs

MOST_PAIRS_KEPT = 2_500_000  # a larger instance would take a web process gigabytes to write out


def start_run(conference: Conference, options: Options, actor: Actor) -> Run:
    """Queue a run, and keep its reviews and loads as the conference's."""
    with change(conference, actor) as log:
        if options.top_up and not conference.published_id:
            raise BadInputError("Nothing is published, so there is nothing to top up.")
        conference.reviews_per_paper = options.reviews
        conference.min_load, conference.max_load = options.min_load, options.max_load
        conference.save(update_fields=["reviews_per_paper", "min_load", "max_load"])
        run = conference.runs.create(
            number=conference.runs.aggregate(last=Max("number", default=0))["last"] + 1,
            options=options.to_json(),
            created_by=actor.user,
        )
        log(f"Started {run}.")
        lifecycle.enqueue(run)
    return run


def cancel_run(run: Run, actor: Actor) -> None:
    if not lifecycle.stop(run, Status.CANCELLED):
        raise BadInputError(f"{run} had already ended.")
    record(run.conference, actor, f"Cancelled {run}.")


def next_options(conference: Conference) -> Options:
    """The last run's choices, with the conference's reviews and loads."""
    if conference.is_instance:
        return Options()
    last = conference.runs.values_list("options", flat=True).first() or {}
    loads = {"min_load": conference.min_load, "max_load": conference.max_load or None}
    if last.get("role") and not conference.people.reviewers().filter(role=last["role"]).exists():
        last["role"] = ""
    return Options.from_json(
        last | loads | {"reviews": conference.reviews_per_paper, "top_up": False}
    )


def result_of(run: Run) -> Assignment:
    return run.assignments.get(kind=Assignment.Kind.RESULT)


def assigned_pairs(pairs: QuerySet[Any]) -> list[AssignedPair]:
    fields = ("bid", "score", "is_locked", "reviewer_rank", "paper_rank")
    rows = pairs.values_list("person__source_id", "paper__source_id", *fields)
    return in_reading_order(AssignedPair(r, p, Bid(bid), *rest) for r, p, bid, *rest in rows)


def has_bundle(run: Run) -> bool:
    return run.files.filter(kind=RunFile.Kind.INSTANCE).exists()


def bundle(run: Run) -> bytes:
    """All that `confmatch verify` needs, as it was when the run ended."""
    files = {name: write(run) for name, write in DOWNLOADS.items()}
    return zipped(
        files | {"assignment.csv": write_assignment(assigned_pairs(result_of(run).pairs.all()))}
    )


def read_file(run: Run, kind: RunFile.Kind) -> bytes:
    return bytes(run.files.get(kind=kind).data)


# The same files as `confmatch solve` writes.
DOWNLOADS: dict[str, Callable[[Run], str]] = {
    "assignment.csv": lambda run: write_assignment(assigned_pairs(standing_pairs(result_of(run)))),
    "certificate.json": lambda run: read_file(run, RunFile.Kind.CERTIFICATE).decode(),
    "instance.json": lambda run: write_instance(
        thaw_instance(read_file(run, RunFile.Kind.INSTANCE))
    ),
    "report.json": lambda run: write_report(run.report or {}),
}
