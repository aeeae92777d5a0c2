"""Publish a copy of an assignment, and take that back exactly."""

from dataclasses import dataclass
from itertools import chain

from django.db.models import Q, QuerySet

from assignments.models import AssignedPair, Assignment, Conference, Mail
from assignments.planning.errors import BadInputError
from assignments.services.bidding.invitations import as_recipients, send_links
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.queries import standing_pairs

from .drafts import new_assignment

_Key = tuple[int, int]


@dataclass(frozen=True)
class Preview:
    """What would be published, and how it differs. Pairs are (person, paper) primary keys."""

    pairs: set[_Key]
    added: set[_Key]
    removed: set[_Key]
    of_other_roles: int

    @property
    def affected(self) -> set[int]:
        return {person for person, _ in self.added | self.removed}


def preview(source: Assignment) -> Preview:
    own, kept = (set(rows.values_list("person", "paper")) for rows in _coming(source))
    after, before = own | kept, _keys(source.conference.published)
    return Preview(after, after - before, before - after, len(kept))


def _coming(source: Assignment) -> tuple[QuerySet[AssignedPair], QuerySet[AssignedPair]]:
    """Its own pairs, and the published ones that stay: a run for one role leaves the others'."""
    current, role = source.conference.published, source.run.options["role"]
    pairs = standing_pairs(source)
    if not (role and current):
        return pairs, pairs.none()
    in_role = Q(person__role__iexact=role)
    return pairs.filter(in_role), standing_pairs(current).exclude(in_role)


def publish(
    source: Assignment, actor: Actor, *, notify: bool = False, note: str = ""
) -> Assignment:
    conference = source.conference
    with change(conference, actor, only(conference), only(source), _current(conference)) as log:
        coming = preview(source)
        published = new_assignment(
            source.run,
            Assignment.Kind.PUBLICATION,
            chain(*_coming(source)),
            origin=str(source),
            is_edited=source.is_edited or len(coming.pairs) != source.pairs.count(),
            replaced=conference.published,
        )
        only(conference).update(published=published)
        counts = f"{len(coming.added):,} pairs added, {len(coming.removed):,} removed"
        log(f"Published {source} as {published}: {counts}.")
        if notify:
            _notify(conference, coming.affected, note, actor)
    return published


def revert(conference: Conference, actor: Actor, *, notify: bool = False) -> None:
    """The earlier publication was never touched, so it returns as it was left."""
    with change(conference, actor, only(conference), _current(conference)) as log:
        if (current := conference.published) is None:
            raise BadInputError("Nothing is published.")
        only(conference).update(published=current.replaced)
        log(f"Reverted {current}, back to {current.replaced or 'nothing published'}.")
        if notify:
            changed = _keys(current) ^ _keys(current.replaced)
            _notify(conference, {person for person, _ in changed}, "", actor)


def _current(conference: Conference) -> QuerySet[Assignment]:
    return Assignment.objects.filter(pk=conference.published_id or 0)


def _keys(assignment: Assignment | None) -> set[_Key]:
    return set(standing_pairs(assignment).values_list("person", "paper")) if assignment else set()


def _notify(conference: Conference, people: set[int], note: str, actor: Actor) -> None:
    recipients = as_recipients(conference.people.filter(pk__in=people))
    send_links(conference, recipients, Mail.Kind.ASSIGNMENT, actor, note)
