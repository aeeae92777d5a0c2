"""Answer the questions of `questions`, in a worker."""

from dataclasses import asdict
from typing import Any

from assignments.formats.stored.snapshots import thaw_pairs
from assignments.models import Assignment, Authorship, Conflict, Job, Mark, Run, RunFile
from assignments.planning import explanations
from assignments.planning.errors import BadInputError, NoAssignmentError
from assignments.planning.feasibility import check_capacities, check_hall
from assignments.planning.options import Options
from assignments.planning.problem import frame
from assignments.planning.records import Mark as Kind
from assignments.planning.records import Pair
from assignments.services.common.queries import one_moment, pair_ids, standing_pairs

from .runs import read_file, result_of
from .snapshots import current_records, read_snapshot


def preflight(job: Job) -> dict[str, Any]:
    try:
        problem = frame(
            current_records(job.conference), Options.from_json(job.arguments["options"])
        )
        check_capacities(problem)
        check_hall(problem)
    except BadInputError as error:
        return {"error": str(error)}
    except NoAssignmentError as error:
        return {"obstacles": [asdict(obstacle) for obstacle in error.obstacles]}
    return {}


def verdict(job: Job) -> dict[str, Any]:
    own = {"paper__conference": job.conference}
    with one_moment():
        assignment, pairs = _as_asked(job, *job.arguments["assignment"])
        locked = pair_ids(Mark.objects.filter(**own, kind=Kind.LOCK))
        barred = [
            *pair_ids(Mark.objects.filter(**own, kind=Kind.FORBID)),
            *pair_ids(Conflict.objects.filter(**own)),
            *pair_ids(Authorship.objects.filter(**own)),
        ]
    return explanations.judge(_basis(assignment.run), pairs, locked=locked, barred=barred)


def comparison(job: Job) -> dict[str, Any]:
    with one_moment():
        (first, ours), (_, theirs) = (
            _as_asked(job, *each) for each in job.arguments["assignments"]
        )
    return explanations.compare(_basis(first.run), ours, theirs)


def explanation(job: Job) -> dict[str, Any]:
    run = job.conference.runs.get(pk=job.arguments["run"])
    reviewer, paper = job.arguments["pair"]
    return explanations.explain(
        _basis(run), pair_ids(result_of(run).pairs.all()), (reviewer, paper)
    )


def _as_asked(job: Job, pk: int, revision: int) -> tuple[Assignment, list[Pair]]:
    assignment = job.conference.assignments.filter(pk=pk, revision=revision).first()
    if assignment is None:
        raise BadInputError("The assignment has changed since. Reload the page.")
    return assignment, pair_ids(standing_pairs(assignment))


def _basis(run: Run) -> explanations.Basis:
    baseline = thaw_pairs(read_file(run, RunFile.Kind.BASELINE))
    return explanations.Basis(read_snapshot(run), Options.from_json(run.options), baseline)
