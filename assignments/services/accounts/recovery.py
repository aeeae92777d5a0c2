"""Mail that people ask for. No answer shows who has an account."""

from django.db.models import Q

from assignments.models import Authorship, Mail, Person, User
from assignments.services.common import outbox


def request_password_reset(email: str) -> None:
    user = User.objects.filter(email__iexact=email, is_active=True).first()
    is_due = user and not outbox.has_had_enough(Mail.Kind.PASSWORD, user=user)
    # Posting nothing still calls the broker, so a slow broker gives nothing away.
    outbox.post([Mail(kind=Mail.Kind.PASSWORD, user=user)] if is_due else [])


def request_links(email: str) -> None:
    """New links for each part that this address was invited to."""
    people = Person.objects.filter(email__iexact=email, invited_at__isnull=False)
    if outbox.has_had_enough(Mail.Kind.LINK, person__in=people):
        people = people.none()
    working = people.filter(Q(is_reviewer=True) | Q(delegated__isnull=False)).distinct()
    contacts = Authorship.objects.filter(
        person__in=people,
        is_contact=True,
        paper__is_withdrawn=False,
        paper__conference__authors_rank=True,
    )
    holders = [*((person, None) for person in working), *((c.person, c.paper) for c in contacts)]
    outbox.post(
        Mail(kind=Mail.Kind.LINK, conference=person.conference, person=person, paper=paper)
        for person, paper in holders
    )
