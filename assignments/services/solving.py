"""Carry out a run, in a worker."""

from dataclasses import asdict
from functools import partial

from django.db import transaction

from assignments.formats.frozen import freeze_instance, freeze_pairs
from assignments.formats.results import write_certificate
from assignments.models import AssignedPair, Assignment, Run, RunFile, Status
from assignments.planning.errors import NoAssignmentError
from assignments.planning.options import Options
from assignments.planning.outcome import Outcome
from assignments.planning.pipeline import plan
from assignments.planning.stages import Stage

from . import runs, suggestions, work
from .queries import refresh_statistics
from .snapshots import read_snapshot, take_snapshot


def solve(run: Run) -> None:
    work.begin(run, Stage.READ)
    suggestions.refresh(run.conference)  # so that the result can warn of undecided ones
    take_snapshot(run)
    try:
        outcome = plan(read_snapshot(run), Options.from_json(run.options), partial(work.begin, run))
    except NoAssignmentError as error:
        work.finish(run, Status.INFEASIBLE, obstacles=[asdict(each) for each in error.obstacles])
    else:
        _store(run, outcome)


@transaction.atomic
def _store(run: Run, outcome: Outcome) -> None:
    people = dict(run.conference.people.values_list("source_id", "pk"))
    papers = dict(run.conference.papers.values_list("source_id", "pk"))
    assignment = run.conference.assignments.create(
        kind=Assignment.Kind.RESULT, number=run.number, run=run
    )
    AssignedPair.objects.bulk_create(
        (
            AssignedPair(
                assignment=assignment,
                person_id=people[pair.reviewer],
                paper_id=papers[pair.paper],
                bid=pair.bid,
                score=pair.score,
                is_locked=pair.locked,
                reviewer_rank=pair.reviewer_rank,
                paper_rank=pair.paper_rank,
            )
            for pair in outcome.pairs
        ),
        batch_size=2000,
    )
    if outcome.solved.instance.n_edges <= runs.MOST_PAIRS_KEPT:
        run.files.create(kind=RunFile.Kind.INSTANCE, data=freeze_instance(outcome.solved))
    run.files.create(kind=RunFile.Kind.BASELINE, data=freeze_pairs(outcome.baseline))
    refresh_statistics(AssignedPair)
    certificate = write_certificate(outcome.certificate).encode()
    run.files.create(kind=RunFile.Kind.CERTIFICATE, data=certificate)
    work.finish(run, Status.CERTIFIED, report=outcome.report)
