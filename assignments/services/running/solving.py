"""Carry out a run, in a worker."""

from dataclasses import asdict
from functools import partial

from django.db import transaction

from assignments.formats.stored.results import write_certificate
from assignments.formats.stored.snapshots import freeze_baseline, freeze_instances
from assignments.models import AssignedPair, Assignment, Run, RunFile, Status
from assignments.models.raw_sql import insert
from assignments.planning.errors import NoAssignmentError
from assignments.planning.outcome import Outcome
from assignments.planning.pipeline import plan
from assignments.planning.stages import Stage
from assignments.services.common import lifecycle
from assignments.services.common.queries import refresh_statistics
from assignments.services.conference import identities, suggested_conflicts

from . import runs
from .snapshots import read_snapshot, take_snapshot

_COLUMNS = (
    "person_id",
    "paper_id",
    "bid",
    "score",
    "is_locked",
    "reviewer_rank",
    "paper_rank",
    "role",
)


def solve(run: Run) -> None:
    lifecycle.begin(run, Stage.READ)
    identities.ensure_fresh(run.conference)
    suggested_conflicts.refresh(run.conference)  # so that the result can warn of undecided ones
    base = take_snapshot(run)
    try:
        outcome = plan(read_snapshot(run), run.settings, partial(lifecycle.begin, run))
    except NoAssignmentError as error:
        lifecycle.finish(
            run, Status.INFEASIBLE, obstacles=[asdict(each) for each in error.obstacles]
        )
    else:
        _store(run, outcome, base)


def _store(run: Run, outcome: Outcome, base: Assignment | None) -> None:
    """All is made ready first: on SQLite, every bid waits for the end of the transaction."""
    people = dict(run.conference.people.values_list("source_id", "pk"))
    papers = dict(run.conference.papers.values_list("source_id", "pk"))
    pairs = [
        (
            people[p.reviewer],
            papers[p.paper],
            p.bid.value,
            p.score,
            p.locked,
            p.reviewer_rank,
            p.paper_rank,
            p.role,
        )
        for p in outcome.pairs
    ]
    files = {
        RunFile.Kind.BASELINE: freeze_baseline(outcome.baseline, outcome.set_aside),
        RunFile.Kind.CERTIFICATE: write_certificate(
            outcome.certificate, outcome.solved[0].rulebook
        ).encode(),
    }
    if sum(each.instance.n_edges for each in outcome.solved) <= runs.MOST_PAIRS_KEPT:
        files[RunFile.Kind.INSTANCE] = freeze_instances(outcome.solved)
    with transaction.atomic():
        result = run.conference.assignments.create(
            kind=Assignment.Kind.RESULT,
            number=run.number,
            run=run,
            stored_panel=run.panel.to_json(),
            base=base,
            base_edits=base.n_edits if base else 0,
        )
        insert(AssignedPair, ("assignment_id", *_COLUMNS), ((result.pk, *each) for each in pairs))
        insert(
            RunFile, ("run_id", "kind", "data"), ((run.pk, k.value, v) for k, v in files.items())
        )
        refresh_statistics(AssignedPair)
        lifecycle.finish(run, Status.CERTIFIED, report=outcome.report)
