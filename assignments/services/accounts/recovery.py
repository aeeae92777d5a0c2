"""Mail that people ask for. No answer shows who has an account."""

from assignments.models import Authorship, Mail, Person, User
from assignments.permissions import areas_of, invitation_has_ended
from assignments.services.common import outbox


def request_password_reset(email: str) -> None:
    user = User.objects.filter(email__iexact=email, is_active=True).first()
    is_welcome = user and not invitation_has_ended(user)
    is_due = is_welcome and not outbox.has_had_enough(Mail.Kind.PASSWORD, user=user)
    # Posting nothing still calls the broker, so a slow broker gives nothing away.
    outbox.post([Mail(kind=Mail.Kind.PASSWORD, user=user)] if is_due else [])


def request_links(email: str) -> None:
    """A new link for each that this address has had. A chair's link sets a password."""
    people = Person.objects.filter(email__iexact=email)
    contacts = Authorship.objects.filter(
        person__in=people.exclude(invited_at=None),
        is_contact=True,
        paper__is_withdrawn=False,
        paper__conference__authors_rank=True,
    )
    holders = [
        *((person, None) for person in people if _has_had_link(person)),
        *((each.person, each.paper) for each in contacts),
    ]
    if not holders:
        request_password_reset(email)
        return
    is_due = not outbox.has_had_enough(Mail.Kind.LINK, person__in=people)
    outbox.post(
        Mail(kind=Mail.Kind.LINK, conference=person.conference, person=person, paper=paper)
        for person, paper in (holders if is_due else [])
    )


def _has_had_link(person: Person) -> bool:
    """Their own, as opposed to an author's link to one paper. Every mail holds one."""
    if person.links.filter(paper=None).exists() or person.mails.filter(paper=None).exists():
        return True
    # An archive keeps neither links nor mail.
    has_part = person.is_reviewer or person.delegated.exists() or areas_of(person).exists()
    return has_part and person.invited_at is not None
