"""Start runs and hand over their results. The solver itself loads only in `solving`."""

from collections.abc import Callable

from django.db.models import Max

from assignments.formats.frozen import thaw_instance
from assignments.formats.instance import write_instance
from assignments.formats.results import write_assignment, write_report
from assignments.models import Assignment, Conference, Run, RunFile
from assignments.planning.options import Options
from assignments.planning.outcome import AssignedPair, in_reading_order
from assignments.planning.records import Bid

from . import work
from .changes import Actor, change


def start_run(conference: Conference, options: Options, actor: Actor) -> Run:
    """Queue a run, and keep its reviews and loads as the conference's."""
    with change(conference, actor) as log:
        conference.reviews_per_paper = options.reviews
        conference.min_load, conference.max_load = options.min_load, options.max_load
        conference.save(update_fields=["reviews_per_paper", "min_load", "max_load"])
        run = conference.runs.create(
            number=conference.runs.aggregate(last=Max("number", default=0))["last"] + 1,
            options=options.to_json(),
            created_by=actor.user,
        )
        log(f"Started {run}.")
        work.enqueue(run)
    return run


def next_options(conference: Conference) -> Options:
    """The last run's choices, with the conference's reviews and loads."""
    if conference.is_instance:
        return Options()
    last = conference.runs.values_list("options", flat=True).first() or {}
    loads = {"min_load": conference.min_load, "max_load": conference.max_load or None}
    return Options.from_json(last | loads | {"reviews": conference.reviews_per_paper})


def result_of(run: Run) -> Assignment:
    return run.assignments.get(kind=Assignment.Kind.RESULT)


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


# The same files as `confmatch solve` writes.
DOWNLOADS: dict[str, Callable[[Run], str]] = {
    "assignment.csv": lambda run: write_assignment(assigned_pairs(result_of(run))),
    "certificate.json": lambda run: read_file(run, RunFile.Kind.CERTIFICATE).decode(),
    "instance.json": lambda run: write_instance(
        thaw_instance(read_file(run, RunFile.Kind.INSTANCE))
    ),
    "report.json": lambda run: write_report(run.report or {}),
}
