"""What a worker does with a message. This loads the solver."""

from assignments.models import Run

from . import work
from .pulse import pulse
from .solving import solve


def perform(model: str, pk: int) -> None:
    """Does nothing unless this call is the one that claims the work."""
    if run := work.claim(Run, pk):
        with pulse.watching(run):
            work.attempt(run, solve)
