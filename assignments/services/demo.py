"""The demo conference."""

from django.db import transaction
from django.utils import timezone

from assignments.models import Conference, Status, User
from assignments.planning.demo_conference import generate_conference
from assignments.planning.model.errors import BadInputError
from assignments.planning.options import Options

from .common.changes import Actor
from .conference.conferences import create_conference
from .importing.storing import store_records
from .running.runs import start_run

SLUG = "demo"


@transaction.atomic
def ensure_demo(chair: User) -> Conference:
    """Create the demo unless it exists, and queue a run unless one has succeeded."""
    conference = Conference.objects.filter(slug=SLUG).first()
    if conference is None:
        conference = create_conference(name="Demo Conference", slug=SLUG, chair=chair)
        conference.is_generated = True
        conference.bidding_opens_at = timezone.now()
        conference.save()
        store_records(conference, generate_conference(), "Generated scores")
    elif not conference.is_generated:
        raise BadInputError(f"A real conference is called “{SLUG}”. Start without --demo.")
    if not conference.runs.filter(status=Status.CERTIFIED).exists():
        start_run(conference, Options(lift_weakest=1), Actor.of(chair))
    return conference


def is_ready(conference: Conference) -> bool:
    runs = list(conference.runs.defer("report"))
    return runs[0].is_finished or any(run.status == Status.CERTIFIED for run in runs)
