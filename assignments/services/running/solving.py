"""Carry out a run, in a worker."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction

from assignments.formats.stored.results import write_certificate
from assignments.formats.stored.snapshots import Baseline, freeze_baseline, freeze_instances
from assignments.models import AssignedPair, Assignment, Job, Run, RunFile, Status
from assignments.models.raw_sql import insert
from assignments.planning.model.errors import BadInputError, NoAssignmentError
from assignments.planning.model.outcome import Outcome
from assignments.planning.model.stages import Stage
from assignments.planning.pipeline import plan
from assignments.planning.reporting import attention
from assignments.planning.reporting.margins import has_margins
from assignments.services.common import jobs, lifecycle
from assignments.services.common.changes import only
from assignments.services.common.queries import pair_ids, refresh_statistics
from assignments.services.conference import identities, suggested_conflicts
from assignments.services.conference.affinities import with_unused_work

from . import runs
from .snapshots import read_snapshot, take_snapshot

# In the order of an outcome's pairs.
_COLUMNS = ("bid", "score", "is_locked", "reviewer_rank", "paper_rank", "role", "affinity")
EARLY_ABOVE = 500_000  # pairs. With fewer, the votes are not worth a second step


class Sequel(NamedTuple):
    """A job that this worker has claimed, and has already begun."""

    job: Job
    do: Callable[[Job], None]


def solve(run: Run) -> Sequel | None:
    """A result is stored as soon as it is certified. Its votes and its rules' costs may follow."""
    lifecycle.begin(run, Stage.READ)
    identities.ensure_fresh(run.conference)
    suggested_conflicts.refresh(run.conference)  # so that the result can warn of undecided ones
    base = take_snapshot(run)
    try:
        on_stage = partial(_tell, run)
        outcome = plan(read_snapshot(run), run.settings, on_stage, EARLY_ABOVE)
    except NoAssignmentError as error:
        obstacles = [asdict(each) for each in error.obstacles]
        lifecycle.finish(run, Status.INFEASIBLE, obstacles=obstacles)
        return None
    suspects = set(pair_ids(suggested_conflicts.undecided(run.conference)))
    suspects &= {pair[:2] for pair in outcome.pairs}
    items = attention.of_outcome(outcome, suspects, with_unused_work(run.conference))
    if job := _store(run, replace(outcome, report=outcome.report | {"attention": items}), base):
        return Sequel(job, lambda job: _enter_margins(job, outcome.with_margins().report))
    return None


def _tell(run: Run, stage: Stage, progress: str = "") -> None:
    run.stages = run.stages_begun
    if progress:
        lifecycle.advance(run, f"{stage}: {progress}")
    else:
        lifecycle.begin(run, stage)


def count_again(job: Job) -> None:
    """For a count that was cut off. The same snapshot gives the same result."""
    run = job.conference.runs.get(pk=job.arguments["run"])
    outcome = plan(read_snapshot(run), run.settings)
    stored = pair_ids(runs.result_of(run).pairs.all())
    if {(pair.reviewer, pair.paper) for pair in outcome.pairs} != set(stored):
        raise BadInputError("Another version of ConfMatch made this run. Start a new one.")
    _enter_margins(job, outcome.report)


@transaction.atomic
def _enter_margins(job: Job, report: dict[str, Any]) -> None:
    run = job.conference.runs.get(pk=job.arguments["run"])
    only(run).update(report=(run.report or {}) | report)  # which keeps what needs attention
    lifecycle.finish(job, Status.DONE, result={})


def _store(run: Run, outcome: Outcome, base: Assignment | None) -> Job | None:
    """All is made ready first: on SQLite, every bid waits for the end of the transaction."""
    people = dict(run.conference.people.values_list("source_id", "pk"))
    papers = dict(run.conference.papers.values_list("source_id", "pk"))
    pairs = [(people[p.reviewer], papers[p.paper], p.bid.value, *p[3:]) for p in outcome.pairs]
    baseline = freeze_baseline(Baseline(outcome.baseline, outcome.set_aside, outcome.settled))
    certificate = write_certificate(outcome.certificate, outcome.solved[0].rulebook).encode()
    files = {RunFile.Kind.BASELINE: baseline, RunFile.Kind.CERTIFICATE: certificate}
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
        columns = ("assignment_id", "person_id", "paper_id", *_COLUMNS)
        insert(AssignedPair, columns, ((result.pk, *each) for each in pairs))
        file_rows = ((run.pk, kind.value, data) for kind, data in files.items())
        insert(RunFile, ("run_id", "kind", "data"), file_rows)
        refresh_statistics(AssignedPair)
        lifecycle.finish(run, Status.CERTIFIED, report=outcome.report)
        is_whole = has_margins(outcome.report)
        return None if is_whole else jobs.take_on(run.conference, "margins", run=run.pk)
