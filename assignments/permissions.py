"""Who may do what. Every way in asks here."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet

from assignments.models import Conference, Paper, Person, User


@dataclass(frozen=True)
class Visitor:
    """An account, if one is signed in, and the personal links that have been opened."""

    user: User | None = None
    link_ids: Collection[int] = ()

    @property
    def is_known(self) -> bool:
        return bool(self.user or self.link_ids)


def conferences_chaired(visitor: Visitor) -> QuerySet[Conference]:
    if visitor.user is None:
        return Conference.objects.none()
    return Conference.objects.all() if visitor.user.is_superuser else visitor.user.chaired.all()


def reviewers_signed_in(visitor: Visitor) -> QuerySet[Person]:
    """A link stands for its person alone, and only until it is revoked."""
    return Person.objects.reviewers().filter(links__in=visitor.link_ids)


def papers_visible_to(reviewer: Person) -> QuerySet[Paper]:
    return reviewer.conference.papers.live().exclude(conflicts__person=reviewer)
