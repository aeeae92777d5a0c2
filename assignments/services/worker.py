"""What a worker does with a message. This loads the solver."""

from collections.abc import Callable
from typing import Any

from assignments.models import Job, Run, Status

from . import affinities, answers, suggestions, uploads, work
from .pulse import pulse
from .solving import solve


def _answering(answer: Callable[[Job], Any]) -> Callable[[Job], None]:
    return lambda job: work.finish(job, Status.DONE, result=answer(job))


JOBS: dict[str, Callable[[Job], None]] = {
    "preview": _answering(uploads.preview),
    "import": uploads.carry_out,
    "affinity": affinities.compute,
    "suggestions": _answering(lambda job: suggestions.refresh(job.conference)),
    "preflight": _answering(answers.preflight),
    "verdict": _answering(answers.verdict),
    "comparison": _answering(answers.comparison),
    "explanation": _answering(answers.explanation),
}


def perform(model: str, pk: int) -> None:
    """Does nothing unless this call is the one that claims the work."""
    if claimed := work.claim(work.MODELS[model], pk):
        with pulse.watching(claimed):
            work.attempt(claimed, _do)


def _do(claimed: Run | Job) -> None:
    if isinstance(claimed, Run):
        solve(claimed)
    else:
        JOBS[claimed.kind](claimed)
