"""Who may do what. Every way in asks here."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now

from assignments.eligibility import (
    conflicts,
    entries_of,
    human_of,
    papers_free_for,
    papers_offered_to,
    standing_pairs,
)
from assignments.models import (
    Area,
    Authorship,
    Conference,
    Paper,
    Person,
    SignInLink,
    User,
    hidden_papers,
)
from assignments.models.raw_sql import rows_of

_PERSON, _CONFERENCE = (
    [field.attname for field in model._meta.concrete_fields] for model in (Person, Conference)
)


@dataclass(frozen=True)
class Visitor:
    """An account, if one is signed in, and the personal links that have been opened."""

    user: User | None = None
    link_ids: Collection[int] = ()


def invitation_has_ended(user: User) -> bool:
    """Whether the account was made for a co-chair who never came, and now chairs nothing."""
    is_unused = user.is_invited and not (user.last_login or user.has_usable_password())
    return is_unused and not user.is_superuser and not user.chaired.exists()


def conferences_chaired(visitor: Visitor) -> QuerySet[Conference]:
    if visitor.user is None:
        return Conference.objects.none()
    return Conference.objects.all() if visitor.user.is_superuser else visitor.user.chaired.all()


def people_signed_in(visitor: Visitor) -> QuerySet[Person]:
    """Whom the visitor stands for, those by link first.

    A link stands for its person alone, until it expires or is revoked. An account stands for
    whoever has its address, which only its mailbox or the server's operator can have vouched for.
    """
    by_link = Exists(_links(visitor).filter(paper=None, person=OuterRef("pk")))
    by_account = Q(email__iexact=visitor.user.email) if visitor.user else Q()
    people = Person.objects.filter(by_link | by_account).annotate(by_link=by_link)
    return people.select_related("conference").order_by("-by_link", "-is_reviewer", "pk")


def conference_for_chair(visitor: Visitor, slug: str) -> Conference | None:
    return conferences_chaired(visitor).filter(slug=slug).first()


def papers_hidden_from(chair: User | None, conference: Conference) -> dict[int, str]:
    """IDs by primary key. An account is whoever has, or once had, its address."""
    if chair is None or not conference.hides_own_papers:
        return {}
    address = chair.email
    known = Q(email__iexact=address) | Q(other_emails__icontains=json.dumps(address))
    with hidden_papers.included():
        written = Authorship.objects.filter(email__iexact=address).values("person")
        entries = entries_of(
            conference.people.filter(known | Q(source_id__iexact=address) | Q(pk__in=written))
        )
        any_kind = (Q(pk__in=rows.values("paper")) for rows in conflicts(person__in=entries))
        return dict(conference.papers.filter(reduce(or_, any_kind)).values_list("pk", "source_id"))


def chairs_who_may_see(conference: Conference, papers: Collection[int]) -> list[User]:
    hidden = {chair: papers_hidden_from(chair, conference) for chair in conference.chairs.all()}
    return [chair for chair in hidden if hidden[chair].keys().isdisjoint(papers)]


def person_in(visitor: Visitor, slug: str) -> Person | None:
    if visitor.user or not visitor.link_ids:
        return people_signed_in(visitor).filter(conference__slug=slug).first()
    for row in rows_of(_person_by_links, slug, *visitor.link_ids):  # as nearly every bid comes
        person = Person.from_db("default", _PERSON, row[: len(_PERSON)])
        person.conference = Conference.from_db("default", _CONFERENCE, row[len(_PERSON) :])
        return person
    return None


def _person_by_links(slug: str, *link_ids: int) -> QuerySet[Any, Any]:
    people = people_signed_in(Visitor(link_ids=link_ids)).filter(conference__slug=slug)
    return people.values_list(*_PERSON, *(f"conference__{name}" for name in _CONFERENCE))[:1]


def reviewer_in(visitor: Visitor, slug: str) -> Person | None:
    person = person_in(visitor, slug)
    return person if person and person.is_reviewer else None


def papers_to_rank_for(visitor: Visitor, slug: str) -> tuple[QuerySet[Paper], Person | None]:
    """All for a chair, and their own for a delegate, who is returned too."""
    if conference := conference_for_chair(visitor, slug):
        hidden = papers_hidden_from(visitor.user, conference)
        return conference.papers.exclude(pk__in=list(hidden)), None
    person = person_in(visitor, slug)
    return papers_delegated_to(person) if person else Paper.objects.none(), person


def papers_readable_by(reviewer: Person) -> QuerySet[Paper]:
    """Those offered to them, and any that a chair gave them from another track."""
    offered, assigned = papers_offered_to(reviewer), papers_assigned_to(reviewer)
    return Paper.objects.filter(Q(pk__in=offered.values("pk")) | Q(pk__in=assigned.values("pk")))


def papers_assigned_to(person: Person) -> QuerySet[Paper]:
    """Their own, and only from the published assignment."""
    published = Conference.objects.values_list("published", flat=True).get(pk=person.conference_id)
    their_pairs = standing_pairs(published).filter(person=person)
    return Paper.objects.filter(pk__in=their_pairs.values("paper"))


def papers_delegated_to(person: Person) -> QuerySet[Paper]:
    return papers_free_for(person).filter(delegates=person)


def area_chair_in(visitor: Visitor, slug: str) -> Person | None:
    person = person_in(visitor, slug)
    return person if person and areas_of(person).exists() else None


def areas_of(person: Person) -> QuerySet[Area]:
    return Area.objects.filter(Q(person=person) | Q(person__human=human_of(person)))


def papers_in_area_of(person: Person) -> QuerySet[Paper]:
    """Never one that they are in conflict with, under any of their entries."""
    areas = areas_of(person)
    in_area = Q(pk__in=areas.values("paper")) | Q(track__in=areas.values("track"))
    papers = papers_free_for(person).filter(in_area)
    for rows in conflicts(person__human=human_of(person)):
        papers = papers.exclude(pk__in=rows.values("paper"))
    return papers


def author_links(visitor: Visitor) -> QuerySet[SignInLink]:
    """The opened links whose holder may now rank the committee for their paper."""
    return _links(visitor).filter(
        paper__conference__authors_rank=True,
        paper__is_withdrawn=False,
        paper__authorships__person=F("person"),
        paper__authorships__is_contact=True,
    )


def _links(visitor: Visitor) -> QuerySet[SignInLink]:
    # By the database's clock, since `rows_of` builds its query only once.
    valid = SignInLink.objects.filter(expires_at__gt=Now())
    return valid.filter(pk__in=visitor.link_ids, person__isnull=False)
