"""Adding and removing a conference's chairs."""

from typing import Any

from assignments.models import Conference, Mail, User
from assignments.permissions import invitation_has_ended, papers_hidden_from
from assignments.planning.model.errors import BadInputError
from assignments.services.common import outbox
from assignments.services.common.changes import Actor, change


def add_chair(conference: Conference, email: str, actor: Actor) -> None:
    """A new account is reached only through its own mailbox, or through the server's operator."""
    with change(conference, actor) as log:
        user = User.objects.filter(email__iexact=email).first()
        user = user or User.objects.create_user(email.lower(), is_invited=True)
        conference.chairs.add(user)
        log(f"Added {email} as a chair.")
        if outbox.is_configured() and not outbox.has_had_enough(Mail.Kind.CO_CHAIR, user=user):
            outbox.post([Mail(kind=Mail.Kind.CO_CHAIR, conference=conference, user=user)])


def remove_chair(conference: Conference, user: User, actor: Actor) -> None:
    with change(conference, actor) as log:
        if not conference.chairs.exclude(pk=user.pk).exists():
            raise BadInputError("A conference needs a chair. Add another first.")
        conference.chairs.remove(user)
        conference.hotcrp_accesses.filter(user=user).delete()
        conference.mails.filter(user=user, sent_at=None).delete()
        if invitation_has_ended(user):
            user.set_unusable_password()  # anew, so that no later invitation revives its links
            user.save()
        log(f"Removed {user.email} as a chair.")


def own_papers(conference: Conference) -> dict[str, Any]:
    """The IDs of the papers hidden from each chair, and of those hidden from them all."""
    chairs = conference.chairs.all()
    hidden = [(each, set(papers_hidden_from(each, conference).values())) for each in chairs]
    orphans = set.intersection(*(papers for _, papers in hidden)) if hidden else set()
    return {"by_chair": hidden, "orphans": orphans}
