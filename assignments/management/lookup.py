from django.core.management import CommandError

from assignments.models import Conference
from assignments.planning.model.wording import listed


def conference_called(slug: str) -> Conference:
    conference = Conference.objects.filter(slug=slug).first()
    if conference is None:
        known = listed(Conference.objects.values_list("slug", flat=True)) or "none"
        raise CommandError(f"No conference is called {slug}. Here are: {known}.", returncode=2)
    return conference
