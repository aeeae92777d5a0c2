"""Chairs' accounts, and mail that people ask for. No answer shows who has an account."""

from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from assignments.models import Authorship, Conference, Mail, Person, User
from assignments.planning.errors import BadInputError
from assignments.services.common import outbox
from assignments.services.common.changes import Actor, change

MAILS_PER_HOUR = 3


def add_chair(conference: Conference, email: str, actor: Actor) -> None:
    """A new account is reached only through its own mailbox, or through the server's operator."""
    with change(conference, actor) as log:
        user = User.objects.filter(email__iexact=email).first()
        user = user or User.objects.create_user(email.lower())
        conference.chairs.add(user)
        log(f"Added {email} as a chair.")
        if outbox.is_configured() and not _has_had_enough(user.mails.all()):
            outbox.post([Mail(kind=Mail.Kind.CO_CHAIR, conference=conference, user=user)])


def remove_chair(conference: Conference, user: User, actor: Actor) -> None:
    with change(conference, actor) as log:
        if not conference.chairs.exclude(pk=user.pk).exists():
            raise BadInputError("A conference needs a chair. Add another first.")
        conference.chairs.remove(user)
        log(f"Removed {user.email} as a chair.")


def request_password_reset(email: str) -> None:
    user = User.objects.filter(email__iexact=email, is_active=True).first()
    is_due = user and not _has_had_enough(user.mails.all())
    # Posting nothing still calls the broker, so a slow broker gives nothing away.
    outbox.post([Mail(kind=Mail.Kind.PASSWORD, user=user)] if is_due else [])


def request_links(email: str) -> None:
    """New links for each part that this address was invited to."""
    people = Person.objects.filter(email__iexact=email, invited_at__isnull=False)
    if _has_had_enough(Mail.objects.filter(person__in=people, kind=Mail.Kind.LINK)):
        people = people.none()
    working = people.filter(Q(is_reviewer=True) | Q(delegated__isnull=False)).distinct()
    contacts = Authorship.objects.filter(
        person__in=people,
        is_contact=True,
        paper__is_withdrawn=False,
        paper__conference__authors_rank=True,
    )
    outbox.post(
        Mail(kind=Mail.Kind.LINK, conference=person.conference, person=person, paper=paper)
        for person, paper in [
            *((person, None) for person in working),
            *((contact.person, contact.paper) for contact in contacts),
        ]
    )


def _has_had_enough(mails: QuerySet[Mail]) -> bool:
    recent = mails.filter(created_at__gt=timezone.now() - timedelta(hours=1))
    return recent.count() >= MAILS_PER_HOUR
