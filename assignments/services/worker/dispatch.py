"""What a worker does with a message. This loads the solver."""

from collections.abc import Callable
from typing import Any

from assignments.models import Job, Run, Status, hidden_papers
from assignments.services.common import jobs, lifecycle
from assignments.services.conference import affinities, suggested_conflicts
from assignments.services.connecting import pulls, pushes
from assignments.services.importing import uploads
from assignments.services.running import answers, questions
from assignments.services.running.solving import Sequel, count_again, solve

from .heartbeat import heartbeat


def _answering(answer: Callable[[Job], Any]) -> Callable[[Job], None]:
    def do(job: Job) -> None:
        try:
            with hidden_papers.hiding(jobs.hidden_from(job)):
                result = answer(job)
        except questions.OutdatedQuestionError:
            questions.forget(job)
            raise
        lifecycle.finish(job, Status.DONE, result=result)

    return do


JOBS: dict[str, Callable[[Job], None]] = {
    "preview": _answering(uploads.preview),
    "import": uploads.carry_out,
    "affinity": affinities.compute,
    "suggestions": _answering(lambda job: suggested_conflicts.refresh(job.conference)),
    "preflight": _answering(answers.preflight),
    "capacity": _answering(answers.capacity),
    "wider_loads": _answering(answers.wider_loads),
    "reasons": _answering(answers.reasons),
    "verdict": _answering(answers.verdict),
    "comparison": _answering(answers.comparison),
    "collusion": _answering(answers.collusion),
    "margins": count_again,
    "explanation": _answering(answers.explanation),
    pulls.PULL: _answering(pulls.fetch),
    pushes.COMPARE: _answering(pushes.compare),
    pushes.APPLY: pushes.apply,
}


def perform(model: str, pk: int) -> None:
    """Does nothing unless this call is the one that claims the work."""
    if claimed := lifecycle.claim(lifecycle.MODELS[model], pk):
        with heartbeat.watching(claimed):
            sequel = lifecycle.attempt(claimed, _do)
        if sequel:
            with heartbeat.watching(sequel.job):
                lifecycle.attempt(*sequel)


def _do(claimed: Run | Job) -> Sequel | None:
    if isinstance(claimed, Run):
        return solve(claimed)
    JOBS[claimed.kind](claimed)
    return None
