"""Carry out a run, in a worker."""

import logging
import time
from dataclasses import asdict

from django.db import transaction
from django.utils import timezone

from assignments.formats.frozen import freeze_instance, freeze_records
from assignments.formats.results import write_certificate
from assignments.models import AssignedPair, Assignment, Run, RunFile
from assignments.planning.errors import BadInputError, NoAssignmentError
from assignments.planning.options import Options
from assignments.planning.outcome import Outcome
from assignments.planning.pipeline import plan
from assignments.planning.stages import Stage

from .runs import finish
from .snapshots import take_snapshot

logger = logging.getLogger(__name__)


def execute_run(run_id: int) -> None:
    """Does nothing unless this call is the one that claims the run."""
    queued = Run.objects.filter(pk=run_id, status=Run.Status.QUEUED)
    if not queued.update(status=Run.Status.RUNNING, started_at=timezone.now()):
        return
    run = Run.objects.select_related("conference").get(pk=run_id)
    try:
        _store(run, _solve(run))
    except NoAssignmentError as error:
        finish(run, Run.Status.INFEASIBLE, obstacles=[asdict(each) for each in error.obstacles])
    except BadInputError as error:
        finish(run, Run.Status.FAILED, error=str(error))
    except Exception:
        logger.exception("Run %s failed", run_id)
        finish(
            run,
            Run.Status.FAILED,
            error="ConfMatch met a fault of its own, and kept no result. The worker's log has "
            "the details. Your data is unchanged.",
        )


def _solve(run: Run) -> Outcome:
    started = time.monotonic()

    def begin(stage: Stage) -> None:
        run.stages.append([stage, round(time.monotonic() - started, 3)])
        run.save(update_fields=["stages"])

    begin(Stage.READ)
    snapshot = take_snapshot(run.conference)
    run.files.create(kind=RunFile.Kind.SNAPSHOT, data=freeze_records(snapshot))
    return plan(snapshot, Options.from_json(run.options), begin)


@transaction.atomic
def _store(run: Run, outcome: Outcome) -> None:
    if not finish(run, Run.Status.CERTIFIED, report=outcome.report):
        return
    people = dict(run.conference.people.values_list("source_id", "pk"))
    papers = dict(run.conference.papers.values_list("source_id", "pk"))
    assignment = Assignment.objects.create(conference=run.conference, run=run)
    AssignedPair.objects.bulk_create(
        (
            AssignedPair(
                assignment=assignment,
                person_id=people[pair.reviewer],
                paper_id=papers[pair.paper],
                bid=pair.bid,
                score=pair.score,
                is_locked=pair.locked,
            )
            for pair in outcome.pairs
        ),
        batch_size=2000,
    )
    run.files.create(kind=RunFile.Kind.INSTANCE, data=freeze_instance(outcome.solved))
    certificate = write_certificate(outcome.certificate).encode()
    run.files.create(kind=RunFile.Kind.CERTIFICATE, data=certificate)
